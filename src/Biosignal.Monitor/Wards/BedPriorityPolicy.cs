using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// Determines whether a bed's next block can be deferred. Affects only scheduling order, never a result. Written by one
/// thread at a time, and read by any.
/// </summary>
internal sealed class BedPriorityPolicy(Func<AlarmLimits> getLimits)
{
    // The minimum pause that raises an alarm, minus the maximum deferral.
    private const double BeatTimeoutSeconds = 1.5;

    // A rate alarm needs a few seconds of beats, so none is imminent after this duration of normal beats.
    private const double AbnormalBeatHoldSeconds = 5;

    private double epochDueSeconds = EpochEvent.WholeSeconds;
    private double beatDueSeconds = double.PositiveInfinity;
    private double highPriorityUntilSeconds;

    public void Reset()
    {
        epochDueSeconds = EpochEvent.WholeSeconds;
        beatDueSeconds = double.PositiveInfinity;
        highPriorityUntilSeconds = 0;
    }

    public void OnEvent(BedEvent bedEvent)
    {
        if (bedEvent is EpochEvent epoch)
        {
            epochDueSeconds = epoch.At + EpochEvent.WholeSeconds;
        }
        else if (bedEvent is BeatEvent beat)
        {
            beatDueSeconds = beat.At + BeatTimeoutSeconds;
            if (IsAbnormalBeat(beat))
                highPriorityUntilSeconds = beat.At + AbnormalBeatHoldSeconds;
        }
    }

    /// <summary>
    /// Returns true for a block that completes an epoch, on a bed with no ongoing alarm and no recent abnormal or
    /// overdue beat. A storage failure is ignored: it affects every bed, and would leave none to defer.
    /// </summary>
    public bool CanDefer(double blockEndSeconds, ActiveAlarm[] alarms) =>
        blockEndSeconds >= epochDueSeconds
        && blockEndSeconds >= highPriorityUntilSeconds
        && blockEndSeconds < beatDueSeconds
        && !Array.Exists(alarms, alarm => alarm is { Ongoing: true, Alert.Kind: not AlertKinds.StorageFailure });

    private bool IsAbnormalBeat(BeatEvent beat)
    {
        double? bpm = 60_000 / beat.RrMs;
        var alarmLimits = getLimits();
        return beat.Label is BeatLabel.V or BeatLabel.F
            || bpm <= alarmLimits.BradycardiaBpm
            || bpm >= alarmLimits.TachycardiaBpm;
    }
}
