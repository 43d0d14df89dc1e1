using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals;

namespace Biosignal.Analysis.Streams;

/// <summary>The state shared by the stages that analyse one signal kind: settings, clock and event sink.</summary>
internal sealed class BranchContext(SignalKind kind, Action<BedEvent> emit)
{
    private int alarmCount;

    public required string Bed { get; init; }

    public required DateTimeOffset? Start { get; init; }

    public required string StreamId { get; init; }

    public required int? MainsHz { get; init; }

    public required IModelSource Models { get; init; }

    public required FeatureTap? Tap { get; init; }

    public required int? CohortArxOrder { get; init; }

    public required PatientTemplates? Templates { get; init; }

    /// <summary>The alarms that were still active when the bed's previous stream ended.</summary>
    public required IReadOnlyList<AlertEvent> OngoingAlarms { get; init; }

    /// <summary>Receives each alert before it is emitted.</summary>
    public required Action<AlertEvent>? OnAlert { get; init; }

    /// <summary>The name of the channel of the branch's first block.</summary>
    public string? FirstChannelName { get; set; }

    /// <summary>False if epoch features are only extracted, and a downstream operator labels the epochs.</summary>
    public required bool LabelsEpochs { get; init; }

    /// <summary>The time of the newest processed sample, used as every event's <c>at</c>.</summary>
    public double NowSeconds { get; set; }

    public DateTimeOffset? ToTimestamp(double seconds) =>
        Start?.AddTicks((long)Math.Round(seconds * 1000) * TimeSpan.TicksPerMillisecond);

    public string AllocateAlarmId() => $"{StreamId}-{SignalNames.GetName(kind)}-{++alarmCount}";

    /// <summary>
    /// Returns the ongoing alarm of <paramref name="alertKind"/> that this branch continues, or null.
    /// </summary>
    /// <remarks>
    /// An alarm raised on one of the branch's channels is preferred. A waveform is evidence of recovery on any channel;
    /// beat times are not, because they do not show fibrillation.
    /// </remarks>
    public AlertEvent? FindOngoingAlarm(string alertKind) =>
        OngoingAlarms.FirstOrDefault(alert => alert.Kind == alertKind && IsOwnChannel(alert.Channel))
        ?? OngoingAlarms.FirstOrDefault(alert => alert.Kind == alertKind && kind != SignalKind.Rr);

    public void Emit(BedEvent bedEvent) => emit(bedEvent);

    public void EmitAlert(AlertEvent alert)
    {
        OnAlert?.Invoke(alert);
        emit(alert);
    }

    private bool IsOwnChannel(string? name) =>
        name == FirstChannelName
        || (kind == SignalKind.Ecg && name is not null && Templates?.Leads.ContainsKey(name) == true);
}
