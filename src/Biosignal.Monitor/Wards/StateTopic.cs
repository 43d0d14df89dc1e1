using System.Text.Json;
using System.Text.Json.Nodes;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Keeps a bed's retained state current: its highest-priority alarm and heart rate. Called by the supervisor.
/// </summary>
internal sealed class StateTopic(string bed, MonitorSettings settings, EventPublisher publisher, TimeProvider time)
{
    // At most 200 messages per second for 1,000 beds, a fifth of their vitals rate.
    private static readonly TimeSpan HeartRateInterval = TimeSpan.FromSeconds(5);

    private (string? Alarm, double? HeartRate)? lastPublished;
    private long lastPublishedAt;

    public void Update(ActiveAlarm[] alarms, VitalsEvent? vitals)
    {
        var topAlert = alarms
            .Where(alarm => alarm.Ongoing)
            .MaxBy(alarm => (alarm.Alert.Priority, AlertKinds.GetInfo(alarm.Alert.Kind).ArrestSeverity))?.Alert;
        double? heartRate = vitals?.HeartRate is { } rate ? Math.Round(rate) : null;
        if (lastPublished == (topAlert?.Kind, heartRate))
            return;

        bool isHeartRateUpdate =
            lastPublished is { HeartRate: not null } last && heartRate is not null && last.Alarm == topAlert?.Kind;
        if (isHeartRateUpdate && time.GetElapsedTime(lastPublishedAt) < HeartRateInterval)
            return;

        if (lastPublished is null)
        {
            foreach (var (topic, config) in GetDiscoveryMessages())
                publisher.Retained.Set(topic, config);
        }

        lastPublished = (topAlert?.Kind, heartRate);
        lastPublishedAt = time.GetTimestamp();
        var state = new JsonObject
        {
            ["alarm"] = topAlert?.Kind,
            ["priority"] = topAlert is null ? null : EventJson.GetName(topAlert.Priority),
            ["heartRate"] = heartRate,
        };
        publisher.Retained.Set(
            Topics.GetStateTopic(bed),
            JsonSerializer.SerializeToUtf8Bytes(state),
            isHeartRateUpdate);
    }

    public void Remove()
    {
        foreach (var (topic, _) in GetDiscoveryMessages())
            publisher.Retained.Remove(topic);
        publisher.Retained.Remove(Topics.GetStateTopic(bed));
    }

    /// <summary>Stops tracking the topics without clearing them, for the bed's next owner.</summary>
    public void Detach()
    {
        foreach (var (topic, _) in GetDiscoveryMessages())
            publisher.Retained.StopPublishing(topic);
        publisher.Retained.StopPublishing(Topics.GetStateTopic(bed));
    }

    private (string Topic, byte[] Config)[] GetDiscoveryMessages() =>
        settings.Mqtt.HomeAssistant ? HomeAssistantDiscovery.CreateConfigs(settings.Id, bed) : [];
}
