using System.Buffers;
using System.Collections.Concurrent;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Mqtt.Tests;

/// <summary>A test client that acts as a device, or as a subscriber that records the events it receives.</summary>
internal sealed class BrokerProbe : IDisposable
{
    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();

    public ConcurrentQueue<(string Topic, BedEvent Event)> ReceivedEvents { get; } = new();

    public static async Task<BrokerProbe> ConnectAsync(string url, string? topic = null, string? sessionId = null)
    {
        var probe = new BrokerProbe();
        probe.client.ApplicationMessageReceivedAsync += received =>
        {
            var message = received.ApplicationMessage;
            probe.ReceivedEvents.Enqueue((message.Topic, EventJson.Parse(message.Payload.ToArray())));
            return Task.CompletedTask;
        };
        var address = new BrokerAddress(url);
        var options = address.CreateClientOptions("probe");
        if (sessionId is not null)
            options.WithClientId(sessionId).WithCleanStart(false).WithSessionExpiryInterval(600);
        await BrokerClient.ConnectAsync(probe.client, options.Build(), address, default);
        await BrokerClient.SubscribeAsync(probe.client, topic is null ? [] : [topic], default);
        return probe;
    }

    public Task WaitForEventsAsync(int expectedCount) =>
        Polling.WaitUntilAsync(
            () => ReceivedEvents.Count >= expectedCount,
            () => $"Expected {expectedCount} events, received {ReceivedEvents.Count}.");

    public Task PublishAsync(string topic, byte[] payload, bool retain = false) =>
        client.PublishAsync(Messages.CreateAtLeastOnce(topic, payload, retain));

    public Task PublishBlockAsync(string bed, SampleBlock block, bool retain = false) =>
        PublishAsync(Topics.Samples(bed, block.Channel.Name), JsonSamples.Write(block), retain);

    public void Dispose() => client.Dispose();
}
