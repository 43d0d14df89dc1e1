using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Alarms;

/// <summary>The state of one alarm kind on one bed. Emits raised and cleared alerts with the same id.</summary>
internal sealed class Alarm(BranchContext context, string kind)
{
    private AlertEvent? activeAlert = context.FindOngoingAlarm(kind);
    private Alarm[] supersededAlarms = [];
    private int activeSupersederCount;

    public bool IsRaised => activeAlert is not null;

    /// <summary>True if neither this alarm nor an alarm that supersedes it is active.</summary>
    public bool CanRaise => activeAlert is null && activeSupersederCount == 0;

    /// <summary>
    /// Registers alarms that are cleared and suppressed while this alarm is active. Must be called before any of them
    /// is raised.
    /// </summary>
    public void AddSupersededAlarms(params ReadOnlySpan<Alarm> alarms)
    {
        supersededAlarms = [.. supersededAlarms, .. alarms];
        foreach (var alarm in alarms)
            alarm.activeSupersederCount += IsRaised ? 1 : 0;
    }

    /// <summary>
    /// Raises the alarm; no-op unless <see cref="CanRaise"/> is true. Check that property first if building
    /// <paramref name="message"/> allocates.
    /// </summary>
    public void Raise(double onsetSeconds, string message, string? channel)
    {
        if (!CanRaise)
            return;

        activeAlert = new AlertEvent
        {
            Bed = context.Bed,
            T = onsetSeconds,
            At = context.NowSeconds,
            Time = context.ToTimestamp(onsetSeconds),
            Id = context.AllocateAlarmId(),
            Kind = kind,
            Priority = AlertKinds.GetInfo(kind).Priority,
            State = AlertState.Raised,
            Message = message,
            Channel = channel,
        };
        context.EmitAlert(activeAlert);
        foreach (var alarm in supersededAlarms)
        {
            alarm.activeSupersederCount++;
            if (alarm.IsRaised)
                alarm.Clear($"superseded by {kind}");
        }
    }

    public void Clear(string reason)
    {
        if (activeAlert is not { } clearedAlert)
            return;

        activeAlert = null;
        foreach (var alarm in supersededAlarms)
            alarm.activeSupersederCount--;
        context.EmitAlert(clearedAlert with { At = context.NowSeconds, State = AlertState.Cleared, Message = reason });
    }
}
