using System.Threading.Channels;

namespace Biosignal.Cluster;

/// <summary>An auto-reset event for one asynchronous waiter. Signals set before a wait are coalesced.</summary>
internal sealed class AsyncAutoResetEvent
{
    private readonly Channel<bool> signals = Channel.CreateBounded<bool>(
        new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    public void Set() => signals.Writer.TryWrite(true);

    /// <summary>Waits for a signal, <paramref name="timeout"/> or cancellation. Never throws.</summary>
    public async Task WaitAsync(TimeSpan timeout, CancellationToken cancellationToken)
    {
        using var linkedCancellation = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        linkedCancellation.CancelAfter(timeout);
        await ((Task)signals.Reader.ReadAsync(linkedCancellation.Token).AsTask())
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }
}
