using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Monitor.Broker;

/// <summary>Sends the monitor's events until the connection ends.</summary>
internal delegate Task EventSendLoop(PublishHandler publish, CancellationToken cancellationToken);

/// <summary>
/// The monitor's subscriptions and publishing policy on an external broker. A cluster node overrides them.
/// </summary>
internal class BrokerSession(MonitorSettings settings)
{
    /// <summary>How long the broker queues QoS 1 samples and acknowledgements for a disconnected monitor.</summary>
    public virtual uint ExpirySeconds => 3600;

    /// <summary>
    /// Returns the bed topic levels to subscribe to. MQTT has no partial-level wildcard, so any pattern requires
    /// subscribing to all beds.
    /// </summary>
    public static IReadOnlyList<string> GetBedFilters(MonitorSettings settings)
    {
        var bedIds = settings.Mqtt.Beds
            .Concat(settings.Beds.Where(bed => !bed.IsPattern).Select(bed => bed.Id))
            .Distinct()
            .ToList();
        return bedIds.Exists(bed => bed.Contains('*', StringComparison.Ordinal)) ? [Topics.Any] : bedIds;
    }

    public virtual Task SubscribeAsync(IMqttClient client, string? probeTopic, CancellationToken connectionLostToken) =>
        BrokerClient.SubscribeAsync(
            client,
            GetBedFilters(settings)
                .SelectMany(bed => new[] { Topics.Samples(bed, "#"), Topics.Ack(bed) })
                .Concat(settings.Beds.Select(bed => bed.Topic).OfType<string>()),
            connectionLostToken);

    /// <summary>Returns true if <paramref name="message"/> was handled and must not be routed to a bed.</summary>
    public virtual ValueTask<bool> TryInterceptAsync(MqttApplicationMessage message) => new(false);

    /// <summary>Runs <paramref name="send"/> for as long as the connection lasts.</summary>
    public virtual Task SendAsync(EventSendLoop send, PublishHandler publish, CancellationToken connectionLostToken) =>
        send(publish, connectionLostToken);
}
