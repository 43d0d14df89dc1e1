using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Eeg;

/// <summary>Classifies an EEG epoch. A scalp model is applied only if its two waking classes are plausible.</summary>
internal sealed class EegClassifier(IModelSource models) : IEpochClassifier
{
    /// <summary>The parameter that marks a model trained only on the eyes-open and eyes-closed classes.</summary>
    public const string WakingOnly = "wakingOnly";

    // A third of an epoch, and the minimum duration of an electrographic seizure.
    private const double MinIctalSeconds = 10;

    // Waking EEG has at least 10% of its power above 8 Hz, unless its slow power comes from blinks and other
    // transients, which raise the kurtosis above 4.5. Continuous slow waves indicate deep sleep, sedation or illness.
    private const double MaxSlowFraction = 0.9;
    private const double MinTransientLogKurtosis = 1.5;

    public string TaskName => EegEpochs.Task;

    public EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels)
    {
        var features = epoch.Features;
        if (models.BindIfApplicable(TaskName, features) is not { } model)
            return null;
        if (model.Model.GetParameter(WakingOnly) is null)
            return model.CreateLabel(features.RawValues);

        if (features.GetValueOrDefault(EegEpochs.SeizureSeconds) >= MinIctalSeconds)
        {
            double confidence = features.GetValueOrDefault(EegEpochs.SeizureProbability) ?? 0;
            return new EpochLabel(EegEpochs.Labels[^1], confidence, model.Model.Name);
        }

        bool isSuspected = features.GetValueOrDefault(EegEpochs.SuspectedSeizureSeconds) > 0;
        return isSuspected || IsContinuouslySlow(features) ? null : model.CreateLabel(features.RawValues);
    }

    private static bool IsContinuouslySlow(FeatureVector features) =>
        features.GetValueOrDefault("deltaRelative") + features.GetValueOrDefault("thetaRelative") > MaxSlowFraction
        && features.GetValueOrDefault("logKurtosis") < MinTransientLogKurtosis;
}
