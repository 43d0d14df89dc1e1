using System.Buffers;
using Biosignal.Monitor.Storage;
using Biosignal.Signals;
using Biosignal.Signals.Streams;

namespace Biosignal.Monitor.Wards;

/// <summary>Reorders one channel's blocks and indexes them from the stream's start.</summary>
/// <param name="cursor">The channel's position in its source's sample indices.</param>
/// <param name="time">The clock for the reorder timeout.</param>
/// <param name="metrics">The sample counters.</param>
/// <param name="deliver">Invoked for each block of new samples, in order.</param>
internal sealed class StreamChannel(
    SampleIndexTracker cursor,
    TimeProvider time,
    ServiceMetrics metrics,
    Action<StreamChannel, SampleBlock> deliver)
{
    private BlockReorderer? reorderer;
    private double checkedSeconds;

    public Channel Channel => cursor.Channel;

    public SignalRingBuffer Ring { get; } = new(cursor.Channel);

    public bool HasPendingBlocks => reorderer is { HasPending: true };

    /// <summary>The liveness state that this channel updates.</summary>
    public required ChannelLiveness Liveness { get; set; }

    /// <summary>
    /// Adds a block. If <paramref name="canArriveOutOfOrder"/> is true, an early block is buffered briefly until its
    /// predecessor arrives.
    /// </summary>
    public void AddBlock(in SampleBlock sourceBlock, bool canArriveOutOfOrder)
    {
        var block = cursor.NormalizeBlock(sourceBlock);
        if (canArriveOutOfOrder)
            (reorderer ?? CreateReorderer()).Add(block);
        else
            DeliverBlock(block);
    }

    /// <summary>Checks for a frozen device once per second of signal. Returns true if one is newly detected.</summary>
    public bool DetectFreeze()
    {
        if (Channel.Kind is not (SignalKind.Ecg or SignalKind.Eeg) || cursor.EndSeconds < checkedSeconds + 1)
            return false;

        checkedSeconds = cursor.EndSeconds;
        bool wasFrozen = Liveness.IsFrozen;
        Liveness.IsFrozen = RepeatedBufferDetector.IsRepeating(Ring);
        return Liveness.IsFrozen && !wasFrozen;
    }

    /// <summary>Passes on the held blocks whose turn has come or whose wait is over.</summary>
    public void Flush(bool force) => reorderer?.Flush(force: force);

    private BlockReorderer CreateReorderer() => reorderer = new(cursor, time, block => DeliverBlock(block));

    private void DeliverBlock(in SampleBlock block)
    {
        long missingCount = cursor.HasStarted ? block.Index - cursor.NextIndex : 0;
        int duplicateCount = (int)Math.Clamp(cursor.NextIndex - block.Index, 0, block.Samples.Length);
        if (duplicateCount > 0)
            RecordDuplicates(block, duplicateCount);

        var newBlock = cursor.Advance(block);
        if (newBlock.Samples.IsEmpty)
            return;

        if (missingCount > 0)
            metrics.SamplesMissing.Add(missingCount);
        metrics.SamplesAnalysed.Add(newBlock.Samples.Length);
        deliver(this, newBlock);
        cursor.ResetIdleTime();
    }

    private void RecordDuplicates(in SampleBlock block, int duplicateCount)
    {
        metrics.SamplesRepeated.Add(duplicateCount);

        // An index derived from a clock overlaps by one or two samples, which is not a conflict.
        if (2 * duplicateCount < block.Samples.Length
            || block.LeadOff
            || cursor.GetStreamIndex(block.Index) is not { } position)
        {
            return;
        }

        float[] storedSamples = ArrayPool<float>.Shared.Rent(duplicateCount);
        Ring.Read(position, storedSamples.AsSpan(0, duplicateCount));
        if (!block.Samples.Span[..duplicateCount].SequenceEqual(storedSamples.AsSpan(0, duplicateCount)))
            Liveness.RecordConflict();
        ArrayPool<float>.Shared.Return(storedSamples);
    }
}
