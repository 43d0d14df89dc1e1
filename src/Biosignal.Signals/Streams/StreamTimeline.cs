namespace Biosignal.Signals.Streams;

/// <summary>How a block relates to the bed's current stream.</summary>
public enum Continuity
{
    /// <summary>The block continues the stream, possibly after a gap.</summary>
    Contiguous,

    /// <summary>The channel continues with a new index origin; the stream is not interrupted.</summary>
    Rebased,

    /// <summary>The stream ends, and the block starts the next.</summary>
    NewStream,

    /// <summary>The block is incompatible with the stream, and its channel is not analysed, so it is dropped.</summary>
    Ignored,
}

/// <summary>
/// Aligns one bed's channels on a stream's time axis. An index discontinuity in a channel starts a new stream only if
/// no other channel is being analysed.
/// </summary>
public sealed class StreamTimeline(TimeProvider time)
{
    // Counters within this tolerance belong to one device, and channels that start within it start together.
    private const int AlignmentToleranceSeconds = 5;

    // The maximum interval between the blocks of an active channel.
    private static readonly TimeSpan MaxActiveIdleTime = TimeSpan.FromSeconds(15);

    private readonly Dictionary<string, SampleIndexTracker> trackers = [];
    private readonly long startTimestamp = time.GetTimestamp();

    internal TimeSpan Age => time.GetElapsedTime(startTimestamp);

    /// <summary>The number of channels added.</summary>
    public int ChannelCount => trackers.Count;

    /// <summary>True if every channel has been idle too long to continue.</summary>
    public bool IsExpired =>
        trackers.Values.All(tracker => tracker.IdleTime.TotalSeconds > SampleIndexTracker.MaxGapSeconds);

    private IEnumerable<SampleIndexTracker> AnalysedChannels =>
        trackers.Values.Where(tracker => tracker.Channel.Kind != SignalKind.Other);

    /// <summary>Returns the tracker of <paramref name="channel"/>, or null if it has not been added.</summary>
    public SampleIndexTracker? Find(string channel) => trackers.GetValueOrDefault(channel);

    /// <summary>Classifies <paramref name="block"/>. The reason is empty for a contiguous block.</summary>
    public (Continuity Result, string Reason) CheckContinuity(in SampleBlock block)
    {
        string name = block.Channel.Name;
        bool isAnalysed = block.Channel.Kind != SignalKind.Other;
        if (Find(name) is not { } tracker)
        {
            bool isFirst = isAnalysed && Age.TotalSeconds >= AlignmentToleranceSeconds && !AnalysedChannels.Any();
            return isFirst || IsExpired
                ? (Continuity.NewStream, $"channel {name} joined")
                : (Continuity.Contiguous, "");
        }

        if (tracker.GetDiscontinuityReason(tracker.NormalizeBlock(block)) is not { } reason)
            return (Continuity.Contiguous, "");
        if (!HasOtherActiveChannels(tracker, isAnalysed))
            return (Continuity.NewStream, reason);
        if (ChannelFormats.CanConvert(block.Channel, tracker.Channel))
            return (Continuity.Rebased, reason);
        return (isAnalysed ? Continuity.NewStream : Continuity.Ignored, reason);
    }

    /// <summary>Starts a channel at its first block.</summary>
    public SampleIndexTracker AddChannel(in SampleBlock block)
    {
        // Uses an existing channel's rate, because leads with slightly different measured rates would drift apart.
        var reportedChannel = block.Channel;
        var sameRateTracker =
            trackers.Values.FirstOrDefault(tracker => ChannelFormats.HaveSameRate(reportedChannel, tracker.Channel));
        var channel = sameRateTracker is null || sameRateTracker.Channel.RateHz == reportedChannel.RateHz
            ? reportedChannel
            : reportedChannel with { RateHz = sameRateTracker.Channel.RateHz };

        var firstBlock = block with { Channel = channel };
        double nowSeconds = EstimateCurrentSeconds();
        double originSeconds =
            Age.TotalSeconds < AlignmentToleranceSeconds
                ? ChooseOriginSeconds(firstBlock, -AlignmentToleranceSeconds, nowSeconds, fallbackSeconds: 0)
                : ChooseOriginSeconds(
                    firstBlock,
                    GetStartSeconds(firstBlock, nowSeconds) - AlignmentToleranceSeconds,
                    nowSeconds,
                    GetStartSeconds(firstBlock, nowSeconds));
        return trackers[channel.Name] = new SampleIndexTracker(channel, originSeconds, time);
    }

    /// <summary>Rebases the channel of <paramref name="block"/> to the current stream time.</summary>
    public void RebaseChannel(in SampleBlock block)
    {
        var tracker = trackers[block.Channel.Name];
        var firstBlock = ChannelFormats.AreEquivalent(block.Channel, tracker.Channel)
            ? block with
            {
                Channel = tracker.Channel,
            }
            : block;
        double nowSeconds = EstimateCurrentSeconds();
        double startSeconds = Math.Max(tracker.EndSeconds, GetStartSeconds(firstBlock, nowSeconds));
        double earliestSeconds = Math.Max(tracker.EndSeconds - 1, startSeconds - AlignmentToleranceSeconds);
        tracker.Rebase(firstBlock.Channel, ChooseOriginSeconds(firstBlock, earliestSeconds, nowSeconds, startSeconds));
    }

    private static double GetStartSeconds(in SampleBlock block, double endSeconds) =>
        Math.Max(0, endSeconds - (block.Samples.Length / block.Channel.RateHz));

    private bool HasOtherActiveChannels(SampleIndexTracker discontinuous, bool isAnalysed) =>
        AnalysedChannels.Any(other =>
            other != discontinuous && (other.IdleTime < MaxActiveIdleTime || !(isAnalysed || IsExpired)));

    /// <summary>Estimates the current stream time from the most recently active channel.</summary>
    private double EstimateCurrentSeconds() =>
        (AnalysedChannels.Any() ? AnalysedChannels : trackers.Values).MinBy(tracker => tracker.IdleTime) is { } latest
            ? latest.EndSeconds + latest.IdleTime.TotalSeconds
            : 0;

    /// <summary>
    /// Returns another channel's origin if it maps <paramref name="block"/> to a plausible stream time, which keeps a
    /// device's leads sample-aligned. Otherwise returns the origin that maps it to <paramref name="fallbackSeconds"/>.
    /// </summary>
    private double ChooseOriginSeconds(
        in SampleBlock block,
        double earliestSeconds,
        double nowSeconds,
        double fallbackSeconds)
    {
        double deviceSeconds = block.Index / block.Channel.RateHz;
        foreach (var tracker in trackers.Values.OrderBy(tracker => tracker.IdleTime))
        {
            double streamSeconds = deviceSeconds - tracker.OriginSeconds;
            if (streamSeconds >= earliestSeconds && streamSeconds <= nowSeconds + AlignmentToleranceSeconds)
                return tracker.OriginSeconds;
        }

        return deviceSeconds - fallbackSeconds;
    }
}
