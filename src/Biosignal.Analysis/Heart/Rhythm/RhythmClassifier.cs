using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Waves;

namespace Biosignal.Analysis.Heart.Rhythm;

/// <summary>
/// Classifies an epoch from its beat timing with the <c>rhythm</c> model. If a waveform is available, the <c>atrial</c>
/// model combines that result with P-wave and ectopic-beat features.
/// </summary>
internal sealed class RhythmClassifier(IModelSource models) : IEpochClassifier
{
    public const string TaskName = "rhythm";
    public const string AtrialTask = "atrial";
    public const string Fibrillation = "af";

    public static readonly string[] Labels = ["not-af", Fibrillation];

    // Fibrillating atria produce no repeating wave, so P-wave consistency above chance level excludes fibrillation
    // regardless of the timing.
    private const double PWaveChanceLevel = 0.55;
    private const double LogOddsPerPWave = 20;

    private static readonly string[] CopiedNames =
    [
        .. RhythmFeatures.AllNames.Where(name => !name.StartsWith("rhythmMinute", StringComparison.Ordinal)),
        .. AtrialActivity.Names,
    ];

    public static FeatureSchema AtrialSchema { get; } =
        new(FeatureWriter.CollectNames((ref row) => WriteAtrialFeatures(0, _ => 0, ref row)));

    string IEpochClassifier.TaskName => TaskName;

    public EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels) =>
        epoch.Rhythm ?? Classify(epoch.Features);

    /// <summary>Returns the rhythm label, or null if there is no model or the epoch has too few beats.</summary>
    public EpochLabel? Classify(FeatureVector features) =>
        models.BindIfApplicable(TaskName, features) is { } timingModel
            ? Classify(timingModel, models.Bind(AtrialTask, AtrialSchema), features)
            : null;

    /// <summary>Returns the rhythm label, or null if the epoch has too few beats.</summary>
    public static EpochLabel? Classify(ModelBinding timingModel, ModelBinding? atrialModel, FeatureVector features)
    {
        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        if (PredictFromTiming(timingModel, features, ref row) is not { } probability)
            return null;
        if (atrialModel is not null && !row.WrittenSpan.IsEmpty)
            probability = atrialModel.PredictProbability(row.WrittenSpan);
        probability = ApplyPWaveEvidence(probability, features.GetValueOrDefault(RhythmFeatures.PWaveName));
        return probability > 0.5
            ? timingModel.CreateLabel(features.RawValues, 1, probability)
            : timingModel.CreateLabel(features.RawValues, 0, 1 - probability);
    }

    /// <summary>
    /// Returns the AF probability from timing alone, or null if the timing features are missing. Writes the atrial
    /// model's inputs to <paramref name="row"/> if waveform features are available.
    /// </summary>
    public static float? PredictFromTiming(
        ModelBinding timingModel,
        FeatureVector features,
        scoped ref FeatureWriter row)
    {
        if (features[RhythmFeatures.TimingNames[0]] is null)
            return null;
        Span<float> probabilities = stackalloc float[Labels.Length];
        timingModel.Predict(features.RawValues, probabilities);
        if (features.GetValueOrDefault(AtrialActivity.Names[0]) is not null)
            WriteAtrialFeatures(probabilities[1], name => features.GetValueOrDefault(name) ?? double.NaN, ref row);
        return probabilities[1];
    }

    private static float ApplyPWaveEvidence(float probability, double? pWave)
    {
        double capped = Math.Min(probability, 0.999);
        double weighted =
            pWave > PWaveChanceLevel ? capped * Math.Exp(-LogOddsPerPWave * (pWave.Value - PWaveChanceLevel)) : capped;
        return (float)(weighted / (weighted + 1 - capped));
    }

    private static void WriteAtrialFeatures(
        float timingProbability,
        Func<string, double> getFeature,
        scoped ref FeatureWriter row)
    {
        double beatCount = Math.Max(1, getFeature("beats"));
        row.Add("timingLogOdds", Math.Log((timingProbability + 0.001) / (1.001 - timingProbability)));
        row.Add("logBeats", Math.Log(Math.Min(beatCount, 30)));
        row.Add("supraventricularShare", getFeature("beatsS") / beatCount);
        row.Add("ventricularShare", getFeature("beatsV") / beatCount);
        row.Add("unknownShare", getFeature("beatsQ") / beatCount);
        foreach (string name in CopiedNames)
            row.Add(name, getFeature(name));
    }
}
