using System.Collections.Concurrent;
using System.Reactive.Linq;
using System.Reactive.Threading.Tasks;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Microsoft.Extensions.Time.Testing;
using MQTTnet;

namespace Biosignal.Mqtt.Tests;

public sealed class MqttSampleSourceTests : IDisposable
{
    private static readonly Channel Ecg = new("ECG", SignalKind.Ecg, 250, SignalUnit.Millivolts);
    private static readonly TimeSpan WaitTimeout = TimeSpan.FromSeconds(90);

    private readonly TempDirectory directory = new();
    private readonly ConcurrentQueue<string> warnings = new();
    private int connectionCount;

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Samples_TwoSubscribers_EachReceivesOneBedFromIndexZeroWithoutDuplicatesOrInvalidMessages()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var device = await BrokerProbe.ConnectAsync(broker.Url);
        await device.PublishBlockAsync("a", CreateBlock(7), retain: true);
        var indices = CreateSource(broker).Samples("a").Select(block => block.Index).Take(3).ToArray();
        Task<long[]>[] subscribers = [indices.ToTask(), indices.ToTask()];
        await WaitForConnectionsAsync(2);

        await device.PublishBlockAsync("b", CreateBlock(0));
        await device.PublishAsync(Topics.Samples("a", "ECG"), "[1]"u8.ToArray());
        foreach (long index in new[] { 9000, 9000, 9250, 9750 })
            await device.PublishBlockAsync("a", CreateBlock(index));

        Assert.All(
            await Task.WhenAll(subscribers).WaitAsync(WaitTimeout),
            actualIndices => Assert.Equal([0, 250, 750], actualIndices));
        Assert.Equal(2, warnings.Count(warning => warning.Contains("not a JSON object", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task Streams_MultipleBedsAndDeviceRestart_EmitsSeparateStreams()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        var asystoles = CreateSource(broker).Streams()
            .SelectMany(stream => stream.Analyze(new AnalysisOptions { Bed = stream.Key }))
            .Where(item => item is AlertEvent { Kind: AlertKinds.Asystole, State: AlertState.Raised })
            .Select(alert => alert.Bed).Take(3).ToArray().ToTask();
        var singleBedTask = CreateSource(broker).Samples("a").Count().ToTask();
        await WaitForConnectionsAsync(2);

        using var device = await BrokerProbe.ConnectAsync(broker.Url);
        foreach (string bed in new[] { "a", "b", "a" })
        {
            foreach (var block in new SyntheticEcg { Seconds = 20, HeartRate = t => t < 12 ? 72 : 0 }.GenerateBlocks(
                500))
            {
                await device.PublishBlockAsync(bed, block);
            }
        }

        Assert.Equal(["a", "b", "a"], await asystoles.WaitAsync(WaitTimeout));
        await Assert.ThrowsAsync<InputException>(() => singleBedTask.WaitAsync(WaitTimeout));
    }

    [Fact]
    public async Task Samples_BrokerIdleOrRestarted_NeitherCompletesNorFails()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        var firstBlockLength =
            CreateSource(broker).Samples("a").Select(block => block.Samples.Length).FirstAsync().ToTask();
        await WaitForConnectionsAsync(1);
        broker.Dispose();
        await Polling.WaitUntilAsync(() => !warnings.IsEmpty, () => "No connection-lost warning was reported.");
        await broker.StartAsync();
        await WaitForConnectionsAsync(2);
        Assert.False(firstBlockLength.IsCompleted);

        using var device = await BrokerProbe.ConnectAsync(broker.Url);
        await device.PublishBlockAsync("a", CreateBlock(0));
        Assert.Equal(250, await firstBlockLength.WaitAsync(WaitTimeout));
    }

    [Fact]
    public async Task Source_RejectedLoginOrInvalidBedName_Throws()
    {
        using var broker = await Mosquitto.StartNewAsync(directory, "allow_anonymous false");
        var error = await Assert.ThrowsAnyAsync<IOException>(() =>
            CreateSource(broker).Streams().ToTask().WaitAsync(WaitTimeout));
        Assert.Contains("refused", error.Message);
        Assert.Throws<InputException>(() => CreateSource(broker).Samples("a/#"));
    }

    [Fact]
    public void Take_BlocksOutOfOrder_DeliversThemInOrderAndFlushesBeforeNewStream()
    {
        List<long> indexes = [];
        var splitter = new StreamSplitter(
            stream => stream.Subscribe(block => indexes.Add(block.Index)),
            new FakeTimeProvider());

        foreach (var (index, rateHz) in new[] { (0, 250), (4, 250), (2, 250), (8, 250), (0, 500) })
        {
            var message = new MqttApplicationMessageBuilder()
                .WithTopic(Topics.Samples("a", "ECG"))
                .WithPayload($$"""{"index":{{index}},"rate":{{rateHz}},"kind":"ecg","unit":"mV","samples":[1,2]}""");
            Assert.Null(splitter.ProcessMessage(message.Build()));
        }

        Assert.Equal([0, 2, 4, 8, 0], indexes);
    }

    private static SampleBlock CreateBlock(long index) => new(Ecg, index, new float[250]);

    private Task WaitForConnectionsAsync(int expectedCount) =>
        Polling.WaitUntilAsync(
            () => Volatile.Read(ref connectionCount) >= expectedCount,
            () => string.Join('\n', warnings));

    private MqttSampleSource CreateSource(Mosquitto broker) => new(new BrokerAddress(broker.Url))
    {
        OnWarning = warnings.Enqueue,
        OnConnected = () => Interlocked.Increment(ref connectionCount),
    };
}
