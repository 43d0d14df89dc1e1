namespace Biosignal.Analysis.Events;

/// <summary>The properties of one alarm kind. <see cref="AlertKinds.All"/> lists every kind.</summary>
/// <param name="Name">The value of <see cref="AlertEvent.Kind"/>.</param>
/// <param name="Title">The heading shown in reports and on the dashboard.</param>
/// <param name="Priority">The priority of every alarm of this kind.</param>
/// <param name="IsTechnical">True if the alarm reports a signal or system fault, not a patient's condition.</param>
public sealed record AlarmKindInfo(string Name, string Title, AlertPriority Priority, bool IsTechnical = false)
{
    /// <summary>Orders cardiac arrest kinds within a priority, most severe highest; 0 for other kinds.</summary>
    internal int ArrestSeverity { get; init; }
}
