using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Microsoft.Extensions.Logging;
using MQTTnet;
using MQTTnet.Protocol;

namespace Biosignal.Monitor.Broker;

/// <summary>A connection to an external broker, which need not be running when the monitor starts.</summary>
internal sealed class ExternalBroker(
    MonitorSettings settings,
    BrokerAddress address,
    BrokerSession session,
    AlertJournal journal,
    TimeProvider time,
    ILogger logger,
    ThrottledLog log) : IBroker
{
    // A broker that is down when the monitor crashes sends no will, so "online" expires unless it is republished.
    private const uint OnlineExpirySeconds = 9;
    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(3);

    private readonly string resendTopic = Topics.Resend(settings.Id);
    private readonly DeliveryProbe probe = new(settings);
    private readonly ResendSchedule resendSchedule = new(journal, time);
    private readonly BrokerCheckpoint checkpoint = new(settings.Id, journal.BrokerCursor, time);
    private bool hadOutage;

    public string Address { get; } = address.ToString();

    public string? ErrorMessage => probe.IsVerified ? null : "the broker is not passing samples on";

    public Task RunAsync(
        MessageRouter ingest,
        EventPublisher publisher,
        RejectionReporter rejections,
        CancellationToken stoppingToken)
    {
        // With a fixed client id a new connection replaces the old one, so the old will cannot follow the new "online".
        var options = address.CreateClientOptions("monitor")
            .WithClientId($"biosignal-monitor-{settings.Id}")
            .WithCleanStart(session.ExpirySeconds == 0)
            .WithSessionExpiryInterval(session.ExpirySeconds)
            .WithMaximumPacketSize(SamplePayload.MaxPacketBytes)
            .WithWillTopic(Topics.Status(settings.Id))
            .WithWillPayload(Messages.Offline)
            .WithWillRetain()
            .WithWillQualityOfServiceLevel(MqttQualityOfServiceLevel.AtLeastOnce)
            .Build();
        hadOutage = journal.BrokerCursor.PendingCount > 0;
        return BrokerClient.RunWithReconnectAsync(
            address,
            options,
            message => HandleMessageAsync(message, ingest),
            (connection, connectionLostToken) =>
                RunConnectionAsync(connection, publisher, connectionLostToken, stoppingToken),
            failure =>
            {
                hadOutage = true;
                logger.BrokerDisconnected(failure.Message.TrimEnd('.'));
            },
            stoppingToken);
    }

    public void Dispose() => resendSchedule.Dispose();

    private async Task HandleMessageAsync(MqttApplicationMessage message, MessageRouter ingest)
    {
        if (message.Topic == checkpoint.Topic)
        {
            checkpoint.OnMessage(message);
            return;
        }

        // A retained message holds stale samples and must not be treated as live data.
        if (!message.Retain)
            probe.RecordArrival(message);
        if (await session.TryInterceptAsync(message) || message.Retain)
            return;
        if (message.Topic != resendTopic)
            await ingest.HandleMessageAsync(message, "an MQTT client", isSharedConnection: true);
        else if (ResendRequest.TryParse(message) is { } age)
            journal.RewindBrokerCursor(journal.Log.FindSeqBefore(time.GetUtcNow() - age));
    }

    private async Task RunConnectionAsync(
        BrokerConnection connection,
        EventPublisher publisher,
        CancellationToken connectionLostToken,
        CancellationToken stoppingToken)
    {
        var client = connection.Client;
        probe.Reset();

        // First, so that a connection that is lost during the subscriptions still starts the schedule.
        resendSchedule.OnConnected(hasLostSessions: hadOutage && !connection.IsSessionPresent);
        if (session.ExpirySeconds > 0)
            await checkpoint.SynchronizeAsync(connection, connectionLostToken);
        await session.SubscribeAsync(client, probe.Message?.Topic, connectionLostToken);
        await BrokerClient.TrySubscribeAsync(client, resendTopic, connectionLostToken);
        logger.BrokerConnected(Address);

        var publish = BrokerClient.CreatePublisher(client);
        var birthMessage = CreateOnlineMessage(MqttQualityOfServiceLevel.AtLeastOnce);
        var sendTask = session.SendAsync(
            (publishMessage, sendToken) => publisher.RunAsync(publishMessage, birthMessage, sendToken, stoppingToken),
            publish,
            connectionLostToken);
        var heartbeatTask = SendHeartbeatsAsync(publish, connectionLostToken);
        try
        {
            await sendTask;
        }
        catch (OperationCanceledException) when (stoppingToken.IsCancellationRequested)
        {
            await heartbeatTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            using var shutdownTimeout = new CancellationTokenSource(TimeSpan.FromSeconds(2));
            await client.PublishAsync(Messages.CreateStatus(settings.Id, Messages.Offline), shutdownTimeout.Token);
            var disconnectOptions = new MqttClientDisconnectOptions { SessionExpiryInterval = session.ExpirySeconds };
            await client.DisconnectAsync(disconnectOptions, shutdownTimeout.Token);
        }
    }

    /// <summary>
    /// Publishes the probe and the online status periodically, at QoS 0 so that they are not queued for disconnected
    /// subscribers.
    /// </summary>
    private async Task SendHeartbeatsAsync(PublishHandler publish, CancellationToken connectionLostToken)
    {
        while (true)
        {
            if (probe.Message is { } message)
                await publish(message, connectionLostToken);
            await Task.Delay(HeartbeatInterval, connectionLostToken);
            await publish(CreateOnlineMessage(MqttQualityOfServiceLevel.AtMostOnce), connectionLostToken);
            if (probe.HasTimedOut)
                log.BrokerProbeTimedOut(probe.Message!.Topic);
        }
    }

    private MqttApplicationMessage CreateOnlineMessage(MqttQualityOfServiceLevel qos)
    {
        var message = Messages.CreateStatus(settings.Id, Messages.Online);
        message.QualityOfServiceLevel = qos;
        message.MessageExpiryInterval = OnlineExpirySeconds;
        return message;
    }
}
