using System.Diagnostics;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Verifies that an external broker delivers samples, since a broker can grant a subscription and then deliver nothing.
/// The monitor sends itself an empty block, which creates no bed; a device's block also counts.
/// </summary>
internal sealed class DeliveryProbe
{
    private const string ProbeTopicLevel = "monitor-probe";

    // Corresponds to two consecutive lost probes.
    private static readonly TimeSpan ReceiveTimeout = TimeSpan.FromSeconds(7);

    private long lastReceivedAt;
    private long connectedAt = Stopwatch.GetTimestamp();

    public DeliveryProbe(MonitorSettings settings)
    {
        var configuredBeds = settings.Beds.Where(bed => bed is { Source: BedSource.Mqtt, IsPattern: false });
        if (configuredBeds.Select(bed => bed.Id).Concat(settings.Mqtt.Beds).FirstOrDefault() is { } pattern)
        {
            Message = Messages.CreateAtMostOnce(
                Topics.Samples(
                    Names.Sanitize(pattern.Replace("*", ProbeTopicLevel, StringComparison.Ordinal)),
                    ProbeTopicLevel),
                """{"kind":"other","rate":1,"index":0,"samples":[]}"""u8.ToArray());
        }
    }

    /// <summary>The probe message, or null if the monitor receives no samples from the broker.</summary>
    public MqttApplicationMessage? Message { get; }

    public bool IsVerified =>
        Message is null || (lastReceivedAt != 0 && Stopwatch.GetElapsedTime(lastReceivedAt) < ReceiveTimeout);

    public bool HasTimedOut => !IsVerified && Stopwatch.GetElapsedTime(connectedAt) >= ReceiveTimeout;

    public void Reset()
    {
        lastReceivedAt = 0;
        connectedAt = Stopwatch.GetTimestamp();
    }

    public void RecordArrival(MqttApplicationMessage message)
    {
        if (new BedTopic(message.Topic).IsSamples)
            Volatile.Write(ref lastReceivedAt, Stopwatch.GetTimestamp());
    }
}
