using System.Buffers;
using System.Collections.Concurrent;
using System.Text;
using Biosignal.Analysis.Events;
using Biosignal.Mqtt;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Monitor.Tests.Support;

/// <summary>An MQTT client that records every message it receives.</summary>
internal sealed class TestClient : IDisposable
{
    private readonly IMqttClient client = new MqttClientFactory().CreateMqttClient();
    private readonly ConcurrentQueue<(string Topic, string Text)> receivedMessages = new();

    private TestClient() => client.ApplicationMessageReceivedAsync += received =>
    {
        receivedMessages.Enqueue(
            (
                received.ApplicationMessage.Topic,
                Encoding.UTF8.GetString(received.ApplicationMessage.Payload.ToArray())));
        return Task.CompletedTask;
    };

    public string[] Topics => [.. receivedMessages.Select(message => message.Topic).Distinct()];

    public AlertEvent[] Alerts =>
        [.. GetPayloads("/alerts").Select(text => (AlertEvent)EventJson.Parse(Encoding.UTF8.GetBytes(text)))];

    /// <summary>Creates a 72 bpm ECG with asystole from 12 s.</summary>
    public static SyntheticEcg CreateAsystoleEcg(double seconds = 20) =>
        new() { Seconds = seconds, HeartRate = t => t < 12 ? 72 : 0 };

    public static async Task<TestClient> ConnectAsync(
        string url,
        string? topicFilter = null,
        Action<MqttClientOptionsBuilder>? configure = null,
        string? caFile = null)
    {
        var testClient = new TestClient();
        var address = new BrokerAddress(url, caFile: caFile);
        var options = address.CreateClientOptions("test").WithKeepAlivePeriod(TimeSpan.FromMinutes(10));
        configure?.Invoke(options);
        await BrokerClient.ConnectAsync(testClient.client, options.Build(), address, default);
        if (topicFilter is not null)
            await BrokerClient.SubscribeAsync(testClient.client, [topicFilter], default);
        return testClient;
    }

    public string[] GetPayloads(string topicSuffix) =>
        [
            .. receivedMessages
                .Where(message => message.Topic.EndsWith(topicSuffix, StringComparison.Ordinal))
                .Select(message => message.Text),
        ];

    public Task WaitForMessageAsync(string topicSuffix, Func<string, bool> predicate) =>
        Polling.WaitUntilAsync(
            () => GetPayloads(topicSuffix) is [.., var text] && predicate(text),
            () => $"On {topicSuffix}: {string.Join('\n', GetPayloads(topicSuffix))}");

    public async Task<AlertEvent> WaitForAlertAsync(string bed, string kind, AlertState state = AlertState.Raised)
    {
        AlertEvent? FindAlert() =>
            Alerts.FirstOrDefault(alert => (alert.Bed, alert.Kind, alert.State) == (bed, kind, state));
        await Polling.WaitUntilAsync(
            () => FindAlert() is not null,
            () => $"No {kind} {state} on {bed} among:\n{string.Join('\n', GetPayloads("/alerts"))}");
        return FindAlert()!;
    }

    public Task<MqttClientPublishResult> PublishAsync(string topic, string text, bool retain = false) =>
        PublishAsync(topic, Encoding.UTF8.GetBytes(text), retain);

    public Task<MqttClientPublishResult> PublishAsync(string topic, byte[] payload, bool retain = false) =>
        client.PublishAsync(Messages.CreateAtLeastOnce(topic, payload, retain)).WaitAsync(TimeSpan.FromSeconds(90));

    public Task PublishFillerAsync(int byteCount) =>
        client.PublishAsync(Messages.CreateAtMostOnce("filler", new byte[byteCount]));

    public Task<MqttClientPublishResult> AcknowledgeAsync(AlertEvent alert) =>
        PublishAsync($"biosignal/beds/{alert.Bed}/ack", $$"""{"id":"{{alert.Id}}"}""");

    public async Task SendBlocksAsync(string bed, IEnumerable<SampleBlock> blocks)
    {
        foreach (var block in blocks)
        {
            var result =
                await PublishAsync($"biosignal/beds/{bed}/samples/{block.Channel.Name}", JsonSamples.Write(block));
            Assert.True(result.IsSuccess);
        }
    }

    public void Dispose() => client.Dispose();
}
