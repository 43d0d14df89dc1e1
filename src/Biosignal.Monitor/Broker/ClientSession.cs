using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using MQTTnet;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// One client's session on the embedded broker: its subscriptions, and its cursor into the alert log. A persistent
/// subscriber's session is stored, since MQTTnet's own sessions are in-memory only. Thread-safe.
/// </summary>
/// <param name="clientId">The MQTT client id.</param>
/// <param name="initial">The stored session, or an empty one.</param>
/// <param name="user">The session's user, or null if no users are configured.</param>
/// <param name="journal">The alert log and the state store.</param>
/// <param name="time">The clock for the expiry and the cursor.</param>
internal sealed class ClientSession(
    string clientId,
    StoredSession initial,
    MqttUserSettings? user,
    AlertJournal journal,
    TimeProvider time) : IDisposable
{
    public const string KeyPrefix = "session/";

    private const int MaxAlertsInFlight = 100;

    private readonly Lock gate = new();
    private readonly CancellationTokenSource disposeCancellation = new();
    private readonly Dictionary<string, uint> subscriptionIds = [];

    // Alerts taken from the cursor during a disconnection. MQTTnet can lose one that is queued while it reconnects.
    private readonly List<MqttApplicationMessage> deferredAlerts = [];

    // Keyed by the payload array, since a packet does not carry the sequence number.
    private readonly ConcurrentDictionary<byte[], Delivery> deliveries = new(concurrencyLevel: 1, capacity: 0);

    private volatile StoredSession stored = initial;
    private volatile bool hasDroppedRetained;
    private volatile bool isConnected;
    private bool isSaved = initial.Filters.Count > 0;
    private SubscriberQueue? queue;
    private AlertCursor? cursor;

    /// <summary>The MQTT 5 subscription identifier of the SUBSCRIBE packet being processed, or 0.</summary>
    public uint CurrentSubscriptionId { get; set; }

    public bool IsExpired => time.GetUtcNow() - stored.AbsentSince > stored.Expiry;

    public bool IsDrained => !isConnected || (queue?.IsEmpty != false && cursor is not { PendingCount: > 0 });

    /// <summary>Returns the stored subscriptions that MQTTnet lacks after a restart.</summary>
    public MqttTopicFilter[] GetFiltersToRestore() => queue is not null
        ? []
        : [.. stored.Filters.Select(entry =>
            new MqttTopicFilter { Topic = entry.Key, QualityOfServiceLevel = entry.Value })];

    /// <summary>
    /// Invoked at each CONNECT. A zero <paramref name="expiry"/> ends the session with the connection.
    /// </summary>
    public void OnConnecting(TimeSpan expiry)
    {
        lock (gate)
            Save(stored with { Expiry = expiry, AbsentSince = null });
    }

    /// <summary>Invoked after CONNACK, when MQTTnet has queued the unacknowledged messages again.</summary>
    public void OnConnected()
    {
        lock (gate)
        {
            isConnected = true;
            queue?.OnResumed();
            deferredAlerts.ForEach(message => queue!.Enqueue(message));
            deferredAlerts.Clear();
        }
    }

    public void OnDisconnected()
    {
        lock (gate)
        {
            isConnected = false;
            foreach (var (payload, _) in deliveries.Where(entry => !entry.Value.NeedsAcknowledgement))
                CompleteDelivery(payload);
            Save(stored with { AbsentSince = time.GetUtcNow() });
        }
    }

    /// <summary>Invoked before each subscription. The first one starts the delivery of alerts.</summary>
    public void OnSubscribing(MqttSessionStatus status)
    {
        lock (gate)
        {
            if (queue is not null || disposeCancellation.IsCancellationRequested)
                return;

            queue = new SubscriberQueue(status);
            bool hasBacklog = stored.Filters.Values.Any(qos => qos != MqttQualityOfServiceLevel.AtMostOnce);
            var consumer = new AlertConsumer(IsSubscribed, MaxAlertsInFlight, TimeSpan.Zero, _ => SavePosition());
            cursor =
                new AlertCursor(journal.Log, hasBacklog ? stored.AcknowledgedSeq : journal.Log.LastSeq, consumer, time);
            var cancellationToken = disposeCancellation.Token;
            _ = Task.Run(() => cursor.RunAsync(SendAlertAsync, cancellationToken), cancellationToken);
        }
    }

    /// <summary>Adds or updates a subscription. Returns true if it is new.</summary>
    public bool AddSubscription(MqttTopicFilter filter)
    {
        lock (gate)
        {
            bool isNew = !stored.Filters.ContainsKey(filter.Topic);
            subscriptionIds[filter.Topic] = CurrentSubscriptionId;
            Save(stored with { Filters = new(stored.Filters) { [filter.Topic] = filter.QualityOfServiceLevel } });
            return isNew;
        }
    }

    public void RemoveSubscription(string filter)
    {
        lock (gate)
        {
            subscriptionIds.Remove(filter);
            Save(stored with { Filters = stored.Filters.Where(entry => entry.Key != filter).ToDictionary() });
        }
    }

    /// <summary>Rewinds the cursor for the alerts that match both filters.</summary>
    public void Rewind(long afterSeq, string topicFilter, Func<OutgoingAlert, bool> filter) =>
        cursor?.Rewind(afterSeq, alert => filter(alert) && IsMatch(Topics.Alerts(alert.Bed), topicFilter));

    /// <summary>Returns false if a message other than an alert must be dropped, because the queue is full.</summary>
    public bool TryReserve(MqttApplicationMessage message)
    {
        bool isBestEffort = message.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce
            || new BedTopic(message.Topic).IsSamples;
        int maxBytes = isBestEffort ? SubscriberQueue.MaxBestEffortBytes : SubscriberQueue.MaxBytes;
        if (queue?.TryReserve(message, maxBytes) != false)
            return true;
        if (message.Retain && !isBestEffort)
            hasDroppedRetained = true;
        return false;
    }

    public bool CanRead(string topic) => BrokerAuthorizer.CanRead(user, topic);

    public void OnSending(MqttPublishPacket packet)
    {
        queue?.OnSending(packet);
        if (packet.QualityOfServiceLevel == MqttQualityOfServiceLevel.AtMostOnce)
            CompleteDelivery(packet);
        if (hasDroppedRetained && queue!.IsEmpty)
        {
            // Otherwise the subscriber would keep a stale active list.
            hasDroppedRetained = false;
            journal.Retained.RepublishAll();
        }
    }

    public void OnAcknowledged(MqttPublishPacket packet)
    {
        queue?.OnAcknowledged(packet);
        CompleteDelivery(packet);
    }

    /// <summary>Ends the session, and removes it from the store.</summary>
    public void Delete()
    {
        lock (gate)
        {
            Dispose();
            if (isSaved)
                journal.States.Save(KeyPrefix + clientId, null);
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            _ = disposeCancellation.CancelAsync();
            cursor?.Dispose();
        }
    }

    private static bool IsMatch(string topic, string filter) =>
        MqttTopicFilterComparer.Compare(topic, filter) == MqttTopicFilterCompareResult.IsMatch;

    private bool IsSubscribed(OutgoingAlert alert)
    {
        string topic = Topics.Alerts(alert.Bed);
        return stored.Filters.Keys.Any(filter => IsMatch(topic, filter));
    }

    /// <summary>
    /// Completes when the client has acknowledged <paramref name="alert"/>, in this or a later connection, or at QoS 0
    /// when it is sent.
    /// </summary>
    private Task<bool> SendAlertAsync(OutgoingAlert alert)
    {
        var message = Messages.FromAlert(alert);
        lock (gate)
        {
            var filters = stored.Filters.Where(entry => IsMatch(message.Topic, entry.Key)).ToList();
            bool needsAcknowledgement = filters.Exists(entry => entry.Value != MqttQualityOfServiceLevel.AtMostOnce);
            if (filters is [] || !CanRead(message.Topic) || !(isConnected || needsAcknowledgement))
                return Task.FromResult(true);

            if (!needsAcknowledgement)
                message.QualityOfServiceLevel = MqttQualityOfServiceLevel.AtMostOnce;
            message.SubscriptionIdentifiers =
                [.. filters.Select(entry => subscriptionIds.GetValueOrDefault(entry.Key)).Where(id => id != 0)];
            var delivery =
                deliveries[alert.Json] = new Delivery(new TaskCompletionSource<bool>(), needsAcknowledgement);
            if (isConnected)
                queue!.Enqueue(message);
            else
                deferredAlerts.Add(message);
            return delivery.Completion.Task;
        }
    }

    private void CompleteDelivery(MqttPublishPacket packet)
    {
        if (Topics.IsAlertsTopic(packet.Topic) && SequenceMarshal.TryGetArray(packet.Payload, out var payload))
            CompleteDelivery(payload.Array!);
    }

    private void CompleteDelivery(byte[] payload)
    {
        if (deliveries.TryRemove(payload, out var delivery))
            delivery.Completion.SetResult(true);
    }

    private void SavePosition()
    {
        lock (gate)
        {
            if (isSaved)
                Save(stored);
        }
    }

    /// <summary>Updates the session, and stores it if it is persistent and has subscribed, unlike a device.</summary>
    private void Save(StoredSession updated)
    {
        stored = updated with { AcknowledgedSeq = cursor?.Position ?? updated.AcknowledgedSeq };
        isSaved |= updated.Filters.Count > 0 && updated.Expiry > TimeSpan.Zero;
        if (isSaved && !disposeCancellation.IsCancellationRequested)
            journal.States.Save(KeyPrefix + clientId, stored.ToJson());
    }

    private sealed record Delivery(TaskCompletionSource<bool> Completion, bool NeedsAcknowledgement);
}
