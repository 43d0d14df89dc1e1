using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>The reason that a bed is partly or fully unmonitored.</summary>
/// <param name="Message">The alarm's message.</param>
/// <param name="Channel">The first affected channel, if others are healthy.</param>
/// <param name="ChannelCount">The number of affected channels.</param>
internal sealed record NoDataCause(string Message, string? Channel = null, int ChannelCount = int.MaxValue);

/// <summary>
/// The single authority on whether a bed is monitored: there must be an analysed channel, and every channel that has
/// been analysed must continue to be analysed at about real-time rate. Thread-safe.
/// </summary>
/// <param name="settings">The no-data timeout.</param>
/// <param name="speed">The expected seconds of signal per wall-clock second.</param>
/// <param name="time">The wall clock.</param>
internal sealed class Watchdog(WardSettings settings, double speed, TimeProvider time)
{
    // A board resets when its port opens, and a device must reconnect to the broker after the monitor starts.
    private const double FirstSampleTimeoutSeconds = 10;

    // The timeout for an analysable channel, once the device has sent any data.
    private const double FirstAnalysisTimeoutSeconds = 8;

    // Vitals are emitted once per second of signal, slightly later when leads wait for each other.
    private const double MaxSecondsWithoutVitals = 8;

    // Channel names come from the network, so their count must be bounded.
    private const int MaxTrackedChannels = 2 * SamplePayload.MaxChannels;

    private readonly Lock gate = new();
    private volatile ChannelLiveness[] channels = [];
    private long startTimestamp = time.GetTimestamp();
    private long lastReceivedAt = time.GetTimestamp();
    private volatile bool hasReceived;
    private volatile bool hasRestoredAlarm;
    private volatile bool isDeviceRunning;

    /// <summary>The time since the last block of any kind, whether or not it could be used.</summary>
    public TimeSpan IdleTime => time.GetElapsedTime(Volatile.Read(ref lastReceivedAt));

    public bool HasRecentArrival => IdleTime.TotalSeconds < settings.NoDataSeconds;

    /// <summary>The source's error since its last block, or null. Appended to the no-data message.</summary>
    public string? SourceError { get; set; }

    public bool IsReceiving => Array.Exists(channels, liveness => IsExpected(liveness) && !liveness.HasTimedOut);

    /// <summary>True if any ECG or RR channel is neither timed out nor frozen.</summary>
    public bool HasLiveCardiacChannel =>
        Array.Exists(channels, liveness => IsCardiacChannel(liveness) && !liveness.HasTimedOut && !liveness.IsFrozen);

    public bool IsCardiacSignalFrozen =>
        Array.Exists(channels, liveness => IsCardiacChannel(liveness) && liveness.IsFrozen) && !HasLiveCardiacChannel;

    /// <summary>Records a block's arrival, and returns its channel's liveness state.</summary>
    public ChannelLiveness RecordArrival(Channel channel)
    {
        Volatile.Write(ref lastReceivedAt, time.GetTimestamp());
        hasReceived = true;
        SourceError = null;
        var liveness = GetOrAddChannel(channel.Name, channel.Kind);
        if (channel.Kind != SignalKind.Other)
            liveness.Kind = channel.Kind;
        return liveness;
    }

    /// <summary>
    /// Restores a previous run's no-data alarm for <paramref name="channel"/>, or for the bed if it is null.
    /// </summary>
    public void RestoreNoData(string? channel)
    {
        hasRestoredAlarm = true;
        if (channel is not null)
            GetOrAddChannel(channel, kind: null);
    }

    /// <summary>Skips the startup grace period for a migrated bed, whose device is already running.</summary>
    public void SkipStartupGracePeriod() => isDeviceRunning = true;

