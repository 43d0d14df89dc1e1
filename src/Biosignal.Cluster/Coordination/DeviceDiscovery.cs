using System.Buffers;
using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet;
using MQTTnet.Protocol;

namespace Biosignal.Cluster.Coordination;

/// <summary>
/// Discovers new devices through a shared subscription, on which the broker delivers each message to one node only.
/// Uses a separate connection, so that these copies are not mistaken for an owned bed's samples.
/// </summary>
internal sealed class DeviceDiscovery(
    MonitorSettings settings,
    MonitorInputs inputs,
    SiloRunner silo,
    OwnedBedRegistry ownedBeds,
    InitialSampleBuffer initialSamples,
    PeerRegistry peers,
    MessageRouter ingest,
    RejectionReporter rejections,
    ThrottledLog log)
{
    // Messages above this limit are dropped; the device is discovered from a later message.
    private const int MaxForwardsInFlight = 2000;

    private int forwardsInFlight;

    /// <summary>True if the broker rejected the subscription, so no new device can be discovered.</summary>
    public bool IsSubscriptionRejected { get; private set; }

    /// <summary>Listens while this node is a cluster member, since only a member can activate a device's bed.</summary>
    public async Task ListenAsync(CancellationToken stoppingToken)
    {
        if (silo.Current is not { } membership)
            return;
        var broker = inputs.ExternalBrokerAddress!;
        using var listenCancellation = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        var listenTask = BrokerClient.RunWithReconnectAsync(
            broker,
            broker.CreateClientOptions("discovery").WithMaximumPacketSize(SamplePayload.MaxPacketBytes).Build(),
            message => HandleMessageAsync(membership, message),
            SubscribeAsync,
            OnConnectionFailed,
            listenCancellation.Token);
        while (silo.Current == membership && !listenTask.IsCompleted)
            await Task.WhenAny(listenTask, Task.Delay(BedGrainActivator.Interval, CancellationToken.None));
        await listenCancellation.CancelAsync();
        await listenTask;
    }

    private async Task SubscribeAsync(BrokerConnection connection, CancellationToken connectionLostToken)
    {
        var filters = BrokerSession.GetBedFilters(settings)
            .Select(bed => $"$share/{settings.Cluster.Name}/{Topics.Samples(bed, "#")}");
        await BrokerClient.SubscribeAsync(
            connection.Client,
            filters,
            MqttQualityOfServiceLevel.AtMostOnce,
            connectionLostToken);
        IsSubscriptionRejected = false;
        await Task.Delay(Timeout.Infinite, connectionLostToken);
    }

    /// <summary>Logs rejections only; the node's main connection reports broker outages.</summary>
    private void OnConnectionFailed(IOException failure)
    {
        IsSubscriptionRejected = failure is BrokerRejectedException;
        if (IsSubscriptionRejected)
            log.DiscoveryRejected(failure);
    }

    private Task HandleMessageAsync(Membership membership, MqttApplicationMessage message)
    {
        var topic = new BedTopic(message.Topic);
        bool isMonitored = (ownedBeds.Find(topic.Bed) is { IsRetired: false } && !initialSamples.IsBuffering(topic.Bed))
            || peers.FindBed(topic.Bed) is not null;
        if (isMonitored || message.Retain || !topic.IsSamples || !Names.MatchesAny(settings.Mqtt.Beds, topic.Bed))
            return Task.CompletedTask;

        // The ingest path reports the rejection with its standard message.
        if (topic.NameError is not null || SamplePayload.Read(message, out var payload) is not null)
            return ingest.HandleMessageAsync(message, "an MQTT client", isSharedConnection: true).AsTask();
        if (!payload.Samples.IsEmpty && forwardsInFlight < MaxForwardsInFlight)
        {
            _ = ForwardSamplesAsync(
                membership.GetBedGrain(topic.Bed.ToString()),
                message.Topic,
                message.Payload.ToArray());
        }

        return Task.CompletedTask;
    }

    private async Task ForwardSamplesAsync(IBedGrain bed, string topic, byte[] payload)
    {
        Interlocked.Increment(ref forwardsInFlight);
        try
        {
            if (await bed.OfferAsync(topic, payload) is { } reason)
                rejections.Report(MessageRejection.CapacityExceeded(reason), $"a message on {Names.Quote(topic)}");
        }
        finally
        {
            Interlocked.Decrement(ref forwardsInFlight);
        }
    }
}
