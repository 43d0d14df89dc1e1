namespace Biosignal.Signals.Streams;

/// <summary>Delays a channel's blocks that arrive early, until the preceding block arrives or times out.</summary>
/// <param name="tracker">Provides the next expected index.</param>
/// <param name="time">The wall clock.</param>
/// <param name="deliver">Receives each block, and must advance <paramref name="tracker"/>.</param>
public sealed class BlockReorderer(SampleIndexTracker tracker, TimeProvider time, Action<SampleBlock> deliver)
{
    private const int MaxPendingCount = 8;

    private static readonly TimeSpan Timeout = TimeSpan.FromMilliseconds(500);

    private readonly List<SampleBlock> pending = [];
    private long pendingSince;

    /// <summary>True if a block is waiting for an earlier one.</summary>
    public bool HasPending => pending.Count > 0;

    /// <summary>Delivers a normalised block, or queues a copy of it if earlier samples are missing.</summary>
    public void Add(in SampleBlock block)
    {
        if (block.Index > tracker.NextIndex && tracker.HasStarted)
            Enqueue(block with { Samples = block.Samples.ToArray() });
        else
            deliver(block);
        Flush(force: false);
    }

    /// <summary>Delivers the blocks that are due; all of them on timeout or with <paramref name="force"/>.</summary>
    public void Flush(bool force)
    {
        force |= HasPending && (pending.Count > MaxPendingCount || time.GetElapsedTime(pendingSince) >= Timeout);
        while (HasPending && (force || pending[0].Index <= tracker.NextIndex))
        {
            var first = pending[0];
            pending.RemoveAt(0);
            deliver(first);
        }
    }

    private void Enqueue(SampleBlock block)
    {
        if (!HasPending)
            pendingSince = time.GetTimestamp();
        pending.Insert(pending.FindLastIndex(queued => queued.Index <= block.Index) + 1, block);
    }
}
