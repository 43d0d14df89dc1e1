using System.Reactive.Disposables;
using System.Text.Json;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Devices;
using Biosignal.Monitor.Storage;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Processes;

/// <summary>Runs the emulator and monitor executables, connected by a pseudo-terminal.</summary>
public class SerialTests
{
    // 1.5 sample periods of the slowest board.
    private const double ToleranceSeconds = 0.012;

    private static readonly string RecordPath = Repository.GetPath("replay-data", "synthetic-ecg-eeg.hea");

    [Fact]
    public async Task Monitor_EachDeviceProfile_DetectsSameBeatsAsFile()
    {
        using var recording = Recording.Open(RecordPath, new() { Kind = SignalKind.Ecg });
        // A live stream has no end at which the last beats would be flushed.
        double endSeconds = recording.DurationSeconds!.Value - 3;
        BeatEvent[] expected =
        [
            .. Pipeline.Run(recording.ReadBlocks()).OfType<BeatEvent>().Where(beat => beat.T < endSeconds),
        ];
        Assert.True(expected.Length > 100);

        using var directory = new TempDirectory();
        using var disposables = new CompositeDisposable();
        var beds = new List<object>();
        foreach (string device in DeviceProfiles.ShippedNames)
        {
            var terminal = new PseudoTerminal();
            disposables.Add(terminal);
            await terminal.ConnectAsync();
            var emulator = ChildProcess.StartBiosignal(
                "emulate",
                RecordPath,
                "--kind",
                "ecg",
                "--device",
                device,
                "--serial",
                terminal.BoardPort,
                "--speed",
                30);
            disposables.Add(emulator);
            await emulator.WaitForLineAsync("Emulating");
            beds.Add(new { Id = device, Serial = terminal.HostPort, Device = device, Kind = "ecg" });
        }

        using var monitor = await MonitorProcess.StartAsync(directory, JsonSerializer.Serialize(new { Beds = beds }));
        var history = new HistoryReader(directory["data"]);
        foreach (string device in DeviceProfiles.ShippedNames)
        {
            IReadOnlyList<BeatEvent> beats = [];
            await Polling.WaitUntilAsync(
                () =>
                    (beats = history.ReadBeats(new(device), DateTimeOffset.UnixEpoch, DateTimeOffset.MaxValue))
                        is [.., var last]
                    && last.T > endSeconds,
                () => $"{device} produced {beats.Count} beats.\n{string.Join('\n', monitor.Child.Errors)}");

            Assert.Equal((device, expected.Length), (device, beats.Count(beat => beat.T < endSeconds)));
            Assert.All(expected.Zip(beats), pair => Assert.Equal(pair.First.T, pair.Second.T, ToleranceSeconds));
        }
    }

    [Fact]
    public async Task Monitor_SerialPortDisconnectedAndReconnected_RaisesNoDataAndResumesStream()
    {
        using var directory = new TempDirectory();
        using var terminal = new PseudoTerminal();
        ChildProcess StartEmulator() =>
            ChildProcess.StartBiosignal(
                "emulate",
                RecordPath,
                "--device",
                "bitalino",
                "--serial",
                terminal.BoardPort,
                "--loop");
        await terminal.ConnectAsync();
        using var emulator = StartEmulator();
        using var monitor = await MonitorProcess.StartAsync(
            directory,
            "{}",
            "monitor",
            "--serial",
            terminal.HostPort,
            "--device",
            "bitalino",
            "--bed",
            "b1");
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/b1/#");
        await client.WaitForMessageAsync("/beats", _ => true);

        terminal.Disconnect();
        await client.WaitForMessageAsync(
            "/alarms",
            alarms => alarms.Contains(AlertKinds.NoData, StringComparison.Ordinal));
        double raisedAt = client.Alerts.Select(alert => alert.At).DefaultIfEmpty().Max();
        Assert.Equal(1, await emulator.WaitForExitAsync());

        await terminal.ConnectAsync();
        using var restartedEmulator = StartEmulator();
        await client.WaitForMessageAsync("/alarms", alarms => alarms == "[]");
        await client.WaitForMessageAsync("/beats", beat =>
            JsonSerializer.Deserialize<JsonElement>(beat).GetProperty("t").GetDouble() > raisedAt + 3);
        Assert.All(client.Alerts, alert => Assert.Equal(AlertKinds.NoData, alert.Kind));
        Assert.DoesNotContain(monitor.Child.Errors, line => line.Contains("new stream", StringComparison.Ordinal));
    }
}
