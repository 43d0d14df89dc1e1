using System.Net;
using System.Net.Sockets;

namespace Biosignal.Monitor.Tests.Support;

/// <summary>
/// A TCP proxy to a loopback broker that simulates a network partition by dropping traffic without closing connections.
/// </summary>
internal sealed class TcpProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly CancellationTokenSource stoppingSource = new();
    private volatile bool isPartitioned;

    public TcpProxy(int brokerPort)
    {
        TargetPort = brokerPort;
        listener.Start();
        _ = AcceptAsync();
    }

    /// <summary>The port that new connections are forwarded to. Existing connections are unaffected.</summary>
    public int TargetPort { get; set; }

    public int Port => ((IPEndPoint)listener.LocalEndpoint).Port;

    public string Url => $"mqtt://{listener.LocalEndpoint}";

    public void BeginPartition() => isPartitioned = true;

    public void EndPartition() => isPartitioned = false;

    public void Dispose()
    {
        stoppingSource.Cancel();
        stoppingSource.Dispose();
        listener.Dispose();
    }

    private async Task AcceptAsync()
    {
        while (true)
            _ = ForwardConnectionAsync(await listener.AcceptTcpClientAsync(stoppingSource.Token), TargetPort);
    }

    private async Task ForwardConnectionAsync(TcpClient accepted, int brokerPort)
    {
        using var downstream = accepted;
        using var upstream = new TcpClient();
        if (isPartitioned)
            return;

        await upstream.ConnectAsync(IPAddress.Loopback, brokerPort, stoppingSource.Token);
        await Task.WhenAny(CopyAsync(downstream, upstream), CopyAsync(upstream, downstream));
    }

    private async Task CopyAsync(TcpClient source, TcpClient destination)
    {
        byte[] buffer = new byte[4096];
        for (int count; (count = await source.GetStream().ReadAsync(buffer, stoppingSource.Token)) > 0
            && !isPartitioned;)
        {
            await destination.GetStream().WriteAsync(buffer.AsMemory(0, count), stoppingSource.Token);
        }

        if (isPartitioned)
            await Task.Delay(Timeout.Infinite, stoppingSource.Token);
    }
}
