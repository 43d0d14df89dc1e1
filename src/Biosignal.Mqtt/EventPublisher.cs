using System.Threading.Channels;
using Biosignal.Analysis.Events;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>
/// Publishes events to a broker. Alerts come from a cursor, and last-value topics from <see cref="Retained"/>. Beats,
/// vitals and epochs are best-effort: the oldest are dropped on overflow, and none is queued during an outage.
/// </summary>
internal sealed class EventPublisher
{
    /// <summary>The maximum time that shutdown waits for queued messages.</summary>
    public static readonly TimeSpan FlushTimeout = TimeSpan.FromSeconds(3);

    // Ten seconds of events from 1,000 beds.
    private const int MaxQueuedEvents = 25_000;

    // Under mosquitto's default of 20 unacknowledged messages.
    private const int MaxInFlight = 10;

    // A broker that crashes may have acknowledged messages that it never forwarded, so an alert counts as delivered
    // only if the connection stays up this long after the acknowledgement.
    private static readonly TimeSpan ResendWindow = TimeSpan.FromSeconds(15);

    private readonly Action onDropped;
    private readonly Action<string> warn;
    private readonly Channel<object> bestEffortQueue;
    private volatile bool isConnected;
    private volatile bool isSending;

    /// <param name="alerts">A cursor from <see cref="CreateCursor"/>.</param>
    /// <param name="retained">The last-value topics.</param>
    /// <param name="onDropped">Invoked for each dropped beat, vitals or epoch event.</param>
    /// <param name="warn">Invoked when the broker rejects alerts.</param>
    public EventPublisher(AlertCursor alerts, RetainedTopics retained, Action onDropped, Action<string> warn)
    {
        Alerts = alerts;
        Retained = retained;
        this.onDropped = onDropped;
        this.warn = warn;
        bestEffortQueue = Channel.CreateBounded<object>(
            new BoundedChannelOptions(MaxQueuedEvents) { FullMode = BoundedChannelFullMode.DropOldest },
            _ => onDropped());
    }

    public bool IsConnected => isConnected;

    public AlertCursor Alerts { get; }

    public RetainedTopics Retained { get; }

    public bool IsDrained =>
        Alerts.PendingCount == 0 && Retained.IsDrained && bestEffortQueue.Reader.Count == 0 && !isSending;

    /// <summary>Creates a broker's cursor over the undelivered alerts after <paramref name="afterSeq"/>.</summary>
    public static AlertCursor CreateCursor(
        AlertLog log,
        long afterSeq,
        Action<OutgoingAlert> onDelivered,
        TimeProvider time) =>
        new(
            log,
            afterSeq,
            new AlertConsumer(alert => !alert.IsDelivered, MaxInFlight, ResendWindow, onDelivered),
            time);

    /// <summary>
    /// Queues <paramref name="bedEvent"/>. Ignores alerts, which come from the alert log. Non-blocking.
    /// </summary>
    public void EnqueueEvent(BedEvent bedEvent)
    {
        if (bedEvent is not AlertEvent)
            EnqueueBestEffort(bedEvent);
    }

    public void EnqueueMessage(MqttApplicationMessage message) => EnqueueBestEffort(message);

    /// <summary>
    /// Publishes <paramref name="birthMessage"/>, then events for the lifetime of one connection.
    /// <paramref name="stoppingToken"/> distinguishes a graceful shutdown from a lost connection.
    /// </summary>
    public async Task RunAsync(
        PublishHandler publish,
        MqttApplicationMessage? birthMessage,
        CancellationToken connectionLostToken,
        CancellationToken stoppingToken)
    {
        using var sendCancellation = CancellationTokenSource.CreateLinkedTokenSource(connectionLostToken);
        isConnected = true;
        try
        {
            if (birthMessage is not null)
                await publish(birthMessage, connectionLostToken);
            Task[] sendLoops =
            [
                Alerts.RunAsync(
                    alert => SendAlertAsync(alert, publish, sendCancellation.Token),
                    sendCancellation.Token),
                SendBestEffortAsync(publish, sendCancellation.Token),
                Retained.SendAsync(publish, warn, sendCancellation.Token),
            ];
            await Task.WhenAny(sendLoops);
            await sendCancellation.CancelAsync();
            await Task.WhenAll(sendLoops);
        }
        finally
        {
            isConnected = false;
            isSending = false;
            if (stoppingToken.IsCancellationRequested)
                Alerts.Confirm(TimeSpan.Zero);
            while (bestEffortQueue.Reader.TryRead(out _))
                onDropped();
        }
    }

    private static MqttApplicationMessage CreateMessage(BedEvent bedEvent) =>
        Messages.CreateAtMostOnce(Topics.GetEventTopic(bedEvent), bedEvent.ToUtf8());

    private void EnqueueBestEffort(object message)
    {
        if (isConnected)
            bestEffortQueue.Writer.TryWrite(message);
        else
            onDropped();
    }

    private async Task SendBestEffortAsync(PublishHandler publish, CancellationToken connectionLostToken)
    {
        while (await bestEffortQueue.Reader.WaitToReadAsync(connectionLostToken))
        {
            isSending = true;
            while (!connectionLostToken.IsCancellationRequested && bestEffortQueue.Reader.TryRead(out object? next))
                await publish(next as MqttApplicationMessage ?? CreateMessage((BedEvent)next), connectionLostToken);
            isSending = false;
        }
    }

    private async Task<bool> SendAlertAsync(
        OutgoingAlert alert,
        PublishHandler publish,
        CancellationToken connectionLostToken)
    {
        // A broker that rejected the bed's alerts has probably rejected its active list too.
        if (Alerts.HasRejections)
            Retained.Republish(Topics.Alarms(alert.Bed));
        if (await publish(Messages.FromAlert(alert), connectionLostToken))
            return true;

        warn("the broker refuses alerts; check its access rules. The alerts stay queued and are retried");
        return false;
    }
}
