using System.Collections.Concurrent;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Biosignal.Training.Tests.Fetching;

/// <summary>A loopback HTTP server with byte range support and fault injection.</summary>
internal sealed class FakeHttpServer : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    public FakeHttpServer()
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
                _ = HandleRequestAsync(await listener.AcceptTcpClientAsync());
        });
    }

    public Uri Address => new($"http://{listener.LocalEndpoint}/files");

    /// <summary>File contents keyed by file name; the request's directory is ignored.</summary>
    public Dictionary<string, byte[]> Files { get; } = [];

    public ConcurrentQueue<(string Path, int RangeStart)> Requests { get; } = new();

    public bool IgnoresRanges { get; set; }

    /// <summary>The number of body bytes after which the connection closes or stalls.</summary>
    public int MaxBodyBytes { get; set; } = int.MaxValue;

    public bool Stalls { get; set; }

    public void Dispose() => listener.Dispose();

    private async Task HandleRequestAsync(TcpClient client)
    {
        using var reader = new StreamReader(client.GetStream());
        string path = (await reader.ReadLineAsync())!.Split(' ')[1];
        int rangeStart = 0;
        while (await reader.ReadLineAsync() is { Length: > 0 } header)
        {
            if (header.StartsWith("Range:", StringComparison.Ordinal) && !IgnoresRanges)
                rangeStart = int.Parse(header.Split('=', '-')[1], CultureInfo.InvariantCulture);
        }

        Requests.Enqueue((path, rangeStart));
        var (status, body) =
            !Files.TryGetValue(Path.GetFileName(path), out byte[]? file) ? ("404 Not Found", [])
            : rangeStart >= file.Length ? ("416 Range Not Satisfiable", [])
            : (
                rangeStart > 0
                    ? $"206 Partial Content\r\nContent-Range: bytes {rangeStart}-{file.Length - 1}/{file.Length}"
                    : "200 OK",
                file[rangeStart..]);
        await reader.BaseStream.WriteAsync(
            Encoding.ASCII.GetBytes(
                $"HTTP/1.1 {status}\r\nContent-Length: {body.Length}\r\nConnection: close\r\n\r\n"));
        await reader.BaseStream.WriteAsync(body.AsMemory(0, Math.Min(body.Length, MaxBodyBytes)));
        if (Stalls)
            await reader.ReadToEndAsync();
    }
}
