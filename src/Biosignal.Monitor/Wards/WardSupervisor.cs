using Biosignal.Monitor.Settings;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Wards;

/// <summary>Returns true if the broker is connected and delivers samples.</summary>
internal delegate bool DeliveryCheck();

/// <summary>
/// Runs the periodic checks: raises technical alarms, retires idle beds and measures load. It runs independently of the
/// workers, so a hung bed still raises no-data.
/// </summary>
internal sealed class WardSupervisor(
    Ward ward,
    MonitorSettings settings,
    BedWorkerPool workers,
    DeliveryCheck isBrokerDelivering,
    ILogger logger,
    TimeProvider time) : IHostedService
{
    public static readonly TimeSpan TickInterval = TimeSpan.FromMilliseconds(250);

    // 40 ticks, far longer than any scheduling delay on a busy machine.
    private static readonly TimeSpan MaxTickAge = TimeSpan.FromSeconds(10);

    private readonly TimeSpan retirementTimeout = TimeSpan.FromMinutes(settings.Ward.RetireAfterMinutes);
    private readonly Lock tickLock = new();
    private ITimer? timer;
    private long lastTickAt = time.GetTimestamp();
    private long lastOutageAt = time.GetTimestamp();
    private bool isStopped;

    /// <summary>False if no tick has completed recently, so that a bed without data could go undetected.</summary>
    public bool IsAlive => time.GetElapsedTime(Volatile.Read(ref lastTickAt)) <= MaxTickAge;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        timer = time.CreateTimer(_ => OnTick(), null, TimeSpan.Zero, TickInterval);
        return Task.CompletedTask;
    }

    /// <summary>Stops the timer and closes the ward, while the broker can still publish the last alerts.</summary>
    public Task StopAsync(CancellationToken cancellationToken)
    {
        timer?.Dispose();
        lock (tickLock)
            isStopped = true;
        ward.Dispose();
        foreach (var bed in ward.Beds)
            bed.PublishState();
        return Task.CompletedTask;
    }

    private void OnTick()
    {
        if (!tickLock.TryEnter())
            return;

        try
        {
            if (isStopped)
                return;

            // Only idle time with a working broker, in a running process, is evidence that a device has stopped.
            if (!IsAlive || !isBrokerDelivering())
                lastOutageAt = time.GetTimestamp();
            bool canRetireIdleBeds = time.GetElapsedTime(lastOutageAt) >= retirementTimeout;
            ward.Load.RecordWait(workers.GetAndResetMeanWait() + ward.Load.ProbeThreadPool());
            foreach (var bed in ward.Beds)
                SuperviseBed(bed, canRetireIdleBeds ? retirementTimeout : TimeSpan.MaxValue);

            Gen1CollectionTrigger.CollectIfLarge(ward.Load.Wait);
            Volatile.Write(ref lastTickAt, time.GetTimestamp());
        }
        finally
        {
            tickLock.Exit();
        }
    }

    private void SuperviseBed(Bed bed, TimeSpan idleTimeout)
    {
        try
        {
            bed.Supervise();
            if (bed.IsRetirementDue(idleTimeout))
                bed.RequestRetirement(idleTimeout, OnRetired);
        }
        catch (Exception e)
        {
            bed.ReportError(e);
        }
    }

    private void OnRetired(Bed bed)
    {
        ward.RemoveBed(bed);
        if (bed.State.Source == BedSource.Mqtt)
            logger.BedRetired(bed.Id, settings.Ward.RetireAfterMinutes);
    }
}
