using System.Collections.Concurrent;
using System.Reactive.Linq;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Mqtt.Tests;

public sealed class MqttEventSinkTests : IDisposable
{
    private static readonly TimeSpan WaitTimeout = TimeSpan.FromSeconds(90);
    private static readonly BedEvent Vitals = new VitalsEvent { Bed = "a", T = 1, At = 1, HeartRate = 60 };

    private readonly TempDirectory directory = new();
    private readonly ConcurrentQueue<string> warnings = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task OnNext_TwoSubscribers_BothReceiveEachEventOnItsTopic()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var first = await BrokerProbe.ConnectAsync(broker.Url, "biosignal/#");
        using var second = await BrokerProbe.ConnectAsync(broker.Url, "biosignal/#");
        await using var sink = await ConnectSinkAsync(broker);
        using var subscription = new[] { CreateAlert(1), Vitals }.ToObservable().Subscribe(sink);
        await sink.Completion.WaitAsync(WaitTimeout);

        foreach (var probe in new[] { first, second })
        {
            await probe.WaitForEventsAsync(2);
            Assert.Equal(
                [("biosignal/beds/a/alerts", CreateAlert(1)), ("biosignal/beds/a/vitals", Vitals)],
                probe.ReceivedEvents.OrderBy(item => item.Topic));
        }
    }

    [Fact]
    public async Task Completion_EmptyOrInfiniteSource_CompletesImmediatelyOrOnDispose()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        await using var emptySink = await ConnectSinkAsync(broker);
        await using var infiniteSink = await ConnectSinkAsync(broker);
        using var infiniteSubscription = Observable.Never<BedEvent>().Subscribe(infiniteSink);
        using var emptySubscription = Observable.Empty<BedEvent>().Subscribe(emptySink);
        await emptySink.Completion.WaitAsync(WaitTimeout);
        Assert.False(infiniteSink.Completion.IsCompleted);

        await infiniteSink.DisposeAsync();
        Assert.True(infiniteSink.Completion.IsCompletedSuccessfully);
        Assert.Throws<InvalidOperationException>(() => infiniteSink.OnNext(CreateAlert(1)));
    }

    [Fact]
    public async Task Completion_SourceFails_DeliversAlertsAndPropagatesError()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var probe = await BrokerProbe.ConnectAsync(broker.Url, Topics.Alerts(Topics.Any));
        await using var sink = await ConnectSinkAsync(broker);
        using var subscription =
            Observable.Throw<BedEvent>(new FormatException()).StartWith(CreateAlert(1)).Subscribe(sink);
        await Assert.ThrowsAsync<FormatException>(() => sink.Completion.WaitAsync(WaitTimeout));
        await probe.WaitForEventsAsync(1);
    }

    [Fact]
    public async Task OnNext_BrokerOutage_DropsVitalsAndBlocksWhenAlertQueueIsFull()
    {
        const int AlertCount = AlertLog.Capacity + 5;
        string settings = "allow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 0\n"
            + $"persistence true\npersistence_location {directory.Path}/";
        using var broker = await Mosquitto.StartNewAsync(directory, settings);
        (await BrokerProbe.ConnectAsync(broker.Url, Topics.Alerts("a"), sessionId: "station")).Dispose();
        await using var sink = await ConnectSinkAsync(broker);
        await broker.StopAsync();
        await Polling.WaitUntilAsync(() => !warnings.IsEmpty, () => "No connection-lost warning was reported.");

        sink.OnNext(Vitals);
        Assert.Equal(1, sink.DroppedEvents);
        for (int i = 0; i < AlertLog.Capacity; i++)
            sink.OnNext(CreateAlert(i));
        var overflowTask = Task.Run(() => Enumerable.Range(AlertLog.Capacity, 5).Select(CreateAlert).Subscribe(sink));
        await Polling.WaitUntilAsync(() => warnings.Count > 1, () => "No reconnect attempt was reported.");
        Assert.False(overflowTask.IsCompleted);

        await broker.StartAsync();
        await sink.Completion.WaitAsync(WaitTimeout);
        using var probe = await BrokerProbe.ConnectAsync(broker.Url, sessionId: "station");
        await probe.WaitForEventsAsync(AlertCount);
        Assert.Equal(
            Enumerable.Range(0, AlertCount).Select(CreateAlert),
            probe.ReceivedEvents.Select(item => item.Event));
    }

    [Fact]
    public async Task Sink_InvalidBedUndeliveredAlertOrUnreachableBroker_Throws()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        await using var sink = await ConnectSinkAsync(broker);
        Assert.Throws<InputException>(() => sink.OnNext(Vitals with { Bed = "a/#" }));
        broker.Dispose();
        sink.OnNext(CreateAlert(1));
        await sink.DisposeAsync();

        Assert.Contains(
            "1 alerts were not delivered",
            (await Assert.ThrowsAsync<IOException>(() => sink.Completion)).Message);
        await Assert.ThrowsAsync<IOException>(() => ConnectSinkAsync(broker));
    }

    private static BedEvent CreateAlert(int id) => new AlertEvent
    {
        Bed = "a",
        T = 0,
        At = 4,
        Id = $"{id}",
        Kind = AlertKinds.Asystole,
        Priority = AlertPriority.High,
        State = AlertState.Raised,
        Message = "no beat",
    };

    private Task<MqttEventSink> ConnectSinkAsync(Mosquitto broker) =>
        MqttEventSink.ConnectAsync(new BrokerAddress(broker.Url), warnings.Enqueue);
}
