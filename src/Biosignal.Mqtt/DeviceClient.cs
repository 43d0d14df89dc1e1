using Biosignal.Signals;
using MQTTnet;
using MQTTnet.Exceptions;

namespace Biosignal.Mqtt;

/// <summary>Publishes one bed's samples as a device does, waiting for the broker to acknowledge each block.</summary>
internal sealed class DeviceClient(BrokerAddress address, string bed, bool binary) : IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(500);

    private readonly Dictionary<string, string> topics = [];
    private IMqttClient client = new MqttClientFactory().CreateMqttClient();

    /// <summary>Invoked once for each lost connection.</summary>
    public Action<string>? OnWarning { get; init; }

    /// <exception cref="IOException">The broker is unreachable or rejects the connection.</exception>
    public Task ConnectAsync(CancellationToken cancellationToken) =>
        BrokerClient.ConnectAsync(client, address.CreateClientOptions("device").Build(), address, cancellationToken);

    /// <summary>Publishes <paramref name="block"/>, reconnecting and retrying indefinitely.</summary>
    /// <exception cref="BrokerRejectedException">The broker rejects the samples or the credentials.</exception>
    public async Task SendAsync(SampleBlock block, CancellationToken cancellationToken)
    {
        for (int attempt = 0; ; attempt++)
        {
            try
            {
                if (attempt > 0)
                    await ReconnectAsync(cancellationToken);
                await SendOnceAsync(block, cancellationToken);
                return;
            }
            catch (IOException e) when (e is not BrokerRejectedException)
            {
                if (attempt == 0)
                    OnWarning?.Invoke($"{e.Message.TrimEnd('.')}; the samples wait until it is back");
            }
        }
    }

    public Task DisconnectAsync() => client.TryDisconnectAsync();

    public void Dispose() => client.Dispose();

    private async Task ReconnectAsync(CancellationToken cancellationToken)
    {
        client.Dispose();
        client = new MqttClientFactory().CreateMqttClient();
        await Task.Delay(RetryInterval, cancellationToken);
        await ConnectAsync(cancellationToken);
    }

    private async Task SendOnceAsync(SampleBlock block, CancellationToken cancellationToken)
    {
        var message = Messages.CreateAtLeastOnce(
            GetTopic(block.Channel),
            binary ? BinarySamples.Write(block) : JsonSamples.Write(block));
        try
        {
            var result = await client.PublishAsync(message, cancellationToken)
                .WaitAsync(BrokerAddress.Timeout, cancellationToken);
            if (!result.IsSuccess)
            {
                string reason = Names.ReplaceControlChars(result.ReasonString ?? result.ReasonCode.ToString());
                throw new BrokerRejectedException($"the broker at {address} rejected the samples: {reason}.");
            }
        }
        catch (Exception e)
            when (!cancellationToken.IsCancellationRequested
                && e is MqttCommunicationException or TimeoutException or OperationCanceledException)
        {
            throw new IOException($"the connection to the broker at {address} was lost.", e);
        }
    }

    /// <summary>
    /// Returns the topic for <paramref name="channel"/>. Names are sanitised, and get a numeric prefix if they then
    /// collide.
    /// </summary>
    private string GetTopic(Channel channel)
    {
        if (topics.TryGetValue(channel.Name, out string? cachedTopic))
            return cachedTopic;

        string topic = Topics.Samples(bed, Names.Sanitize(channel.Name));
        return topics[channel.Name] = topics.ContainsValue(topic)
            ? Topics.Samples(bed, Names.Sanitize($"{topics.Count}-{channel.Name}"))
            : topic;
    }
}
