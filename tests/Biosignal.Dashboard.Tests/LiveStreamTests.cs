using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Web;
using Biosignal.Signals;

namespace Biosignal.Dashboard.Tests;

public class LiveStreamTests
{
    private const string DetailRequest = """{"beds":["bed-1"],"detail":true}""";

    [Fact]
    public async Task LiveStream_SuccessiveRequests_SendsOnlyNewSamplesAndSkipsBacklog()
    {
        await using var monitor = await TestMonitor.StartAsync();
        SampleBlock[] blocks = [.. new SyntheticEcg { Seconds = 300 }.GenerateBlocks(250)];
        await monitor.PostBlocksAsync("bed-1", blocks[..10]);
        using var socket = await ConnectAsync(monitor);

        var firstFrame = await RequestFrameAsync(socket, DetailRequest);
        await monitor.PostBlocksAsync("bed-1", blocks[10..13]);
        var secondFrame = await RequestFrameAsync(socket, DetailRequest);
        await monitor.PostBlocksAsync("bed-1", blocks[13..]);
        var lateFrame = await RequestFrameAsync(socket, DetailRequest);

        Assert.Equal(
            [(0, 2500), (2500, 750), (280 * 250, 20 * 250)],
            new[] { firstFrame, secondFrame, lateFrame }.Select(GetSampleRange));
        Assert.Equal("bed-1", (string?)firstFrame["roster"]![0]!["id"]);
        Assert.Null(secondFrame["roster"]);
        Assert.InRange(lateFrame["beds"]![0]!["beats"]!.AsArray().Count, 20, 100);
        Assert.InRange((double)lateFrame["beds"]![0]!["beats"]!.AsArray()[^1]!["t"]!, 297, 300);
    }

    [Fact]
    public async Task LiveStream_AlarmOnUnsubscribedBed_IsIncludedInRoster()
    {
        await using var monitor = await TestMonitor.StartAsync();
        using var socket = await ConnectAsync(monitor);
        await RequestFrameAsync(socket, """{"beds":[]}""");
        await monitor.TriggerAsystoleAsync("bed-1");

        Assert.Equal(
            "asystole",
            (string?)(await RequestFrameAsync(socket, """{"beds":[]}"""))["roster"]![0]!["alarms"]![0]!["kind"]);
    }

    [Theory]
    [InlineData("nonsense")]
    [InlineData("""{"beds":[1]}""")]
    [InlineData("""{"beds":["a","b"],"detail":true}""")]
    public async Task LiveStream_InvalidRequest_ClosesWithPolicyViolation(string request)
    {
        await using var monitor = await TestMonitor.StartAsync();
        using var socket = await ConnectAsync(monitor);

        await socket.SendAsync(
            Encoding.UTF8.GetBytes(request),
            WebSocketMessageType.Text,
            true,
            CancellationToken.None);
        var reply = await socket.ReceiveAsync(new ArraySegment<byte>(new byte[100]), CancellationToken.None);

        Assert.Equal(WebSocketCloseStatus.PolicyViolation, reply.CloseStatus);
    }

    [Fact]
    public void DisplayFilter_AnyChunking_RemovesOffsetAndMainsAndPreservesGaps()
    {
        var channel = new Channel("II", SignalKind.Ecg, 1000, SignalUnit.Microvolts);
        float[] samples =
        [
            .. Enumerable
                .Range(0, 6000)
                .Select(i =>
                    i is >= 1000 and < 1100
                        ? float.NaN
                        : 60_000 + (1000 * float.SinPi(i * 0.02f)) + (500 * float.SinPi(i * 0.1f))),
        ];
        SignalStrip CreateStrip(int from, int to) => new(channel, from, default, samples[from..to]);

        var singlePassStrip = new DisplayFilter(channel).Apply(CreateStrip(0, 6000));
        var filter = new DisplayFilter(channel);
        float[] chunkedSamples =
        [
            .. new[]
            {
                CreateStrip(0, 1003),
                CreateStrip(500, 1100),
                CreateStrip(900, 1000),
                CreateStrip(1100, 3337),
                CreateStrip(3000, 6000),
            }.SelectMany(strip => filter.Apply(strip).Samples),
        ];

        Assert.Equal(channel with { RateHz = 200, Unit = SignalUnit.Millivolts }, singlePassStrip.Channel);
        Assert.Equal(singlePassStrip.Samples, chunkedSamples);
        Assert.Equal(20, chunkedSamples.Count(float.IsNaN));
        Assert.InRange(chunkedSamples.TakeLast(200).Max(), 0.95, 1.05);
    }

    internal static Uri GetWebSocketUri(TestMonitor monitor) => new($"ws{monitor.Address["http".Length..]}api/live");

    private static (int Index, int Length) GetSampleRange(JsonNode frame)
    {
        var trace = frame["beds"]![0]!["traces"]![0]!;
        return ((int)trace["index"]!, trace["samples"]!.AsArray().Count);
    }

    private static async Task<ClientWebSocket> ConnectAsync(TestMonitor monitor)
    {
        var socket = new ClientWebSocket { Options = { Proxy = null } };
        await socket.ConnectAsync(GetWebSocketUri(monitor), CancellationToken.None);
        return socket;
    }

    private static async Task<JsonNode> RequestFrameAsync(ClientWebSocket socket, string request)
    {
        await socket.SendAsync(
            Encoding.UTF8.GetBytes(request),
            WebSocketMessageType.Text,
            true,
            CancellationToken.None);
        using var frame = WebSocketStream.CreateReadableMessageStream(socket);
        return (await JsonNode.ParseAsync(frame))!;
    }
}
