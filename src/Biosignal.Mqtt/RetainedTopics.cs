using System.Threading.Channels;
using MQTTnet;
using MQTTnet.Protocol;

namespace Biosignal.Mqtt;

/// <summary>
/// Publishes last-value topics. A newer message replaces a queued one, and every new connection republishes all topics,
/// so neither a slow broker nor an outage leaves a stale value.
/// </summary>
internal sealed class RetainedTopics
{
    // Together with the 10 in-flight alerts, stays under mosquitto's default of 20 unacknowledged messages.
    private const int MaxInFlight = 8;

    private readonly Lock gate = new();
    private readonly Dictionary<string, MqttApplicationMessage> latest = [];
    private readonly HashSet<string> unsent = [];
    private readonly Channel<bool> workSignal = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public bool IsDrained
    {
        get
        {
            lock (gate)
                return unsent.Count == 0;
        }
    }

    /// <summary>
    /// The number of changed topics, apart from periodic updates, that the broker has not acknowledged.
    /// </summary>
    public int PendingCount
    {
        get
        {
            lock (gate)
                return unsent.Count(topic => latest[topic].QualityOfServiceLevel > 0);
        }
    }

    /// <summary>
    /// Sets the value of <paramref name="topic"/>. Non-blocking. A periodic update uses QoS 0, so that it does not fill
    /// an offline subscriber's queue.
    /// </summary>
    public void Set(string topic, byte[] payload, bool isPeriodic = false)
    {
        lock (gate)
        {
            bool replacesUnsent = !unsent.Add(topic);
            var message = Messages.CreateAtLeastOnce(topic, payload, retain: true);
            if (isPeriodic)
            {
                message.QualityOfServiceLevel = replacesUnsent
                    ? latest[topic].QualityOfServiceLevel
                    : MqttQualityOfServiceLevel.AtMostOnce;
            }

            latest[topic] = message;
        }

        workSignal.Writer.TryWrite(true);
    }

    public void Remove(string topic) => Set(topic, []);

    public void Republish(string topic)
    {
        lock (gate)
        {
            if (latest.ContainsKey(topic))
                unsent.Add(topic);
        }

        workSignal.Writer.TryWrite(true);
    }

    public void RepublishAll()
    {
        lock (gate)
            unsent.UnionWith(latest.Keys);
        workSignal.Writer.TryWrite(true);
    }

    /// <summary>
    /// Stops publishing <paramref name="topic"/> without clearing it, so that another node can own it.
    /// </summary>
    public void StopPublishing(string topic)
    {
        lock (gate)
        {
            latest.Remove(topic);
            unsent.Remove(topic);
        }
    }

    /// <summary>Publishes updates for the lifetime of one connection.</summary>
    public async Task SendAsync(PublishHandler publish, Action<string> warn, CancellationToken connectionLostToken)
    {
        RepublishAll();
        while (true)
        {
            string[] topics;
            lock (gate)
                topics = [.. unsent];
            foreach (string[] batch in topics.Chunk(MaxInFlight))
            {
                connectionLostToken.ThrowIfCancellationRequested();
                await Task.WhenAll(batch.Select(topic => SendLatestAsync(topic, publish, warn, connectionLostToken)));
            }

            await workSignal.Reader.ReadAsync(connectionLostToken);
        }
    }

    private async Task SendLatestAsync(
        string topic,
        PublishHandler publish,
        Action<string> warn,
        CancellationToken connectionLostToken)
    {
        MqttApplicationMessage? message;
        lock (gate)
            message = latest.GetValueOrDefault(topic);
        if (message is null)
            return;

        if (!await publish(message, connectionLostToken))
            warn($"the broker rejected a message on {topic}; check its access rules");

        lock (gate)
        {
            bool isLatest = ReferenceEquals(latest.GetValueOrDefault(topic), message);
            if (isLatest && unsent.Remove(topic) && message.Payload.IsEmpty)
                latest.Remove(topic);
        }
    }
}
