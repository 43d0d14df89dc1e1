using System.Net;
using System.Net.Sockets;

namespace Biosignal.Cli.Tests.Files;

public sealed class ReplayChannelLimitTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Replay_MoreEegChannelsThanAnMqttBedAccepts_FailsBeforeConnecting()
    {
        const int ChannelCount = 65;
        File.WriteAllBytes(directory["r.dat"], new byte[2 * ChannelCount * 250]);
        File.WriteAllLines(
            directory["r.hea"],
            Enumerable.Range(1, ChannelCount)
                .Select(number => $"r.dat 16 1/uV 16 0 0 0 0 EEG {number}")
                .Prepend($"r {ChannelCount} 250"));
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();

        using var replay = await ChildProcess.RunBiosignalAsync(
            "replay", directory["r.hea"], "--to", $"mqtt://{listener.LocalEndpoint}");

        Assert.Equal(2, replay.ExitCode);
        Assert.False(listener.Pending());
    }
}
