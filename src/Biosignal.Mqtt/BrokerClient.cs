using System.Security.Authentication;
using MQTTnet;
using MQTTnet.Exceptions;
using MQTTnet.Packets;
using MQTTnet.Protocol;

namespace Biosignal.Mqtt;

/// <summary>Adds to MQTTnet a connect timeout, descriptive connection errors and a reconnect loop.</summary>
internal static class BrokerClient
{
    private static readonly TimeSpan FirstRetryDelay = TimeSpan.FromMilliseconds(250);

    // Short, because alerts are queued while disconnected.
    private static readonly TimeSpan MaxRetryDelay = TimeSpan.FromSeconds(3);

    // MQTTnet pings only when it has sent nothing, so a publishing client would never detect a half-open connection.
    private static readonly TimeSpan PingInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PingTimeout = TimeSpan.FromSeconds(6);

    /// <summary>Connects <paramref name="client"/>. Returns true if the broker resumed its session.</summary>
    /// <exception cref="IOException">The broker is unreachable or rejects the connection.</exception>
    public static async Task<bool> ConnectAsync(
        IMqttClient client,
        MqttClientOptions options,
        BrokerAddress address,
        CancellationToken cancellationToken)
    {
        // Given a token that can be cancelled, MQTTnet applies no timeout of its own.
        using var deadline = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        deadline.CancelAfter(BrokerAddress.Timeout);
        try
        {
            var result = await client.ConnectAsync(options, deadline.Token);
            if (result.ResultCode != MqttClientConnectResultCode.Success)
            {
                throw new BrokerRejectedException(
                    $"the broker at {address} refused the connection: {result.ResultCode}.");
            }

            return result.IsSessionPresent;
        }
        catch (Exception e)
            when (e
                    is MqttCommunicationException
                        or OperationCanceledException
                        or AuthenticationException
                        or MqttProtocolViolationException)
        {
            cancellationToken.ThrowIfCancellationRequested();
            string cause = deadline.IsCancellationRequested
                ? $"the connection timed out after {BrokerAddress.Timeout.TotalSeconds} s."
                : e.GetBaseException().Message;
            throw new IOException($"the broker at {address} cannot be reached: {cause}", e);
        }
    }

    /// <exception cref="IOException">The broker rejects a subscription.</exception>
    public static Task SubscribeAsync(
        IMqttClient client,
        IEnumerable<string> topics,
        CancellationToken connectionLostToken) =>
        SubscribeAsync(client, topics, MqttQualityOfServiceLevel.AtLeastOnce, connectionLostToken);

    public static async Task SubscribeAsync(
        IMqttClient client,
        IEnumerable<string> topics,
        MqttQualityOfServiceLevel qos,
        CancellationToken connectionLostToken)
    {
        var options = new MqttClientSubscribeOptions
        {
            TopicFilters =
            [
                .. topics.Select(topic => new MqttTopicFilter { Topic = topic, QualityOfServiceLevel = qos }),
            ],
        };
        if (options.TopicFilters.Count == 0)
            return;

        var result = await client.SubscribeAsync(options, connectionLostToken)
            .WaitAsync(BrokerAddress.Timeout, connectionLostToken);
        if (result.Items.FirstOrDefault(item => item.ResultCode > MqttClientSubscribeResultCode.GrantedQoS2) is
            { } rejected)
        {
            throw new BrokerRejectedException(
                $"the broker rejected the subscription to {rejected.TopicFilter.Topic}: {rejected.ResultCode}.");
        }
    }

    /// <summary>Subscribes to an optional <paramref name="topic"/>. Returns false if the broker rejects it.</summary>
    public static async Task<bool> TrySubscribeAsync(
        IMqttClient client,
        string topic,
        CancellationToken connectionLostToken)
    {
        try
        {
            await SubscribeAsync(client, [topic], connectionLostToken);
            return true;
        }
        catch (BrokerRejectedException)
        {
            return false;
        }
    }

    /// <summary>Returns a delegate that publishes through <paramref name="client"/> with a timeout.</summary>
    public static PublishHandler CreatePublisher(IMqttClient client) => async (message, connectionLostToken) =>
        (await client.PublishAsync(message, connectionLostToken)
            .WaitAsync(BrokerAddress.Timeout, connectionLostToken)).IsSuccess;

