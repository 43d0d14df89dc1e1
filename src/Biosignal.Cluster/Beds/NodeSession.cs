using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Cluster.Beds;

/// <summary>A node's broker session, which subscribes and publishes only for the beds that the node owns.</summary>
internal sealed class NodeSession(
    MonitorSettings settings,
    OwnedBedRegistry ownedBeds,
    Replicator replicator,
    InitialSampleBuffer initialSamples,
    NodeStatusTracker statuses) : BrokerSession(settings)
{
    private const int MaxTopicsInPacket = 500;

    // A Redis write takes about 1 ms. After this timeout an alert is published without being replicated.
    private static readonly TimeSpan ReplicationTimeout = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan ReplicationTimeoutAfterPause = TimeSpan.FromSeconds(1);

    private readonly ILookup<string, string> customTopics =
        settings.Beds.Where(bed => bed.Topic is not null).ToLookup(bed => bed.Id, bed => bed.Topic!);

    private IMqttClient? client;
    private Task lastAlertStarted = Task.CompletedTask;

    /// <summary>
    /// Zero, because samples queued for a disconnected node would be for beds that it no longer owns.
    /// </summary>
    public override uint ExpirySeconds => 0;

    /// <summary>Publishes for any bed, bypassing the ownership checks. Null while disconnected.</summary>
    public Func<MqttApplicationMessage, Task<bool>>? PublishUnchecked { get; private set; }

    public override Task SubscribeAsync(IMqttClient client, string? probeTopic, CancellationToken connectionLostToken)
    {
        this.client = client;
        statuses.BeginListening();
        return Task.WhenAll(
            BrokerClient.TrySubscribeAsync(client, NodeStatusTracker.TopicFilter, connectionLostToken),
            BrokerClient.SubscribeAsync(client, probeTopic is null ? [] : [probeTopic], connectionLostToken));
    }

    public override async ValueTask<bool> TryInterceptAsync(MqttApplicationMessage message)
    {
        while (replicator.NeedsOwnershipCheck)
            await replicator.SyncAsync();
        return statuses.TryRecordStatus(message) || TryIntercept(message);
    }

    public override async Task SendAsync(
        EventSendLoop send,
        PublishHandler publish,
        CancellationToken connectionLostToken)
    {
        using var sessionCancellation = CancellationTokenSource.CreateLinkedTokenSource(connectionLostToken);
        PublishUnchecked = message => publish(message, connectionLostToken);
        var subscriptionTask = SyncSubscriptionsAsync(client!, sessionCancellation.Token);
        var sendTask = send(
            (message, cancellation) => PublishIfOwnedAsync(message, publish, cancellation),
            sessionCancellation.Token);

        // A failed subscription ends the connection; the next connection retries it.
        await Task.WhenAny(sendTask, subscriptionTask);
        PublishUnchecked = null;
        await sessionCancellation.CancelAsync();
        await Task.WhenAll(subscriptionTask, sendTask);
    }

    private bool TryIntercept(MqttApplicationMessage message)
    {
        var topic = new BedTopic(message.Topic);
        if (message.Retain || topic.Bed.IsEmpty)
            return false;
        return ownedBeds.Find(topic.Bed) is not { IsReleasing: false, IsRetired: false }
            || (topic.IsSamples && initialSamples.TryBuffer(topic.Bed, message));
    }

    private async Task<bool> PublishIfOwnedAsync(
        MqttApplicationMessage message,
        PublishHandler publish,
        CancellationToken connectionLostToken)
    {
        if (Topics.IsAlertsTopic(message.Topic))
            return await StartAlertPublishAsync(message, publish, connectionLostToken).Unwrap();

        await VerifyOwnershipAsync(connectionLostToken);
        return ownedBeds.IsReleased(new BedTopic(message.Topic).Bed) || await publish(message, connectionLostToken);
    }

    /// <summary>
    /// Starts publishing <paramref name="alert"/>. Alerts wait for replication concurrently but are published in order.
    /// </summary>
    private async Task<Task<bool>> StartAlertPublishAsync(
        MqttApplicationMessage alert,
        PublishHandler publish,
        CancellationToken connectionLostToken)
    {
        string bed = new BedTopic(alert.Topic).Bed.ToString();
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var previousStarted = Interlocked.Exchange(ref lastAlertStarted, started.Task);
        try
        {
            await ReplicateBedAsync(bed, connectionLostToken);
            await previousStarted;
            await VerifyOwnershipAsync(connectionLostToken);
            if (ownedBeds.IsReleased(bed))
                return Task.FromResult(true);
            ownedBeds.Find(bed)?.OnAlertPublishing();
            return publish(alert, connectionLostToken);
        }
        finally
        {
            started.SetResult();
        }
    }

    /// <summary>
    /// Replicates the bed before its alert is published, so that the next owner cannot raise the same alarm under
    /// another id.
    /// </summary>
    private async Task ReplicateBedAsync(string bed, CancellationToken connectionLostToken)
    {
        await VerifyOwnershipAsync(connectionLostToken);
        bool hasRecentlyResumed = replicator.HasRecentlyResumed;
        if (ownedBeds.Find(bed) is not { IsSaved: false }
            || (replicator.ErrorMessage is not null && !hasRecentlyResumed))
        {
            return;
        }

        await replicator.SyncAsync()
            .WaitAsync(hasRecentlyResumed ? ReplicationTimeoutAfterPause : ReplicationTimeout, connectionLostToken)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task VerifyOwnershipAsync(CancellationToken connectionLostToken)
    {
        while (replicator.NeedsOwnershipCheck)
            await replicator.SyncAsync().WaitAsync(connectionLostToken);
    }

    private IEnumerable<string> GetTopics(OwnedBed bed) =>
        [Topics.Samples(bed.Id, "#"), Topics.Ack(bed.Id), .. customTopics[bed.Id]];

    private async Task SyncSubscriptionsAsync(IMqttClient connectedClient, CancellationToken connectionLostToken)
    {
        HashSet<string> subscribed = [];
        while (!connectionLostToken.IsCancellationRequested)
        {
            HashSet<string> required = [.. ownedBeds.All.SelectMany(GetTopics)];
            foreach (string[] topics in required.Except(subscribed).Chunk(MaxTopicsInPacket))
                await BrokerClient.SubscribeAsync(connectedClient, topics, connectionLostToken);
            foreach (string[] topics in subscribed.Except(required).Chunk(MaxTopicsInPacket))
            {
                await connectedClient.UnsubscribeAsync(
                    new MqttClientUnsubscribeOptions { TopicFilters = [.. topics] },
                    connectionLostToken)
                    .WaitAsync(BrokerAddress.Timeout, connectionLostToken);
            }

            subscribed = required;
            await ownedBeds.BedSetChanged.WaitAsync(Timeout.InfiniteTimeSpan, connectionLostToken);
        }
    }
}
