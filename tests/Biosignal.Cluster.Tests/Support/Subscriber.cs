using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using Biosignal.Analysis.Events;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Cluster.Tests.Support;

/// <summary>Receives every bed's alerts and vitals in a persistent session.</summary>
internal sealed class Subscriber : IDisposable
{
    private readonly ConcurrentQueue<(BedEvent Event, TimeSpan At)> receivedEvents = new();
    private readonly CancellationTokenSource cancellation = new();
    private readonly TaskCompletionSource subscribed = new();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private HashSet<string> ignoredIds = [];

    public Subscriber(string broker)
    {
        var address = new BrokerAddress(broker);
        var options =
            address.CreateClientOptions("subscriber").WithCleanStart(false).WithSessionExpiryInterval(3600).Build();
        string alertsTopic = Topics.Alerts(Topics.Any);
        _ = BrokerClient.ListenAsync(
            address,
            options,
            alertsTopic,
            HandleMessageAsync,
            SubscribeToVitalsAsync,
            _ => { },
            cancellation.Token);
    }

    public Task Subscribed => subscribed.Task;

    public TimeSpan Elapsed => clock.Elapsed;

    public (T Event, TimeSpan At)[] GetReceivedEvents<T>()
        where T : BedEvent =>
            [.. receivedEvents.Where(item => item.Event is T).Select(item => ((T)item.Event, item.At))];

    public AlertEvent[] GetAlerts(string kind, AlertState state = AlertState.Raised) =>
    [
        .. GetReceivedEvents<AlertEvent>()
            .Select(item => item.Event)
            .Where(alert => alert.Kind == kind && alert.State == state && !ignoredIds.Contains(alert.Id))
            .DistinctBy(alert => alert.Id),
    ];

    /// <summary>
    /// Ignores the alerts received so far. Under load, a node's first analysis can be slow enough to raise no-data.
    /// </summary>
    public void IgnoreReceivedAlerts() =>
        ignoredIds = [.. GetReceivedEvents<AlertEvent>().Select(item => item.Event.Id)];

    public override string ToString() => string.Join(
        '\n',
        GetReceivedEvents<AlertEvent>().Select(item =>
            $"{item.At.TotalSeconds:F1} {item.Event.Bed} {item.Event.Id} {item.Event.State} {item.Event.Message}"));

    public void Dispose()
    {
        cancellation.Cancel();
        cancellation.Dispose();
    }

    private Task HandleMessageAsync(MqttApplicationMessage message)
    {
        receivedEvents.Enqueue((EventJson.Parse(message.Payload.ToArray()), Elapsed));
        return Task.CompletedTask;
    }

    private async Task SubscribeToVitalsAsync(IMqttClient client, CancellationToken connectionLostToken)
    {
        await BrokerClient.SubscribeAsync(client, [Topics.Vitals(Topics.Any)], connectionLostToken);
        subscribed.TrySetResult();
    }
}
