using System.Text;
using MQTTnet;
using MQTTnet.Protocol;

namespace Biosignal.Mqtt;

/// <summary>
/// Publishes <paramref name="message"/>. Returns false if the broker rejects it; throws if the connection fails.
/// </summary>
internal delegate Task<bool> PublishHandler(MqttApplicationMessage message, CancellationToken cancellationToken);

internal static class Messages
{
    public const string Online = "online";
    public const string Offline = "offline";

    public static MqttApplicationMessage CreateAtMostOnce(string topic, byte[] payload) =>
        new() { Topic = topic, PayloadSegment = payload };

    public static MqttApplicationMessage CreateAtLeastOnce(string topic, byte[] payload, bool retain = false) =>
        new()
        {
            Topic = topic,
            PayloadSegment = payload,
            Retain = retain,
            QualityOfServiceLevel = MqttQualityOfServiceLevel.AtLeastOnce,
        };

    public static MqttApplicationMessage FromAlert(OutgoingAlert alert) =>
        CreateAtLeastOnce(Topics.Alerts(alert.Bed), alert.Json);

    public static MqttApplicationMessage CreateStatus(string monitor, string status) =>
        CreateAtLeastOnce(Topics.Status(monitor), Encoding.UTF8.GetBytes(status), retain: true);
}
