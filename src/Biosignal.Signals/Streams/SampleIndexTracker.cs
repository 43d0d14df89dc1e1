using System.Numerics;

namespace Biosignal.Signals.Streams;

/// <summary>Tracks a device's sample index for one channel: trims duplicates and detects discontinuities.</summary>
public sealed class SampleIndexTracker
{
    /// <summary>After a longer gap the signal may be from another patient.</summary>
    public const int MaxGapSeconds = 300;

    // A broker redelivers only the last few seconds; an older index indicates a counter restart.
    private const int MaxRedeliverySeconds = 30;

    // With a shorter period, a wraparound is indistinguishable from a redelivery.
    private const long MinWrapPeriod = 1 << 12;

    // A block or two may be lost just as the counter wraps.
    private const int MaxSecondsLostAtWrap = 2;

    // With lost blocks, the index keeps pace with the clock. An index that counts bytes or milliseconds skips at every
    // block and runs ahead of the clock.
    private const int InvalidIndexMinSkips = 4;
    private const double InvalidIndexMinSpeedRatio = 1.5;

    private static readonly TimeSpan MaxDuplicateDuration = TimeSpan.FromSeconds(2);

    private readonly TimeProvider time;
    private Channel sourceChannel;
    private long originIndex;
    private long latestIndex;
    private long wrapPeriod;
    private long? firstDuplicateTimestamp;
    private long lastSampleTimestamp;
    private (int Count, long Index, long Timestamp) skips;

    // A token bucket, refilled by samples and idle time, so that a few small messages cannot span days of signal.
    private double gapBudgetSeconds = MaxGapSeconds;

    /// <param name="channel">The signal.</param>
    /// <param name="originSeconds">The device's time at the stream's sample 0.</param>
    /// <param name="time">The wall clock.</param>
    public SampleIndexTracker(Channel channel, double originSeconds, TimeProvider time)
    {
        this.time = time;
        Channel = sourceChannel = channel;
        Rebase(channel, originSeconds);
        ResetIdleTime();
    }

    /// <summary>The channel's format in the stream, regardless of later changes to the device's rate or unit.</summary>
    public Channel Channel { get; }

    /// <summary>The device index of the next expected sample.</summary>
    public long NextIndex { get; private set; }

    internal bool HasStarted { get; private set; }

    internal double OriginSeconds => originIndex / sourceChannel.RateHz;

    /// <summary>The stream time at the end of the channel's latest sample.</summary>
    public double EndSeconds => (NextIndex - originIndex) / sourceChannel.RateHz;

    /// <summary>The time since <see cref="ResetIdleTime"/> was last called. Thread-safe.</summary>
    internal TimeSpan IdleTime => time.GetElapsedTime(Volatile.Read(ref lastSampleTimestamp));

    /// <summary>Returns <paramref name="block"/> with rate jitter removed and its index unwrapped.</summary>
    public SampleBlock NormalizeBlock(in SampleBlock block) =>
        ChannelFormats.AreEquivalent(block.Channel, sourceChannel)
            ? block with
            {
                Channel = sourceChannel,
                Index = UnwrapIndex(block.Index),
            }
            : block;

    /// <summary>
    /// Returns the reason that the normalised <paramref name="block"/> cannot continue this channel, or null if it can.
    /// </summary>
    internal string? GetDiscontinuityReason(in SampleBlock block)
    {
        if (block.Channel != sourceChannel)
            return $"channel {sourceChannel.Name} changed its kind, rate or unit";
        if (!HasStarted)
            return null;

        double gapSeconds = (block.Index - NextIndex) / sourceChannel.RateHz;
        if (IdleTime.TotalSeconds > MaxGapSeconds)
            return $"channel {sourceChannel.Name} was away for over {MaxGapSeconds / 60} minutes";
        if (gapSeconds > Math.Min(MaxGapSeconds, gapBudgetSeconds + IdleTime.TotalSeconds)
            || (gapSeconds > 0 && IsIndexAheadOfClock()))
        {
            return $"the index of channel {sourceChannel.Name} runs ahead of its samples";
        }

        return block.EndIndex <= NextIndex && IsRestart(block)
            ? $"the index of channel {sourceChannel.Name} went back"
            : null;
    }

