using System.Collections.Concurrent;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Cluster.Beds;

/// <summary>
/// Tracks the other nodes' status topics, the only liveness signal besides polling while Redis is down.
/// </summary>
internal sealed class NodeStatusTracker(TimeProvider time)
{
    // Two consecutive missed heartbeats.
    private static readonly TimeSpan HeartbeatTimeout = TimeSpan.FromSeconds(7);

    private readonly ConcurrentDictionary<string, (long Timestamp, bool IsOnline)> statuses = new();
    private long listeningSince = time.GetTimestamp();

    public static string TopicFilter => Topics.Status(Topics.Any);

    public void BeginListening() => Volatile.Write(ref listeningSince, time.GetTimestamp());

    /// <summary>Records <paramref name="message"/>. Returns false if it is not a status message.</summary>
    public bool TryRecordStatus(MqttApplicationMessage message)
    {
        if (!message.Topic.EndsWith("/status", StringComparison.Ordinal)
            || MqttTopicFilterComparer.Compare(message.Topic, TopicFilter) != MqttTopicFilterCompareResult.IsMatch)
        {
            return false;
        }

        statuses[message.Topic] = (time.GetTimestamp(), message.ConvertPayloadToString() == Messages.Online);
        return true;
    }

    public bool IsOffline(string node)
    {
        var (timestamp, isOnline) = statuses.GetValueOrDefault(Topics.Status(node), (0, true));
        return !isOnline
            || time.GetElapsedTime(Math.Max(timestamp, Volatile.Read(ref listeningSince))) > HeartbeatTimeout;
    }
}
