using System.Reactive.Concurrency;
using System.Reactive.Disposables;
using Biosignal.Signals;

namespace Biosignal.Recordings.Replay;

/// <summary>Paces one replay subscription: delays each block until the time of its last sample.</summary>
internal sealed class BlockPacer(
    IEnumerable<SampleBlock> blocks,
    double initialSpeed,
    Func<double>? currentSpeed,
    IObserver<SampleBlock> observer)
{
    // The timer resolution. A shorter wait would busy-loop.
    private const double MinWaitSeconds = 0.001;

    // A gap of days at a low speed exceeds the maximum timer interval.
    private const double MaxWaitSeconds = 3600;

    // The maximum latency of a speed change.
    private const double SpeedPollSeconds = 0.05;

    // Guards reading but not notification: the file is not accessed after unsubscription, and unsubscribing never waits
    // for a blocked subscriber.
    private readonly Lock readerLock = new();
    private IEnumerator<SampleBlock>? reader = blocks.GetEnumerator();
    private SampleBlock? pendingBlock;
    private double speed = initialSpeed;

    // The clock time and signal time at the last speed change.
    private (double ClockSeconds, double SignalSeconds) origin;

    public IDisposable Start(IScheduler scheduler)
    {
        // Elapsed time is measured from the start, so that delays do not accumulate.
        var stopwatch = scheduler.StartStopwatch();
        var scheduledWork = scheduler.Schedule(TimeSpan.Zero, reschedule =>
        {
            if (EmitNextBlock(stopwatch) is { } delay)
                reschedule(delay);
        });
        return StableCompositeDisposable.Create(scheduledWork, Disposable.Create(CloseReader));
    }

    /// <summary>Emits one block if it is due. Returns the delay until the next call, or null at the end.</summary>
    private TimeSpan? EmitNextBlock(IStopwatch stopwatch)
    {
        try
        {
            pendingBlock ??= ReadNext();
        }
        catch (Exception e)
        {
            observer.OnError(e);
            return null;
        }

        if (pendingBlock is not { } block)
        {
            observer.OnCompleted();
            return null;
        }

        double waitSeconds = ComputeWaitSeconds(block, stopwatch.Elapsed.TotalSeconds);
        double maxWaitSeconds = currentSpeed is null ? MaxWaitSeconds : SpeedPollSeconds;
        if (waitSeconds > MinWaitSeconds)
            return TimeSpan.FromSeconds(Math.Min(waitSeconds, maxWaitSeconds));

        pendingBlock = null;
        observer.OnNext(block);
        return TimeSpan.Zero;
    }

    private double ComputeWaitSeconds(in SampleBlock block, double clockSeconds)
    {
        if (currentSpeed?.Invoke() is { } requestedSpeed && requestedSpeed != speed)
        {
            // A speed change resets any accumulated lag.
            double dueSeconds = origin.SignalSeconds + ((clockSeconds - origin.ClockSeconds) * speed);
            origin = (clockSeconds, Math.Min(dueSeconds, block.EndSeconds));
            speed = requestedSpeed;
        }

        return speed == 0
            ? double.PositiveInfinity
            : ((block.EndSeconds - origin.SignalSeconds) / speed) - (clockSeconds - origin.ClockSeconds);
    }

    private SampleBlock? ReadNext()
    {
        lock (readerLock)
            return reader is not null && reader.MoveNext() ? reader.Current : null;
    }

    private void CloseReader()
    {
        lock (readerLock)
        {
            reader?.Dispose();
            reader = null;
        }
    }
}
