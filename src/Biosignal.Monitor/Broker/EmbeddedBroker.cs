using System.Diagnostics;
using System.Net;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using MQTTnet;
using MQTTnet.Diagnostics.Logger;
using MQTTnet.Packets;
using MQTTnet.Protocol;
using MQTTnet.Server;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// The in-process MQTT broker. Samples pass directly from a device's connection to its bed, without an MQTT client.
/// </summary>
internal sealed class EmbeddedBroker : IBroker
{
    // Each subscription queues the retained messages, whatever the limits of SubscriberQueue.
    private const int MaxPendingMessagesToSubscribe = 50_000;

    private const int ConnectionsPerBed = 2, ExtraConnections = 100;

    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(1);

    private readonly string monitorId;
    private readonly string resendTopic;
    private readonly BrokerListener listener;
    private readonly MqttServer server;
    private readonly BrokerAuthorizer authorizer;
    private readonly SessionManager sessionManager;
    private readonly UnknownTopicHint hint;
    private readonly ServiceMetrics metrics;

    /// <summary>Binds the port immediately. Clients are accepted once <see cref="RunAsync"/> is called.</summary>
    public EmbeddedBroker(
        MonitorSettings settings,
        AlertJournal journal,
        ServiceMetrics metrics,
        TimeProvider time,
        ThrottledLog log)
    {
        monitorId = settings.Id;
        resendTopic = Topics.Resend(monitorId);
        this.metrics = metrics;
        authorizer = new BrokerAuthorizer(settings.Mqtt);
        hint = new UnknownTopicHint(log);
        listener = new BrokerListener(settings.Mqtt, (ConnectionsPerBed * settings.Ward.MaxBeds) + ExtraConnections);
        var options = new MqttServerOptions
        {
            EnablePersistentSessions = true,

            // MQTTnet would drop alerts too. SubscriberQueue bounds the queue instead.
            MaxPendingMessagesPerClient = int.MaxValue,
            DefaultCommunicationTimeout = BrokerAddress.Timeout,
        };
        server = new MqttServer(options, [listener], MqttNetNullLogger.Instance);
        sessionManager = new SessionManager(server, journal, authorizer, time);
        string scheme = settings.Mqtt.Certificate is null ? "mqtt" : "mqtts";
        Address = $"{scheme}://{new IPEndPoint(settings.Mqtt.Addresses[0], listener.Port)}";
    }

    public string Address { get; }

    public string? ErrorMessage => null;