    /// <summary>Continues from the current stream position with a new index origin and possibly a new format.</summary>
    internal void Rebase(Channel format, double originSeconds)
    {
        double endSeconds = EndSeconds;
        sourceChannel = ChannelFormats.AreEquivalent(format, Channel) ? Channel : format;
        originIndex = (long)Math.Round(originSeconds * sourceChannel.RateHz);
        NextIndex = originIndex + (long)Math.Round(endSeconds * sourceChannel.RateHz);
        HasStarted = false;
        wrapPeriod = 0;
        firstDuplicateTimestamp = null;
        skips = default;
    }

    /// <summary>
    /// Converts a device <paramref name="index"/> to a stream index. Returns null while samples are being converted
    /// from another format.
    /// </summary>
    internal long? GetStreamIndex(long index) => sourceChannel == Channel ? index - originIndex : null;

    /// <summary>
    /// Consumes <paramref name="block"/> and returns its new samples, indexed from the stream's start. The result is
    /// empty for a duplicate.
    /// </summary>
    public SampleBlock Advance(in SampleBlock block)
    {
        int duplicateCount = (int)Math.Clamp(NextIndex - block.Index, 0, block.Samples.Length);
        if (duplicateCount == block.Samples.Length)
        {
            firstDuplicateTimestamp ??= time.GetTimestamp();
        }
        else
        {
            RecordGap(block);
            NextIndex = block.EndIndex;
            latestIndex = block.Index;
            HasStarted = true;
            firstDuplicateTimestamp = null;
        }

        var newSamples = new SampleBlock(
            sourceChannel,
            block.Index + duplicateCount - originIndex,
            block.Samples[duplicateCount..])
        {
            LeadOff = block.LeadOff,
        };
        return sourceChannel == Channel ? newSamples : ChannelFormats.Convert(newSamples, Channel);
    }

    /// <summary>Sets <see cref="IdleTime"/> to zero. Call it after processing new samples.</summary>
    public void ResetIdleTime() => Volatile.Write(ref lastSampleTimestamp, time.GetTimestamp());

    private void RecordGap(in SampleBlock block)
    {
        long gapSamples = HasStarted ? Math.Max(0, block.Index - NextIndex) : 0;
        double creditSeconds = IdleTime.TotalSeconds + ((block.Samples.Length - gapSamples) / sourceChannel.RateHz);
        gapBudgetSeconds = Math.Clamp(gapBudgetSeconds + creditSeconds, 0, MaxGapSeconds);
        if (gapSamples == 0)
            skips = default;
        else if (skips.Count++ == 0)
            skips = (1, block.Index, time.GetTimestamp());
    }

    private bool IsIndexAheadOfClock() =>
        skips.Count >= InvalidIndexMinSkips
        && sourceChannel.Kind != SignalKind.Other
        && (latestIndex - skips.Index) / sourceChannel.RateHz
            > 1 + (InvalidIndexMinSpeedRatio * time.GetElapsedTime(skips.Timestamp).TotalSeconds);

    /// <summary>
    /// Unwraps <paramref name="index"/>. The width of an n-bit counter is inferred when it first drops from near 2^n to
    /// near 0.
    /// </summary>
    private long UnwrapIndex(long index)
    {
        long period = wrapPeriod > 0 ? wrapPeriod : (long)BitOperations.RoundUpToPowerOf2((ulong)latestIndex + 1);
        if (!HasStarted || index == NextIndex || period < MinWrapPeriod || index >= period)
            return index;

        long nearest = index + (period * (long)Math.Round((double)(NextIndex - index) / period));
        double aheadSeconds = (nearest - NextIndex) / sourceChannel.RateHz;
        bool isWraparound = wrapPeriod > 0
            ? Math.Abs(aheadSeconds) <= MaxRedeliverySeconds
            : nearest > index && index != latestIndex && aheadSeconds is >= 0 and <= MaxSecondsLostAtWrap;
        if (!isWraparound)
            return index;

        wrapPeriod = period;
        return nearest;
    }

    private bool IsRestart(in SampleBlock staleBlock) =>
        (staleBlock.Index == 0 && latestIndex / sourceChannel.RateHz > MaxDuplicateDuration.TotalSeconds)
        || (NextIndex - staleBlock.EndIndex) / sourceChannel.RateHz > MaxRedeliverySeconds
        || (firstDuplicateTimestamp is { } since
            && staleBlock.Index != latestIndex
            && time.GetElapsedTime(since) > MaxDuplicateDuration);
}