    /// <summary>Subscribes to <paramref name="topic"/> and reconnects as needed, until cancelled.</summary>
    /// <exception cref="BrokerRejectedException">
    /// The broker rejects the client before its first successful subscription.
    /// </exception>
    public static Task ListenAsync(
        BrokerAddress address,
        MqttClientOptions options,
        string topic,
        Func<MqttApplicationMessage, Task> onMessage,
        Func<IMqttClient, CancellationToken, Task> onSubscribed,
        Action<IOException> onFailure,
        CancellationToken cancellationToken)
    {
        bool hasSubscribed = false;

        async Task RunSessionAsync(BrokerConnection connection, CancellationToken connectionLostToken)
        {
            await SubscribeAsync(connection.Client, [topic], connectionLostToken);
            hasSubscribed = true;
            await onSubscribed(connection.Client, connectionLostToken);
            await Task.Delay(Timeout.Infinite, connectionLostToken);
        }

        void HandleFailure(IOException failure)
        {
            // An initial rejection is a configuration error and is fatal; an unreachable broker is retried.
            if (failure is BrokerRejectedException && !hasSubscribed)
                throw failure;
            onFailure(failure);
        }

        // Runs on the thread pool, so that the loop never depends on the caller's synchronisation context.
        return Task.Run(
            () => RunWithReconnectAsync(address, options, onMessage, RunSessionAsync, HandleFailure, cancellationToken),
            CancellationToken.None);
    }

    /// <summary>
    /// Connects and runs <paramref name="session"/>, reconnecting with exponential backoff until cancelled.
    /// </summary>
    /// <param name="address">The broker.</param>
    /// <param name="options">The options for every connection.</param>
    /// <param name="onMessage">Called for one message at a time.</param>
    /// <param name="session">
    /// Runs until its token is cancelled by a disconnect or <paramref name="cancellationToken"/>.
    /// </param>
    /// <param name="onFailure">
    /// Invoked for each failure that differs from the previous one. May throw to end the loop.
    /// </param>
    /// <param name="cancellationToken">Ends the loop without an exception.</param>
    public static async Task RunWithReconnectAsync(
        BrokerAddress address,
        MqttClientOptions options,
        Func<MqttApplicationMessage, Task> onMessage,
        Func<BrokerConnection, CancellationToken, Task> session,
        Action<IOException> onFailure,
        CancellationToken cancellationToken)
    {
        string? lastErrorMessage = null;
        for (
            var retryDelay = FirstRetryDelay;
            !cancellationToken.IsCancellationRequested;
            retryDelay = retryDelay * 2 < MaxRetryDelay ? retryDelay * 2 : MaxRetryDelay)
        {
            using var client = new MqttClientFactory().CreateMqttClient();
            using var connectionLost = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
            Func<MqttClientDisconnectedEventArgs, Task> onDisconnected = _ => connectionLost.CancelAsync();
            client.ApplicationMessageReceivedAsync += received => onMessage(received.ApplicationMessage);
            client.DisconnectedAsync += onDisconnected;
            var pingTask = Task.CompletedTask;
            try
            {
                bool isSessionPresent = await ConnectAsync(client, options, address, cancellationToken);
                retryDelay = FirstRetryDelay;
                lastErrorMessage = null;
                pingTask = RunPingLoopAsync(client, connectionLost);
                await session(new BrokerConnection(client, isSessionPresent), connectionLost.Token);
            }
            catch (Exception e)
                when (e
                        is IOException
                            or MqttCommunicationException
                            or OperationCanceledException
                            or TimeoutException
                            or MqttProtocolViolationException
                            or ObjectDisposedException)
            {
                var failure =
                    e as IOException ?? new IOException($"the connection to the broker at {address} was lost.", e);
                if (!cancellationToken.IsCancellationRequested && failure.Message != lastErrorMessage)
                    onFailure(failure);
                lastErrorMessage = failure.Message;
            }
            finally
            {
                client.DisconnectedAsync -= onDisconnected;
                await connectionLost.CancelAsync();
                await pingTask.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            }

            // Jitter prevents many clients from reconnecting simultaneously.
            await Task.Delay(retryDelay * (0.75 + (Random.Shared.NextDouble() / 4)), cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private static async Task RunPingLoopAsync(IMqttClient client, CancellationTokenSource connectionLost)
    {
        try
        {
            while (true)
            {
                await Task.Delay(PingInterval, connectionLost.Token);
                await client.PingAsync(connectionLost.Token).WaitAsync(PingTimeout, connectionLost.Token);
            }
        }
        finally
        {
            await connectionLost.CancelAsync();
        }
    }
}

/// <summary>A broker connection, and whether it resumed an existing session.</summary>
internal sealed record BrokerConnection(IMqttClient Client, bool IsSessionPresent);

/// <summary>The broker rejected a request. Retrying fails until the credentials or access rules change.</summary>
internal sealed class BrokerRejectedException(string message) : IOException(message);
