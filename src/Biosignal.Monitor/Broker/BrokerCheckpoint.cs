using System.Buffers;
using System.Security.Cryptography;
using System.Text;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// A retained message that identifies the last alert sent at a reconnection. A broker that still has it, and the
/// monitor's session, has not lost those alerts, so an unstable link does not repeat them at every reconnection. A
/// broker that restarts from an older snapshot returns an older checkpoint.
/// </summary>
internal sealed class BrokerCheckpoint(string monitorId, AlertCursor cursor, TimeProvider time)
{
    // Alerts wait this long for the retained message, which may not exist.
    private static readonly TimeSpan ReadTimeout = TimeSpan.FromMilliseconds(250);

    private volatile TaskCompletionSource<string> retainedPayload = new();

    public string Topic { get; } = $"{Topics.Root}monitors/{monitorId}/checkpoint";

    public void OnMessage(MqttApplicationMessage message)
    {
        if (message.Retain)
            retainedPayload.TrySetResult(Encoding.UTF8.GetString(message.Payload.ToArray()));
    }

    /// <summary>
    /// Applies the broker's checkpoint to the cursor, and publishes the next once that has caught up.
    /// </summary>
    public async Task SynchronizeAsync(BrokerConnection connection, CancellationToken connectionLostToken)
    {
        var publish = BrokerClient.CreatePublisher(connection.Client);
        cursor.OnCaughtUp = alert => _ = publish(CreateMessage(alert), connectionLostToken);
        cursor.ReceivedSeq = 0;
        if (!connection.IsSessionPresent || cursor.GetPendingAlerts() is not [_, ..] pending)
            return;

        retainedPayload = new(TaskCreationOptions.RunContinuationsAsynchronously);
        if (!await BrokerClient.TrySubscribeAsync(connection.Client, Topic, connectionLostToken))
            return;

        var payload = retainedPayload.Task;
        if (await Task.WhenAny(payload, Task.Delay(ReadTimeout, time, connectionLostToken)) == payload)
        {
            string text = await payload;
            cursor.ReceivedSeq = Array.Find(pending, alert => FormatPayload(alert) == text)?.Seq ?? 0;
        }
    }

    /// <summary>Includes a hash, because another data directory reuses the sequence numbers.</summary>
    private static string FormatPayload(OutgoingAlert alert) =>
        $$"""{"seq":{{alert.Seq}},"sha256":"{{Convert.ToHexStringLower(SHA256.HashData(alert.Json))}}"}""";

    private MqttApplicationMessage CreateMessage(OutgoingAlert alert)
    {
        var message = Messages.CreateAtMostOnce(Topic, Encoding.UTF8.GetBytes(FormatPayload(alert)));
        message.Retain = true;
        return message;
    }
}
