using System.Net.WebSockets;
using System.Text.Json;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Web;

/// <summary>
/// One browser's WebSocket. The browser requests each frame, which is then built from the beds' existing buffers.
/// Nothing is queued for a slow browser, and a frame is never older than its request.
/// </summary>
internal static class LiveConnection
{
    private const int MaxRequestBytes = 16 * 1024;

    private static readonly TimeSpan FrameInterval = TimeSpan.FromMilliseconds(250);

    // A suspended phone leaves its socket open.
    private static readonly TimeSpan IdleTimeout = TimeSpan.FromSeconds(60);

    public static async Task HandleWebSocketAsync(
        HttpContext context,
        IWardView ward,
        TimeProvider time,
        IHostApplicationLifetime lifetime)
    {
        if (!context.WebSockets.IsWebSocketRequest)
            throw new BadHttpRequestException("this route requires a WebSocket request.");

        using var socket = await context.WebSockets.AcceptWebSocketAsync();
        using var cancellation = CancellationTokenSource.CreateLinkedTokenSource(
            lifetime.ApplicationStopping,
            context.RequestAborted);
        using var frames = ward.OpenFrames();
        using var frameTimer = new PeriodicTimer(FrameInterval, time);
        byte[] buffer = new byte[MaxRequestBytes];
        try
        {
            do
            {
                cancellation.CancelAfter(IdleTimeout);
                if (await ReceiveRequestAsync(socket, buffer, cancellation.Token) is not { } request)
                    return;
                await socket.SendAsync(
                    await frames.GetNextFrameAsync(request),
                    WebSocketMessageType.Text,
                    endOfMessage: true,
                    cancellation.Token);
            }
            while (await frameTimer.WaitForNextTickAsync(cancellation.Token));
        }
        catch (Exception e) when (e is WebSocketException or OperationCanceledException)
        {
            // The browser disconnected, or the monitor is stopping. The page reconnects automatically.
        }
    }

    /// <summary>Returns the next request, or null once the socket is closed.</summary>
    private static async Task<LiveRequest?> ReceiveRequestAsync(
        WebSocket socket,
        byte[] buffer,
        CancellationToken cancellationToken)
    {
        int length = 0;
        ValueWebSocketReceiveResult result;
        do
        {
            result = await socket.ReceiveAsync(buffer.AsMemory(length), cancellationToken);
            length += result.Count;
        }
        while (!result.EndOfMessage && length < buffer.Length);

        if (result.MessageType == WebSocketMessageType.Close)
        {
            await socket.CloseOutputAsync(WebSocketCloseStatus.NormalClosure, null, cancellationToken);
        }
        else if (result.EndOfMessage && ParseRequest(buffer.AsMemory(0, length)) is { } request)
        {
            return request;
        }
        else
        {
            await socket.CloseOutputAsync(
                WebSocketCloseStatus.PolicyViolation,
                $"send {{\"beds\":[...]}} with at most {LiveRequest.MaxBeds} ids",
                cancellationToken);
        }
        return null;
    }

    private static LiveRequest? ParseRequest(ReadOnlyMemory<byte> utf8Json)
    {
        try
        {
            using var document = JsonDocument.Parse(utf8Json);
            HashSet<string> beds =
            [
                .. document.RootElement.GetProperty("beds").EnumerateArray().Select(bed => bed.GetString() ?? ""),
            ];
            bool isDetailView = document.RootElement.TryGetProperty("detail", out var detail) && detail.GetBoolean();
            return beds.Count <= (isDetailView ? 1 : LiveRequest.MaxBeds) ? new LiveRequest(beds, isDetailView) : null;
        }
        catch (Exception e) when (e is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            return null;
        }
    }
}