    /// <summary>Restarts the timers after a period in which no samples were expected.</summary>
    public void Reset(bool expectsSameChannels)
    {
        lock (gate)
        {
            Volatile.Write(ref startTimestamp, time.GetTimestamp());
            Volatile.Write(ref lastReceivedAt, time.GetTimestamp());
            hasReceived = false;
            isDeviceRunning = false;
            hasRestoredAlarm = false;
            channels = expectsSameChannels ? Array.ConvertAll(channels, liveness => liveness.CreateResetCopy()) : [];
        }
    }

    /// <summary>
    /// Stops tracking each timed-out channel if another of its kind is live. Called when no-data is acknowledged.
    /// </summary>
    public void RemoveReplacedChannels()
    {
        bool IsReplaced(ChannelLiveness candidate) =>
            candidate.HasTimedOut
            && Array.Exists(channels, other =>
                other.Kind is not (null or SignalKind.Other)
                && other.Kind == (candidate.Kind ?? other.Kind)
                && !other.HasTimedOut);

        lock (gate)
            channels = Array.FindAll(channels, liveness => !IsReplaced(liveness));
    }

    /// <summary>Returns the cause for a no-data alarm, or null.</summary>
    public NoDataCause? CheckNoData(BedStream? stream)
    {
        int expectedCount = 0;
        int failedCount = 0;
        (string Message, ChannelLiveness Liveness)? firstFailure = null;
        foreach (var liveness in channels)
        {
            if (!IsExpected(liveness))
                continue;

            expectedCount++;
            if ((liveness.Kind is null ? $"no samples on channel {liveness.Name}" : liveness.CheckLiveness())
                is { } cause)
            {
                failedCount++;
                firstFailure ??= (cause, liveness);
            }
        }

        if (expectedCount == 0)
            return CheckStartupTimeout();
        if (stream?.SecondsWithoutVitals > MaxSecondsWithoutVitals)
            return new NoDataCause("samples arrive, but the analysis gives no results");
        if (firstFailure is not var (firstCause, firstLiveness))
            return null;

        return failedCount < expectedCount || firstLiveness.Kind is null
            ? new NoDataCause(firstCause, firstLiveness.Name, failedCount)
            : new NoDataCause(AppendSourceError(firstCause));
    }

    private static bool IsExpected(ChannelLiveness liveness) => liveness.Kind != SignalKind.Other;

    private static bool IsCardiacChannel(ChannelLiveness liveness) => liveness.Kind is SignalKind.Ecg or SignalKind.Rr;

    private string AppendSourceError(string cause) => SourceError is { } error ? $"{cause}: {error}" : cause;

    private NoDataCause? CheckStartupTimeout()
    {
        double seconds = time.GetElapsedTime(Volatile.Read(ref startTimestamp)).TotalSeconds;
        bool hasSourceActivity = hasReceived || SourceError is not null;
        double timeoutSeconds = Math.Max(
            settings.NoDataSeconds,
            hasSourceActivity ? FirstAnalysisTimeoutSeconds : FirstSampleTimeoutSeconds);
        if (isDeviceRunning && !hasReceived)
            timeoutSeconds = settings.NoDataSeconds;
        if (seconds < timeoutSeconds && !hasRestoredAlarm)
            return null;

        return new NoDataCause(
            AppendSourceError(
                hasReceived ? "only channels that are not analysed arrive" : $"no samples for {seconds:F1} s"));
    }

    private ChannelLiveness GetOrAddChannel(string channel, SignalKind? kind)
    {
        foreach (var existing in channels)
        {
            if (existing.Name == channel)
                return existing;
        }

        var liveness = new ChannelLiveness(channel, settings.NoDataSeconds, speed, time) { Kind = kind };
        lock (gate)
        {
            // At the limit, unanalysed channels are evicted, because no samples are expected from them.
            var retained = channels.Length < MaxTrackedChannels ? channels : Array.FindAll(channels, IsExpected);
            channels = retained.Length < MaxTrackedChannels ? [.. retained, liveness] : retained;
        }

        return liveness;
    }
}
