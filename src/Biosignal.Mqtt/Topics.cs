using Biosignal.Analysis.Events;

namespace Biosignal.Mqtt;

/// <summary>Builds topic names. In a subscription, any argument may be <see cref="Any"/>.</summary>
public static class Topics
{
    /// <summary>MQTT's wildcard for one level: any bed, channel or monitor.</summary>
    public const string Any = "+";

    internal const string Root = "biosignal/";
    internal const string BedsPrefix = Root + "beds/";

    /// <summary>Returns the topic on which a device publishes one channel's samples.</summary>
    public static string Samples(string bed, string channel) => $"{BedsPrefix}{bed}/samples/{channel}";

    /// <summary>Returns the topic on which a client acknowledges an alarm.</summary>
    public static string Ack(string bed) => $"{BedsPrefix}{bed}/ack";

    /// <summary>Returns the topic for beats: one per message, at QoS 0.</summary>
    public static string Beats(string bed) => $"{BedsPrefix}{bed}/beats";

    /// <summary>Returns the topic for vitals: one message per second, at QoS 0.</summary>
    public static string Vitals(string bed) => $"{BedsPrefix}{bed}/vitals";

    /// <summary>Returns the topic for epochs: one per message, at QoS 0.</summary>
    public static string Epochs(string bed) => $"{BedsPrefix}{bed}/epochs";

    /// <summary>Returns the topic for alerts: one per message, at QoS 1.</summary>
    public static string Alerts(string bed) => $"{BedsPrefix}{bed}/alerts";

    /// <summary>Returns the retained topic on which a monitor publishes the bed's active alarms.</summary>
    public static string Alarms(string bed) => $"{BedsPrefix}{bed}/alarms";

    /// <summary>Returns the retained topic for a monitor's status, "online" or "offline".</summary>
    public static string Status(string monitor) => $"{Root}monitors/{monitor}/status";

    /// <summary>Returns the topic on which a monitor publishes its reasons for rejecting messages.</summary>
    public static string Refusals(string monitor) => $"{Root}monitors/{monitor}/refusals";

    /// <summary>
    /// Returns the topic on which a subscriber of an external broker requests that a monitor resend its recent alerts.
    /// </summary>
    public static string Resend(string monitor) => $"{Root}monitors/{monitor}/resend";

    internal static string GetStateTopic(string bed) => $"{BedsPrefix}{bed}/state";

    internal static bool IsAlertsTopic(string topic) =>
        topic.StartsWith(BedsPrefix, StringComparison.Ordinal) && topic.EndsWith("/alerts", StringComparison.Ordinal);

    internal static string GetEventTopic(BedEvent bedEvent) => bedEvent switch
    {
        BeatEvent => Beats(bedEvent.Bed),
        VitalsEvent => Vitals(bedEvent.Bed),
        EpochEvent => Epochs(bedEvent.Bed),
        _ => Alerts(bedEvent.Bed),
    };
}
