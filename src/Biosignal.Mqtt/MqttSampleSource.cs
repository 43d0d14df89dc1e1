using System.Reactive.Linq;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>Receives the samples that devices publish to a broker, in the JSON or binary format.</summary>
/// <remarks>
/// Each subscription has a connection of its own, which is made again whenever it is lost. A broker that refuses the
/// first connection ends the subscription with an <see cref="IOException"/>. Blocks arrive one at a time on a pool
/// thread. At most 2,048 messages wait for a slow subscriber; newer ones are dropped, and show as a gap.
/// A block that arrives before its predecessor waits up to 0.5 s for it.
/// Repeats, late blocks and retained messages are left out. A silent device gives nothing at all: watch for it with
/// Rx's Timeout, as the monitor does with its watchdog.
/// </remarks>
/// <param name="broker">The broker that the devices publish to.</param>
public sealed class MqttSampleSource(BrokerAddress broker)
{
    private static readonly TimeSpan ReorderPollInterval = TimeSpan.FromMilliseconds(10);

    /// <summary>Told, from any thread, of each lost connection and each message that is passed over.</summary>
    public Action<string>? OnWarning { get; init; }

    /// <summary>Invoked each time a subscription is established with the broker.</summary>
    public Action? OnConnected { get; init; }

    /// <summary>
    /// Returns the blocks of <paramref name="bed"/>, indexed from the first block received. On a discontinuity, such as
    /// a device restart or rate change, the sequence fails with an <see cref="InputException"/>; <see cref="Streams"/>
    /// starts a new group instead.
    /// </summary>
    /// <exception cref="InputException"><paramref name="bed"/> is not a valid bed name.</exception>
    public IObservable<SampleBlock> Samples(string bed)
    {
        ArgumentNullException.ThrowIfNull(bed);
        return Streams(bed)
            .SelectMany(
                (stream, index) =>
                    index == 0
                        ? stream
                        : Observable.Throw<SampleBlock>(
                            new InputException($"discontinuity in the stream of bed {bed}; a new stream started.")));
    }

    /// <summary>
    /// Returns a group for each continuous stream, keyed by bed and indexed from its first block. A restart, a rate
    /// change or a gap of over five minutes completes the group and starts another, unless another of the bed's
    /// channels is being analysed. Subscribe to each group as it is emitted, as SelectMany does.
    /// </summary>
    /// <param name="bed">One bed, or null for all, up to 10,000 at a time.</param>
    /// <exception cref="InputException"><paramref name="bed"/> is not a valid bed name.</exception>
    public IObservable<IGroupedObservable<string, SampleBlock>> Streams(string? bed = null)
    {
        if (bed is not null && !Names.IsValid(bed))
            throw new InputException($"invalid bed name {Names.Quote(bed)}: it must be {Names.Rule}.");

        string topic = Topics.Samples(bed ?? Topics.Any, "#");
        return Observable.Create<IGroupedObservable<string, SampleBlock>>((observer, cancellationToken) =>
            ReadAsync(topic, new StreamSplitter(observer.OnNext, TimeProvider.System), cancellationToken));
    }

    private async Task ReadAsync(string topic, StreamSplitter splitter, CancellationToken cancellationToken)
    {
        const int MaxQueuedMessages = 2048;
        var queue = System.Threading.Channels.Channel.CreateBounded<MqttApplicationMessage>(MaxQueuedMessages);
        using var listenCancellation = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);

        // MQTTnet's internal queue is unbounded, so its handler must not block.
        Task Enqueue(MqttApplicationMessage message)
        {
            if (!message.Retain && !queue.Writer.TryWrite(message))
                ReportDroppedMessage(message, $"the subscriber's queue is full ({MaxQueuedMessages} messages)");
            return Task.CompletedTask;
        }

        Task NotifyConnected(IMqttClient client, CancellationToken connectionLostToken)
        {
            OnConnected?.Invoke();
            return Task.CompletedTask;
        }

        var options = broker.CreateClientOptions("source").WithMaximumPacketSize(SamplePayload.MaxPacketBytes).Build();
        var listenTask = BrokerClient.ListenAsync(
            broker,
            options,
            topic,
            Enqueue,
            NotifyConnected,
            failure => OnWarning?.Invoke(failure.Message),
            listenCancellation.Token);
        _ = listenTask.ContinueWith(_ => queue.Writer.TryComplete(), TaskScheduler.Default);
        try
        {
            while (true)
            {
                cancellationToken.ThrowIfCancellationRequested();
                if (queue.Reader.TryRead(out var message))
                {
                    if (splitter.ProcessMessage(message) is { } error)
                        ReportDroppedMessage(message, error);
                }
                else if (splitter.HasPending)
                {
                    await Task.Delay(ReorderPollInterval, cancellationToken).ConfigureAwait(false);
                }
                else if (!await queue.Reader.WaitToReadAsync(cancellationToken).ConfigureAwait(false))
                {
                    break;
                }

                splitter.FlushExpired();
            }
        }
        finally
        {
            await listenCancellation.CancelAsync().ConfigureAwait(false);
            await listenTask.ConfigureAwait(false);
        }
    }

    private void ReportDroppedMessage(MqttApplicationMessage message, string error) =>
        OnWarning?.Invoke(Names.ReplaceControlChars($"dropped a message on {Names.Quote(message.Topic)}: {error}"));
}
