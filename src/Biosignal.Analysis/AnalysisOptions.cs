using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;

namespace Biosignal.Analysis;

/// <summary>Options for the analysis of one bed's stream.</summary>
public sealed record AnalysisOptions
{
    /// <summary>The bed id written to events.</summary>
    public string Bed { get; init; } = "bed";

    /// <summary>The time of sample 0, or null if unknown.</summary>
    public DateTimeOffset? Start { get; init; }

    /// <summary>The prefix of alert ids. Use a distinct value for each stream of a bed to keep ids unique.</summary>
    public string StreamId { get; init; } = "0";

    /// <summary>The mains frequency to remove, 50 or 60; null removes both.</summary>
    public int? MainsHz { get; init; }

    /// <summary>The alarm limits.</summary>
    public AlarmLimits Alarms { get; init; } = new();

    /// <summary>The model for each task.</summary>
    public ModelSet Models { get; init; } = ModelSet.Shipped;

    /// <summary>The state shared with the patient's earlier and later streams, or null for an isolated one.</summary>
    public StreamState? State { get; init; }

    internal FeatureTap? Tap { get; init; }

    /// <summary>
    /// If set, adds the cohort features to epochs even with no cohort model loaded. The value is the ARX order; 0 omits
    /// the ARX features.
    /// </summary>
    internal int? CohortArxOrder { get; init; }

    /// <exception cref="InputException">An alarm limit is invalid.</exception>
    internal static AnalysisOptions ValidateOrDefault(AnalysisOptions? options)
    {
        options ??= new AnalysisOptions();
        options.Alarms.ThrowIfInvalid();
        return options;
    }

    internal AlarmLimits GetCurrentLimits() => State?.Limits ?? Alarms;

    internal BranchContext CreateContext(
        SignalKind kind,
        Action<BedEvent> emit,
        bool labelsEpochs = true,
        IReadOnlyList<AlertEvent>? ongoingAlarms = null) =>
        new(kind, emit)
        {
            Bed = Bed,
            Start = Start,
            StreamId = StreamId,
            MainsHz = MainsHz,
            Models = Models,
            Tap = Tap,
            Templates = State?.Templates,
            OngoingAlarms = ongoingAlarms ?? State?.OngoingAlarms ?? [],
            OnAlert = State is null ? null : State.ApplyAlert,
            CohortArxOrder = CohortArxOrder,
            LabelsEpochs = labelsEpochs,
        };
}
