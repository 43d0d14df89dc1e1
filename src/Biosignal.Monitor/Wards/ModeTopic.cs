using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Wards;

/// <summary>Whether a bed is monitored, or a user has suspended monitoring.</summary>
internal enum BedMode
{
    Monitoring,
    Standby,
    Paused,
}

/// <summary>
/// Keeps a bed's retained mode message current, from its first standby or pause. Called by the supervisor.
/// </summary>
internal sealed class ModeTopic(string bed, EventPublisher publisher, TimeProvider time)
{
    // A broker can restart between two ticks and lose its retained messages.
    private static readonly TimeSpan RepublishInterval = TimeSpan.FromSeconds(10);

    private (BedMode Mode, Standby? Standby)? lastPublished;
    private long lastPublishedAt;

    /// <summary>True once a broker may retain the bed's mode.</summary>
    public bool IsEnabled { get; private set; }

    public static string GetName(BedMode mode) => mode switch
    {
        BedMode.Standby => "standby",
        BedMode.Paused => "paused",
        _ => "monitoring",
    };

    public void Update(BedMode mode, Standby? standby, bool wasEnabled)
    {
        IsEnabled |= wasEnabled || mode != BedMode.Monitoring;
        if (!IsEnabled || !publisher.IsConnected)
        {
            lastPublished = null;
            return;
        }

        if (lastPublished == (mode, standby) && time.GetElapsedTime(lastPublishedAt) < RepublishInterval)
            return;

        lastPublished = (mode, standby);
        lastPublishedAt = time.GetTimestamp();
        Publish(JsonWriting.SerializeObject(json =>
        {
            json.WriteString("mode", GetName(mode));
            json.WriteTimestamp("until", standby?.Until);
            json.WriteString("by", standby?.By);
        }));
    }

    public void Remove()
    {
        if (IsEnabled)
            Publish([]);
    }

    private void Publish(byte[] payload) =>
        publisher.EnqueueMessage(
            Messages.CreateAtLeastOnce($"{Topics.BedsPrefix}{bed}/mode", payload, retain: true));
}
