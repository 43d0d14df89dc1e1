using Biosignal.Analysis.Features;
using Biosignal.Signals;

namespace Biosignal.Analysis.Classification;

/// <summary>The inputs and outputs of a task's models.</summary>
/// <param name="Features">All features that the pipeline computes for the task.</param>
/// <param name="Labels">The required labels, in order; null if the labels are user-defined.</param>
internal sealed record TaskSchema(IReadOnlyList<string> Features, IReadOnlyList<string>? Labels);

/// <summary>A classification task that the pipeline delegates to a model.</summary>
/// <param name="Name">The task's name in model files and commands.</param>
/// <param name="GetSchema">Deferred, because listing a task's features runs its feature extractor.</param>
internal sealed record ModelTask(string Name, Func<TaskSchema> GetSchema)
{
    /// <summary>The waveform that the task analyses. ECG epoch tasks also apply to beat times.</summary>
    public SignalKind Signal { get; init; } = SignalKind.Ecg;

    /// <summary>
    /// Creates one subject's classifier from the models and the subject's classifiers for earlier tasks. Null if the
    /// task does not label epochs.
    /// </summary>
    public Func<IModelSource, IEnumerable<IEpochClassifier>, IEpochClassifier>? CreateEpochClassifier { get; init; }

    public bool AppliesTo(SignalKind kind) => Signal == (kind == SignalKind.Rr ? SignalKind.Ecg : kind);
}
