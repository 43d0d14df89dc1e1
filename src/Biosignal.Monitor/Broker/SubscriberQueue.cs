using System.Buffers;
using MQTTnet;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Bounds the bytes of one subscriber's unsent and unacknowledged messages. MQTTnet bounds only the number of unsent
/// ones. Thread-safe and lock-free.
/// </summary>
internal sealed class SubscriberQueue(MqttSessionStatus session)
{
    /// <summary>The limit for samples and QoS 0 messages: about 1 s of all topics of 2,500 beds.</summary>
    public const int MaxBestEffortBytes = 8 << 20;

    /// <summary>The limit for other messages. Alerts wait in the alert log, and have no limit.</summary>
    public const int MaxBytes = 16 << 20;

    // The objects that MQTTnet allocates for each queued message or user property.
    private const int OverheadBytes = 400;

    private long unsentBytes;
    private long unacknowledgedBytes;

    public bool IsEmpty => session.PendingApplicationMessagesCount == 0;

    /// <summary>Counts <paramref name="message"/> as queued, unless that exceeds <paramref name="maxBytes"/>.</summary>
    public bool TryReserve(MqttApplicationMessage message, long maxBytes)
    {
        // MQTTnet discards QoS 0 messages at a reconnection, and queues retained ones, without an event.
        if (IsEmpty || Volatile.Read(ref unsentBytes) < 0)
            Volatile.Write(ref unsentBytes, 0);

        long size = GetSize(
            message.Payload,
            message.CorrelationData,
            message.UserProperties,
            [message.Topic, message.ResponseTopic, message.ContentType]);
        if (Volatile.Read(ref unsentBytes) + Volatile.Read(ref unacknowledgedBytes) + size > maxBytes)
            return false;
        Interlocked.Add(ref unsentBytes, size);
        return true;
    }

    public void Enqueue(MqttApplicationMessage message)
    {
        TryReserve(message, long.MaxValue);
        session.TryEnqueueApplicationMessage(message, out _);
    }

    public void OnSending(MqttPublishPacket packet)
    {
        long size = GetSize(packet);
        Interlocked.Add(ref unsentBytes, -size);
        if (packet.QualityOfServiceLevel != MqttQualityOfServiceLevel.AtMostOnce)
            Interlocked.Add(ref unacknowledgedBytes, size);
    }

    public void OnAcknowledged(MqttPublishPacket packet) => Interlocked.Add(ref unacknowledgedBytes, -GetSize(packet));

    /// <summary>Invoked at a reconnection, when MQTTnet has queued the unacknowledged messages again.</summary>
    public void OnResumed() => Interlocked.Add(ref unsentBytes, Interlocked.Exchange(ref unacknowledgedBytes, 0));

    private static long GetSize(MqttPublishPacket packet) => GetSize(
        packet.Payload,
        packet.CorrelationData,
        packet.UserProperties,
        [packet.Topic, packet.ResponseTopic, packet.ContentType]);

    private static long GetSize(
        ReadOnlySequence<byte> payload,
        byte[]? correlationData,
        List<MqttUserProperty>? properties,
        ReadOnlySpan<string?> texts)
    {
        long size = OverheadBytes + payload.Length + (correlationData?.Length ?? 0);
        foreach (string? text in texts)
            size += sizeof(char) * (text?.Length ?? 0);
        return size + (properties?.Sum(static property =>
            OverheadBytes + (sizeof(char) * property.Name.Length) + property.ValueBuffer.Length) ?? 0);
    }
}
