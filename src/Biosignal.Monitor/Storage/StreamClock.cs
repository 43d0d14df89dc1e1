using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Maps stream time to UTC. The start is estimated from the first block, and a backlog or device clock drift makes it
/// wrong, so it is shifted by integer seconds to keep the newest sample at the current time.
/// </summary>
internal sealed class StreamClock(StreamKey firstKey, DateTimeOffset initialStart, TimeProvider time)
{
    // Exceeds network jitter, so that a healthy device's timestamps stay evenly spaced.
    private const double ToleranceSeconds = 1;

    // Delayed samples arrive in a burst; only a lag that persists this long indicates uncounted time.
    private static readonly TimeSpan LagWindow = TimeSpan.FromSeconds(10);

    private readonly long originTimestamp = time.GetTimestamp();
    private DateTimeOffset wallOrigin = time.GetUtcNow();
    private long offsetSeconds;
    private (long StartTimestamp, double MinLagSeconds)? window;
    private volatile bool wasPaused;
    private DateTimeOffset lastBeatTime;
    private DateTimeOffset lastVitalsTime;

    /// <summary>The key of the stream's current segment.</summary>
    public StreamKey Key { get; private set; } = firstKey;

    /// <summary>The current estimate of the time of sample 0. Thread-safe.</summary>
    public DateTimeOffset Start => initialStart.AddSeconds(Volatile.Read(ref offsetSeconds));

    /// <summary>
    /// Records a pause, so that the next lag is applied immediately rather than treated as a delay. Thread-safe.
    /// </summary>
    public void RecordPause() => wasPaused = true;

    /// <summary>Records that the stream has just reached <paramref name="seconds"/>.</summary>
    public void RecordProgress(double seconds)
    {
        var now = time.GetUtcNow();
        DetectBackwardStep(now);
        double lagSeconds = (now - Start).TotalSeconds - seconds;
        if (wasPaused && lagSeconds > ToleranceSeconds)
        {
            wasPaused = false;
            window = null;
            Interlocked.Add(ref offsetSeconds, (long)Math.Round(lagSeconds));
            return;
        }

        var (startTimestamp, minLagSeconds) = window ?? (time.GetTimestamp(), lagSeconds);
        minLagSeconds = Math.Min(minLagSeconds, lagSeconds);
        window = (startTimestamp, minLagSeconds);
        if (minLagSeconds >= -ToleranceSeconds && time.GetElapsedTime(startTimestamp) < LagWindow)
            return;

        window = null;
        if (Math.Abs(minLagSeconds) > ToleranceSeconds)
            Interlocked.Add(ref offsetSeconds, (long)Math.Round(minLagSeconds));
    }

    /// <summary>Corrects an event's time. Beat and vitals times are strictly increasing within a segment.</summary>
    public BedEvent CorrectTimestamp(BedEvent bedEvent)
    {
        if (bedEvent.Time is not { } original)
            return bedEvent;

        var corrected = original.AddSeconds(offsetSeconds);
        if (bedEvent is BeatEvent)
            corrected = lastBeatTime = EnsureAfter(lastBeatTime, corrected);
        else if (bedEvent is VitalsEvent)
            corrected = lastVitalsTime = EnsureAfter(lastVitalsTime, corrected);
        return corrected == original ? bedEvent : bedEvent with { Time = corrected };
    }

    private static DateTimeOffset EnsureAfter(DateTimeOffset previous, DateTimeOffset next) =>
        next > previous ? next : previous.AddMilliseconds(1);

    /// <summary>Begins a segment if the wall clock has moved back relative to the monotonic clock.</summary>
    private void DetectBackwardStep(DateTimeOffset now)
    {
        var origin = now - time.GetElapsedTime(originTimestamp);
        if ((wallOrigin - origin).TotalSeconds > ToleranceSeconds)
        {
            Key = Key.CreateNextSegment();
            lastBeatTime = lastVitalsTime = default;
        }

        wallOrigin = origin;
    }
}
