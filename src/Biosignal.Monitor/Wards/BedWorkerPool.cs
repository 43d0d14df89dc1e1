namespace Biosignal.Monitor.Wards;

/// <summary>
/// A small thread pool that processes the beds. Beds have no thread affinity, so a hung bed blocks no other. Beds that
/// started together end their epochs together. Work items that <see cref="BedPriorityPolicy"/> defers run at low
/// priority and leave one thread free, so that the burst delays neither alarms nor network reads.
/// </summary>
internal sealed class BedWorkerPool : IDisposable
{
    // At least two, so that one hung bed leaves a worker for the rest.
    public static readonly int DefaultThreadCount = Math.Clamp(Environment.ProcessorCount, 2, 16);

    // After this time a deferred item runs regardless of other work.
    private static readonly TimeSpan MaxDeferral = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan OverdueCheckInterval = MaxDeferral / 10;

    // Waking a thread costs more than a work item. While items arrive at shorter intervals than this, a worker batches
    // them.
    private static readonly TimeSpan BatchWindow = TimeSpan.FromMilliseconds(2);

    private readonly Queue<WorkItem> highPriorityQueue = new();
    private readonly Queue<WorkItem> deferredQueue = new();
    private readonly object gate = new();
    private readonly TimeProvider time;
    private int availableDeferredSlots;
    private TimeSpan totalWait;
    private int dequeuedCount;
    private long lastScheduledAt;
    private bool isUnderLoad;
    private bool isBatching;
    private bool isStopped;

    public BedWorkerPool(int threadCount, TimeProvider time)
    {
        this.time = time;
        availableDeferredSlots = Math.Max(1, threadCount - 1);
        for (int i = 0; i < threadCount; i++)
            new Thread(RunWorkerLoop) { IsBackground = true, Name = "bed worker" }.Start();
    }

    private bool HasWork => highPriorityQueue.Count > 0 || CanDequeueDeferred;

    private bool CanDequeueDeferred =>
        deferredQueue.TryPeek(out var oldest)
        && ((highPriorityQueue.Count == 0 && availableDeferredSlots > 0) || GetWaitTime(oldest) > MaxDeferral);

    public void Schedule(Action work, bool canDefer)
    {
        lock (gate)
        {
            long now = time.GetTimestamp();
            isUnderLoad = time.GetElapsedTime(lastScheduledAt, now) < BatchWindow;
            lastScheduledAt = now;
            (canDefer ? deferredQueue : highPriorityQueue).Enqueue(new WorkItem(work, now, canDefer));
            if (!isBatching)
                System.Threading.Monitor.Pulse(gate);
        }
    }

    /// <summary>
    /// Returns the mean queue wait since the last call, or the wait of the first high-priority item if that is longer.
    /// </summary>
    public TimeSpan GetAndResetMeanWait()
    {
        lock (gate)
        {
            var mean = totalWait / Math.Max(1, dequeuedCount);
            totalWait = TimeSpan.Zero;
            dequeuedCount = 0;
            return highPriorityQueue.TryPeek(out var front) && GetWaitTime(front) > mean ? GetWaitTime(front) : mean;
        }
    }

    public void Dispose()
    {
        lock (gate)
        {
            isStopped = true;
            System.Threading.Monitor.PulseAll(gate);
        }
    }

    private void RunWorkerLoop()
    {
        for (var item = DequeueNext(previous: null); item is { } current; item = DequeueNext(current))
            current.Callback();
    }

    private WorkItem? DequeueNext(WorkItem? previous)
    {
        lock (gate)
        {
            if (previous is { IsDeferred: true })
                availableDeferredSlots++;
            if (!HasWork && isUnderLoad && !isBatching)
                WaitForBatch();

            // Poll while items are deferred: the item in the last deferred slot may hang, and no signal would then
            // follow.
            while (!isStopped && !HasWork)
            {
                System.Threading.Monitor.Wait(
                    gate,
                    deferredQueue.Count > 0 ? OverdueCheckInterval : Timeout.InfiniteTimeSpan);
            }

            if (isStopped)
                return null;

            var item = (CanDequeueDeferred ? deferredQueue : highPriorityQueue).Dequeue();
            if (item.IsDeferred)
                availableDeferredSlots--;
            totalWait += GetWaitTime(item);
            dequeuedCount++;
            return item;
        }
    }

    private void WaitForBatch()
    {
        isBatching = true;
        System.Threading.Monitor.Wait(gate, BatchWindow);
        isBatching = false;

        // Wake another worker, in case the first item hangs.
        if (highPriorityQueue.Count + deferredQueue.Count > 1)
            System.Threading.Monitor.Pulse(gate);
    }

    private TimeSpan GetWaitTime(WorkItem item) => time.GetElapsedTime(item.QueuedAt);

    private readonly record struct WorkItem(Action Callback, long QueuedAt, bool IsDeferred);
}
