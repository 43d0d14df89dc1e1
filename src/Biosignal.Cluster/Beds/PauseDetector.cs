using Biosignal.Monitor.Settings;

namespace Biosignal.Cluster.Beds;

/// <summary>Detects a process suspension long enough for the other nodes to have declared this node dead.</summary>
internal sealed class PauseDetector : IDisposable
{
    private static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(100);

    private readonly Lock gate = new();
    private readonly TimeProvider time;
    private readonly TimeSpan pauseThreshold;
    private readonly ITimer timer;

    // Wall-clock time, because the monotonic clock stops during system sleep.
    private long lastUtcTicks;
    private volatile ProcessPause? latest;

    public PauseDetector(MonitorSettings settings, TimeProvider time)
    {
        this.time = time;

        // The other nodes declare a node dead after three missed probes.
        pauseThreshold = TimeSpan.FromSeconds(2 * settings.Cluster.ProbeSeconds);
        lastUtcTicks = time.GetUtcNow().UtcTicks;
        timer = time.CreateTimer(_ => OnTick(), null, TickInterval, TickInterval);
    }

    /// <summary>The most recent pause. The first thread to resume detects it, even before the timer fires.</summary>
    public ProcessPause? Latest
    {
        get
        {
            if (time.GetUtcNow().UtcTicks - Volatile.Read(ref lastUtcTicks) > pauseThreshold.Ticks)
                OnTick();
            return latest;
        }
    }

    public void Dispose() => timer.Dispose();

    private void OnTick()
    {
        lock (gate)
        {
            var now = time.GetUtcNow();
            var lastTickTime = new DateTimeOffset(lastUtcTicks, TimeSpan.Zero);
            if (now - lastTickTime > pauseThreshold)
                latest = new ProcessPause(lastTickTime, now);
            Volatile.Write(ref lastUtcTicks, now.UtcTicks);
        }
    }
}

internal sealed record ProcessPause(DateTimeOffset From, DateTimeOffset Until)
{
    // After resuming, results computed from the queued samples are stale for about this long.
    private static readonly TimeSpan StalePeriod = TimeSpan.FromSeconds(10);

    public bool IsRecentAt(DateTimeOffset time) => time < Until + StalePeriod;
}
