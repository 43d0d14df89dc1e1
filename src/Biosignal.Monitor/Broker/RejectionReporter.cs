using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet.Protocol;

namespace Biosignal.Monitor.Broker;

/// <summary>The reason that a message was rejected.</summary>
/// <param name="Reason">The one-word metric label.</param>
/// <param name="Code">The reason code returned to an MQTT 5 publisher.</param>
/// <param name="Message">The full error message.</param>
internal sealed record MessageRejection(string Reason, MqttPubAckReasonCode Code, string Message)
{
    public static MessageRejection Malformed(string message) =>
        new("malformed", MqttPubAckReasonCode.PayloadFormatInvalid, message);

    public static MessageRejection InvalidName(string message) =>
        new("name", MqttPubAckReasonCode.TopicNameInvalid, message);

    public static MessageRejection CapacityExceeded(string message) =>
        new("capacity", MqttPubAckReasonCode.QuotaExceeded, message);

    public static MessageRejection Overrun(string message) =>
        new("overrun", MqttPubAckReasonCode.QuotaExceeded, message);

    public static MessageRejection Forbidden(string message) =>
        new("forbidden", MqttPubAckReasonCode.NotAuthorized, message);

    public static MessageRejection UnknownAlarm(string message) =>
        new("unknown-alarm", MqttPubAckReasonCode.ImplementationSpecificError, message);
}

/// <summary>
/// Counts every rejection, and logs and publishes them at a limited rate so that a faulty device cannot flood the log.
/// </summary>
internal sealed class RejectionReporter(
    MonitorSettings settings,
    ThrottledLog log,
    ServiceMetrics metrics,
    EventPublisher publisher)
{
    /// <param name="rejection">The rejection to report.</param>
    /// <param name="subject">The topic or connection that was rejected.</param>
    public MessageRejection Report(MessageRejection rejection, string subject)
    {
        metrics.CountRejection(rejection.Reason);
        if (log.TryLog(logger => logger.MessageRejected(subject, rejection.Message, rejection.Reason)))
        {
            byte[] payload = JsonWriting.SerializeObject(json =>
            {
                json.WriteString("reason", rejection.Reason);
                json.WriteString("message", $"refused {subject}: {rejection.Message}");
            });
            publisher.EnqueueMessage(Messages.CreateAtMostOnce(Topics.Refusals(settings.Id), payload));
        }

        return rejection;
    }
}
