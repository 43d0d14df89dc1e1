using System.Diagnostics;

namespace Biosignal.Monitor.Wards;

/// <summary>Detects overload, so that the service can reject new beds instead of degrading all of them.</summary>
internal sealed class OverloadDetector
{
    /// <summary>The total latency budget from a sample's arrival to its alert.</summary>
    public static readonly TimeSpan MaxWait = TimeSpan.FromMilliseconds(100);

    // 5 s of measurements, which is longer than startup or an epoch burst.
    private const int OverloadThreshold = 20;

    private int overloadCount;
    private long probeQueuedAt;
    private long probeWaitTicks;

    public TimeSpan Wait { get; private set; }

    public bool IsOverloaded { get; private set; }

    /// <summary>Returns the current queueing delay of the thread pool, which performs the network reads.</summary>
    public TimeSpan ProbeThreadPool()
    {
        long queuedAt = Volatile.Read(ref probeQueuedAt);
        if (queuedAt != 0)
            return Stopwatch.GetElapsedTime(queuedAt);

        var latestWait = TimeSpan.FromTicks(Volatile.Read(ref probeWaitTicks));
        probeQueuedAt = Stopwatch.GetTimestamp();
        ThreadPool.QueueUserWorkItem(_ =>
        {
            Volatile.Write(ref probeWaitTicks, Stopwatch.GetElapsedTime(probeQueuedAt).Ticks);
            Volatile.Write(ref probeQueuedAt, 0);
        });
        return latestWait;
    }

    public void RecordWait(TimeSpan wait)
    {
        Wait = wait;
        overloadCount = Math.Clamp(overloadCount + (wait > MaxWait ? 1 : -1), 0, OverloadThreshold);
        IsOverloaded = overloadCount == OverloadThreshold || (IsOverloaded && overloadCount > 0);
    }
}
