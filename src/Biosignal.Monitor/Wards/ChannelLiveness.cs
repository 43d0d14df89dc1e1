using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Tracks how much of one channel has been analysed, and any error that prevents analysis. It outlives the bed's
/// streams, so that a new stream does not reset it. Thread-safe.
/// </summary>
/// <param name="name">The channel name.</param>
/// <param name="noDataSeconds">The no-data timeout.</param>
/// <param name="speed">The expected seconds of signal per wall-clock second.</param>
/// <param name="time">The wall clock.</param>
internal sealed class ChannelLiveness(string name, double noDataSeconds, double speed, TimeProvider time)
{
    // A source with long blocks is idle between them, so the timeout scales with the block length, up to a limit.
    private const double BlockTimeoutFactor = 1.5;
    private const double MaxBlockTimeoutSeconds = 15;

    // By default 3 s in 8 may be missing, which detects half throughput within 10 s, and 9 s per minute.
    private const double WindowToTimeoutRatio = 8.0 / 3;
    private const double LongWindowSeconds = 60;
    private const double MinLongWindowThroughput = 0.9;
    private const double CheckpointIntervalSeconds = 0.5;

    // The analysis needs about this much contiguous signal to learn the rhythm and then detect its absence.
    private const double StableRunSeconds = 15;

    // Shorter runs yield no results, and each creates a file, so their restarts are rate-limited.
    private const double MinUsefulSeconds = 5;
    private static readonly TimeSpan MinRestartInterval = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan CompetingDeviceTimeout = TimeSpan.FromSeconds(2);

    private readonly Lock gate = new();
    private readonly ErrorRateCounter restarts = new(threshold: 2, TimeSpan.FromSeconds(StableRunSeconds), time);
    private readonly ErrorRateCounter conflicts = new(threshold: 3, TimeSpan.FromSeconds(6), time);
    private readonly List<Checkpoint> checkpoints = [new(time.GetTimestamp(), 0)];
    private Checkpoint latest = new(time.GetTimestamp(), 0);
    private Checkpoint restartCheckpoint = new(time.GetTimestamp(), 0);
    private double secondsAtConflict;
    private double blockSeconds;
    private long lastTimedOutAt = time.GetTimestamp();
    private bool isRejectingRestarts;
    private bool hasError;
    private volatile bool isFrozen;

    public string Name => name;

    /// <summary>The kind it was last analysed as. Null for a channel known only from a previous run's alarm.</summary>
    public SignalKind? Kind { get; set; }

    /// <summary>True if the device repeats one buffer while its index advances.</summary>
    public bool IsFrozen
    {
        get => isFrozen;
        set => isFrozen = value;
    }

    public bool HasTimedOut => IdleSeconds >= TimeoutSeconds;

    public double IdleSeconds
    {
        get
        {
            lock (gate)
                return GetElapsedSeconds(latest.Timestamp);
        }
    }

    private double TimeoutSeconds =>
        Math.Max(noDataSeconds, Math.Min(BlockTimeoutFactor * blockSeconds / speed, MaxBlockTimeoutSeconds));

    /// <summary>Returns a new instance for the same channel, with its timers starting now.</summary>
    public ChannelLiveness CreateResetCopy() =>
        new(name, noDataSeconds, speed, time) { Kind = Kind, blockSeconds = blockSeconds };

    public void RecordAnalysed(in SampleBlock block)
    {
        lock (gate)
        {
            blockSeconds = block.Samples.Length / block.Channel.RateHz;
            latest = new Checkpoint(time.GetTimestamp(), latest.Seconds + blockSeconds);
        }
    }

    /// <summary>
    /// Records different samples for an index that was already received. Counted only if the channel has advanced since
    /// the last conflict; otherwise it indicates a restart.
    /// </summary>
    public void RecordConflict()
    {
        lock (gate)
        {
            if (latest.Seconds > secondsAtConflict)
            {
                conflicts.RecordError(
                    $"channel {name} brings different samples for the same index: "
                    + "two devices share this bed, or the index does not count samples");
            }

            secondsAtConflict = latest.Seconds;
        }
    }

