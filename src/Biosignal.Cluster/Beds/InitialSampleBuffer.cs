using System.Buffers;
using System.Collections.Concurrent;
using Biosignal.Monitor.Broker;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Cluster.Beds;

/// <summary>
/// Reorders a new bed's initial messages. They arrive by two paths: forwarded by the nodes that received them on the
/// shared subscription and, once this node has subscribed, directly from the broker.
/// </summary>
internal sealed class InitialSampleBuffer(MessageRouter ingest, TimeProvider time)
{
    private const int MaxMessages = 4096;

    private static readonly TimeSpan BufferDuration = TimeSpan.FromSeconds(1);

    private readonly ConcurrentDictionary<string, PendingMessages> beds = new(StringComparer.Ordinal);

    public void StartBuffering(string bed) => beds[bed] = new PendingMessages();

    public bool IsBuffering(ReadOnlySpan<char> bed) => beds.GetAlternateLookup<ReadOnlySpan<char>>().ContainsKey(bed);

    /// <summary>
    /// Buffers <paramref name="message"/>. Returns false if the bed is not buffering, or the message has no valid
    /// samples.
    /// </summary>
    public bool TryBuffer(ReadOnlySpan<char> bed, MqttApplicationMessage message)
    {
        if (!beds.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(bed, out string? id, out var pending)
            || SamplePayload.Read(message, out var payload) is not null
            || payload.Samples.IsEmpty)
        {
            return false;
        }

        var copy = Messages.CreateAtMostOnce(message.Topic, message.Payload.ToArray());
        lock (pending)
        {
            if (pending.IsClosed)
                return false;
            if (pending.Messages.Count < MaxMessages)
                pending.Messages.Add((payload.Index / payload.RateHz, copy));
            pending.FlushTask ??= FlushAfterDelayAsync(id, pending);
            return true;
        }
    }

    private async Task FlushAfterDelayAsync(string bed, PendingMessages pending)
    {
        await Task.Delay(BufferDuration, time);
        while (DequeueOrdered(pending) is { Length: > 0 } messages)
        {
            foreach (var message in messages)
                await ingest.HandleMessageAsync(message, "an MQTT client", isSharedConnection: false);
        }

        beds.TryRemove(KeyValuePair.Create(bed, pending));
    }

    private static MqttApplicationMessage[] DequeueOrdered(PendingMessages pending)
    {
        lock (pending)
        {
            MqttApplicationMessage[] ordered =
            [
                .. pending.Messages
                    .DistinctBy(item => (item.Message.Topic, item.Seconds))
                    .OrderBy(item => item.Seconds)
                    .Select(item => item.Message),
            ];
            pending.Messages.Clear();
            pending.IsClosed = ordered is [];
            return ordered;
        }
    }

    private sealed class PendingMessages
    {
        public List<(double Seconds, MqttApplicationMessage Message)> Messages { get; } = [];

        public Task? FlushTask { get; set; }

        public bool IsClosed { get; set; }
    }
}