    public async Task RunAsync(
        MessageRouter ingest,
        EventPublisher publisher,
        RejectionReporter rejections,
        CancellationToken stoppingToken)
    {
        listener.Rejections = rejections;
        server.ValidatingConnectionAsync += connection => ValidateConnectionAsync(connection, rejections);
        server.InterceptingPublishAsync += publish => HandlePublishAsync(publish, ingest, rejections);
        server.InterceptingSubscriptionAsync += subscription => HandleSubscription(subscription, rejections);
        server.InterceptingClientEnqueueAsync += FilterEnqueuedMessage;
        if (authorizer.HasReadRestrictions)
            server.InterceptingOutboundPacketAsync += FilterUnauthorizedPacket;

        sessionManager.Start(stoppingToken);
        await server.StartAsync();
        await publisher
            .RunAsync(
                PublishAsync,
                Messages.CreateStatus(monitorId, Messages.Online),
                connectionLostToken: stoppingToken,
                stoppingToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await PublishAsync(Messages.CreateStatus(monitorId, Messages.Offline), CancellationToken.None);

        var stopwatch = Stopwatch.StartNew();
        do
        {
            await Task.Delay(50, CancellationToken.None);
        }
        while (stopwatch.Elapsed < ShutdownTimeout && !sessionManager.IsDrained);

        // Disconnecting a client that has stopped reading would block indefinitely.
        await server
            .StopAsync()
            .WaitAsync(ShutdownTimeout, CancellationToken.None)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    public void Dispose()
    {
        listener.Dispose();
        sessionManager.Dispose();
    }

    private static Task FilterUnauthorizedPacket(InterceptingPacketEventArgs outbound)
    {
        // Retained messages do not pass through the check on enqueueing.
        if (outbound.Packet is MqttPublishPacket packet)
        {
            outbound.ProcessPacket =
                BrokerAuthorizer.CanRead(BrokerAuthorizer.GetSessionUser(outbound.SessionItems), packet.Topic);
        }

        return Task.CompletedTask;
    }

    private async Task<bool> PublishAsync(MqttApplicationMessage message, CancellationToken cancellationToken)
    {
        // Each session reads the alerts through its own cursor.
        if (Topics.IsAlertsTopic(message.Topic))
            return true;

        await server.InjectApplicationMessage(
            new InjectedMqttApplicationMessage(message) { SenderClientId = monitorId },
            cancellationToken);
        return true;
    }

    private async Task ValidateConnectionAsync(ValidatingConnectionEventArgs connection, RejectionReporter rejections)
    {
        if (connection.ClientId is null or ""
            && connection.ProtocolVersion == MQTTnet.Formatter.MqttProtocolVersion.V500)
        {
            connection.AssignedClientIdentifier = Guid.NewGuid().ToString("N");
        }

        // The user name and client id are not logged, because users mistakenly enter passwords in both.
        if (authorizer.AuthenticateClient(
                connection.ClientId ?? "",
                connection.UserName,
                connection.Password,
                connection.SessionItems) is
            { } denialReason)
        {
            connection.ReasonCode = MqttConnectReasonCode.BadUserNameOrPassword;
            rejections.Report(
                MessageRejection.Forbidden(denialReason),
                $"a connection from {connection.RemoteEndPoint}");
            return;
        }

        await sessionManager.OpenSessionAsync(connection);
    }

    private async Task HandlePublishAsync(
        InterceptingPublishEventArgs publish,
        MessageRouter ingest,
        RejectionReporter rejections)
    {
        // The monitor's own messages are identified by the server session, which, unlike a client id, cannot be
        // spoofed.
        if (ReferenceEquals(publish.SessionItems, server.ServerSessionItems)
            || string.IsNullOrEmpty(publish.ApplicationMessage.Topic))
        {
            return;
        }

        var message = publish.ApplicationMessage;
        if (message.Topic == resendTopic)
        {
            // The embedded broker's sessions lose no alerts, so there is nothing to resend.
            publish.ProcessPublish = false;
            return;
        }

        var user = BrokerAuthorizer.GetSessionUser(publish.SessionItems);
        string topic = ingest.GetStandardTopic(message.Topic);
        hint.WarnIfUnknown(topic);
        var rejection = BrokerAuthorizer.AuthorizePublish(user, topic) is { } denialReason
            ? rejections.Report(MessageRejection.Forbidden(denialReason), $"a message on {Names.Quote(message.Topic)}")
            : await ingest.HandleMessageAsync(message, user?.Name ?? "an MQTT client", isSharedConnection: false);
        if (rejection is not null)
        {
            publish.ProcessPublish = false;
            publish.Response.ReasonCode = rejection.Code;
            publish.Response.ReasonString = rejection.Message;

            // Closing without a PUBACK makes the device resend a QoS 1 block after the restart.
            publish.CloseConnection = ReferenceEquals(rejection, MessageRouter.Stopping);
        }
        if (topic.StartsWith(Topics.Root, StringComparison.Ordinal))
            message.Retain = false;
    }

    private Task HandleSubscription(InterceptingSubscriptionEventArgs subscription, RejectionReporter rejections)
    {
        if (BrokerAuthorizer.AuthorizeSubscribe(BrokerAuthorizer.GetSessionUser(subscription.SessionItems))
            is { } denialReason)
        {
            subscription.ProcessSubscription = false;
            subscription.Response.ReasonCode = MqttSubscribeReasonCode.NotAuthorized;
            rejections.Report(MessageRejection.Forbidden(denialReason), "a subscription");
        }
        else if (subscription.Session.PendingApplicationMessagesCount > MaxPendingMessagesToSubscribe)
        {
            subscription.ProcessSubscription = false;
            subscription.Response.ReasonCode = MqttSubscribeReasonCode.QuotaExceeded;
        }
        else
        {
            sessionManager.FindSession(subscription.ClientId)?.OnSubscribing(subscription.Session);
        }

        return Task.CompletedTask;
    }

    private Task FilterEnqueuedMessage(InterceptingClientApplicationMessageEnqueueEventArgs enqueue)
    {
        var session = sessionManager.FindSession(enqueue.ReceiverClientId);
        if (session?.CanRead(enqueue.ApplicationMessage.Topic) != true)
        {
            enqueue.AcceptEnqueue = false;
        }
        else if (!session.TryReserve(enqueue.ApplicationMessage))
        {
            enqueue.AcceptEnqueue = false;
            metrics.CountDroppedEvents("subscriber");
        }

        return Task.CompletedTask;
    }
}
