using Biosignal.Analysis.Events;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>
/// An observer that publishes each event to its bed's topic, and reconnects when the connection is lost.
/// </summary>
/// <remarks>
/// Alerts are never dropped. They are published in order at QoS 1 and stay in memory until acknowledged; when 10,000
/// are queued, <see cref="OnNext"/> blocks. Alerts from the last 15 s before a lost connection are resent. Beats,
/// vitals and epochs are published at QoS 0: above 25,000 queued the oldest is dropped, and none is queued while
/// disconnected. All members are thread-safe.
/// </remarks>
public sealed class MqttEventSink : IObserver<BedEvent>, IAsyncDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(10);

    // The log needs no archive, since OnNext blocks before an unsent alert is evicted.
    private readonly AlertLog log = new(_ => []);
    private readonly TaskCompletionSource connected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly CancellationTokenSource disposeCancellation = new();
    private readonly Lock gate = new();
    private readonly EventPublisher publisher;
    private volatile bool isSourceCompleted;
    private volatile Exception? sourceError;
    private long droppedEvents;

    private MqttEventSink(BrokerAddress broker, Action<string> warn)
    {
        var cursor = EventPublisher.CreateCursor(log, afterSeq: 0, _ => { }, TimeProvider.System);
        publisher =
            new EventPublisher(cursor, new RetainedTopics(), () => Interlocked.Increment(ref droppedEvents), warn);
        Completion = Task.Run(() => RunAsync(broker, warn));
    }

    /// <summary>
    /// Completes when the source has terminated and the broker has acknowledged every alert, with no timeout. Faults
    /// with the source's error, or with an <see cref="IOException"/> if disposal leaves alerts undelivered.
    /// </summary>
    public Task Completion { get; }

    /// <summary>The number of beat, vitals and epoch events dropped.</summary>
    public long DroppedEvents => Interlocked.Read(ref droppedEvents);

    /// <summary>Creates a sink and connects it, so that a wrong address or password fails immediately.</summary>
    /// <param name="broker">The broker to publish to.</param>
    /// <param name="onWarning">Invoked, on any thread, for each later connection loss and for rejected alerts.</param>
    /// <exception cref="IOException">The broker is unreachable or rejects the connection.</exception>
    public static async Task<MqttEventSink> ConnectAsync(BrokerAddress broker, Action<string>? onWarning = null)
    {
        ArgumentNullException.ThrowIfNull(broker);
        var sink = new MqttEventSink(broker, onWarning ?? (_ => { }));
        var completedTask = await Task.WhenAny(sink.connected.Task, sink.Completion).ConfigureAwait(false);
        await completedTask.ConfigureAwait(false);
        return sink;
    }

    /// <inheritdoc/>
    /// <exception cref="InputException">The event's bed name is not valid in a topic.</exception>
    /// <exception cref="InvalidOperationException">The event is an alert and the sink has completed.</exception>
    public void OnNext(BedEvent value)
    {
        ArgumentNullException.ThrowIfNull(value);
        if (!Names.IsValid(value.Bed))
            throw new InputException($"invalid bed name {Names.Quote(value.Bed)}: it must be {Names.Rule}.");
        if (value is not AlertEvent)
        {
            publisher.EnqueueEvent(value);
            return;
        }

        lock (gate)
        {
            while (publisher.Alerts.PendingCount >= AlertLog.Capacity && !Completion.IsCompleted)
                Thread.Sleep(PollInterval);
            if (isSourceCompleted || Completion.IsCompleted)
                throw new InvalidOperationException("Cannot deliver the alert: the sink has completed.");
            log.Append(new OutgoingAlert(log.LastSeq + 1, value.Bed, value.ToUtf8()));
            log.Trim(AlertLog.Capacity);
        }
    }

    /// <inheritdoc/>
    public void OnError(Exception error)
    {
        sourceError = error;
        OnCompleted();
    }

    /// <inheritdoc/>
    public void OnCompleted()
    {
        lock (gate)
            isSourceCompleted = true;
    }

    /// <summary>
    /// Flushes queued events for up to 3 s, then disconnects. <see cref="Completion"/> reports the result.
    /// </summary>
    public async ValueTask DisposeAsync()
    {
        disposeCancellation.CancelAfter(EventPublisher.FlushTimeout);
        OnCompleted();
        await Completion.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private async Task RunAsync(BrokerAddress broker, Action<string> warn)
    {
        using var runCancellation = CancellationTokenSource.CreateLinkedTokenSource(disposeCancellation.Token);

        async Task RunSessionAsync(BrokerConnection connection, CancellationToken connectionLostToken)
        {
            var client = connection.Client;
            var sendTask = publisher.RunAsync(
                BrokerClient.CreatePublisher(client),
                birthMessage: null,
                connectionLostToken,
                runCancellation.Token);
            connected.TrySetResult();
            try
            {
                await sendTask;
            }
            catch (OperationCanceledException) when (runCancellation.IsCancellationRequested)
            {
                await client.TryDisconnectAsync().WaitAsync(EventPublisher.FlushTimeout, CancellationToken.None);
            }
        }

        void HandleFailure(IOException failure) => warn(connected.Task.IsCompleted ? failure.Message : throw failure);

        var options = broker.CreateClientOptions("sink").Build();
        var connectionTask = BrokerClient.RunWithReconnectAsync(
            broker,
            options,
            _ => Task.CompletedTask,
            RunSessionAsync,
            HandleFailure,
            runCancellation.Token);
        while (!connectionTask.IsCompleted && !(isSourceCompleted && publisher.IsDrained))
            await Task.Delay(PollInterval);

        await runCancellation.CancelAsync();
        await connectionTask;

        if (publisher.Alerts.GetPendingAlerts().Length is > 0 and int count)
            throw new IOException($"{count} alerts were not delivered to the broker at {broker}.", sourceError);
        if (sourceError is { } error)
            await Task.FromException(error);
    }
}
