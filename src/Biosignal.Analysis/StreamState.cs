using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis;

/// <summary>
/// The state that one patient's consecutive streams share: beat templates, ongoing alarms and current limits. A stream
/// reads it at its start and keeps it current. Thread-safe, but use it for one stream at a time.
/// </summary>
public sealed class StreamState
{
    private readonly Lock alarmsLock = new();

    /// <summary>
    /// The limits that replace <see cref="AnalysisOptions.Alarms"/>, or null. A change applies to a running stream.
    /// </summary>
    /// <exception cref="Signals.InputException">A limit is invalid.</exception>
    public AlarmLimits? Limits
    {
        get => Volatile.Read(ref field);
        set
        {
            if (!ReferenceEquals(field, value))
                Volatile.Write(ref field, value?.ThrowIfInvalid());
        }
    }

    /// <summary>
    /// The raised alerts of the patient alarms that have not cleared. The next stream continues each under its id until
    /// it detects recovery. Technical alarms belong to one stream, and are omitted.
    /// </summary>
    public IReadOnlyList<AlertEvent> OngoingAlarms
    {
        get => Volatile.Read(ref field);
        set => Volatile.Write(ref field, [.. value.Where(alert => !AlertKinds.GetInfo(alert.Kind).IsTechnical)]);
    } = [];

    internal PatientTemplates Templates { get; init; } = new();

    internal void ApplyAlert(AlertEvent alert)
    {
        lock (alarmsLock)
        {
            OngoingAlarms = alert.State == AlertState.Raised
                ? [.. OngoingAlarms, alert]
                : [.. OngoingAlarms.Where(ongoing => ongoing.Id != alert.Id)];
        }
    }
}