    /// <summary>
    /// Records a restart request. Returns false while restarts repeat without progress, or would only alternate between
    /// two devices.
    /// </summary>
    public bool TryRestart(string reason)
    {
        lock (gate)
        {
            bool hasCompetingDevice =
                isRejectingRestarts && restarts.Cause is not null && IdleSeconds < CompetingDeviceTimeout.TotalSeconds;
            double runSeconds = latest.Seconds - restartCheckpoint.Seconds;
            if (hasCompetingDevice || runSeconds < StableRunSeconds)
            {
                restarts.RecordError(
                    $"{reason}, again and again: two devices share this bed, or its index or rate is wrong");
            }

            bool isTooFrequent =
                runSeconds < MinUsefulSeconds && time.GetElapsedTime(restartCheckpoint.Timestamp) < MinRestartInterval;
            isRejectingRestarts = restarts.Cause is not null && (hasCompetingDevice || isTooFrequent);
            if (!isRejectingRestarts)
                restartCheckpoint = new Checkpoint(time.GetTimestamp(), latest.Seconds);
            return !isRejectingRestarts;
        }
    }

    /// <summary>
    /// Returns the reason that the channel is not analysed in real time, or null. Call on every tick.
    /// </summary>
    public string? CheckLiveness()
    {
        lock (gate)
        {
            AddCheckpoint();
            if (HasTimedOut)
                lastTimedOutAt = time.GetTimestamp();

            string? cause = restarts.Cause
                ?? conflicts.Cause
                ?? (HasTimedOut ? $"no samples on channel {name} for {IdleSeconds:F1} s" : null)
                ?? (isFrozen ? $"channel {name} repeats the same samples exactly: its device may have hung" : null)
                ?? CheckThroughput(WindowToTimeoutRatio * TimeoutSeconds, minThroughput: 1)
                ?? (GetElapsedSeconds(lastTimedOutAt) > LongWindowSeconds
                    ? CheckThroughput(LongWindowSeconds, MinLongWindowThroughput)
                    : null);
            hasError = cause is not null;
            return cause;
        }
    }

    private void AddCheckpoint()
    {
        if (GetElapsedSeconds(checkpoints[^1].Timestamp) < CheckpointIntervalSeconds)
            return;

        checkpoints.Add(new Checkpoint(time.GetTimestamp(), latest.Seconds));
        if (GetElapsedSeconds(checkpoints[1].Timestamp)
            > Math.Max(LongWindowSeconds, WindowToTimeoutRatio * TimeoutSeconds))
        {
            checkpoints.RemoveAt(0);
        }
    }

    private string? CheckThroughput(double windowSeconds, double minThroughput)
    {
        // Hysteresis: the tolerance is lower while the channel has an error, so that the alarm does not toggle.
        double toleranceSeconds = hasError ? TimeoutSeconds / BlockTimeoutFactor : TimeoutSeconds;
        long now = time.GetTimestamp();
        for (int i = checkpoints.Count - 1; i >= 0; i--)
        {
            double elapsedSeconds = time.GetElapsedTime(checkpoints[i].Timestamp, now).TotalSeconds;
            if (elapsedSeconds < windowSeconds)
                continue;

            double analysedSeconds = latest.Seconds - checkpoints[i].Seconds;
            return (analysedSeconds / speed) + toleranceSeconds < minThroughput * elapsedSeconds
                ? $"only {analysedSeconds:F1} s of channel {name} were analysed in {elapsedSeconds:F0} s: "
                    + "samples are being lost, or its rate or index is wrong"
                : null;
        }

        return null;
    }

    private double GetElapsedSeconds(long timestamp) => time.GetElapsedTime(timestamp).TotalSeconds;

    /// <summary>The total seconds of signal analysed at a timestamp.</summary>
    private readonly record struct Checkpoint(long Timestamp, double Seconds);
}
