using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Classifies one subject's epochs in order, from their start times and rows in <see cref="SleepInputs.Schema"/>
/// layout. Returns null for an empty row or a task with no model.
/// </summary>
internal sealed class SleepClassifier(IModelSource models) : IEpochClassifier
{
    /// <summary>
    /// Sleep-stage model parameter: the weight with which the log odds of a probable apnea are subtracted from the wake
    /// score, because the heart-rate surge after each apnea resembles waking. If absent, no adjustment is made.
    /// </summary>
    public const string ApneaWeight = "apneaWeight";

    private readonly ApneaHistory history = new();

    // Cached because both labels use the apnea result, and each epoch must be added to the history only once.
    private EpochLabel? cachedApneaLabel;
    private double cachedEpochSeconds = double.NaN;

    public string TaskName => SleepInputs.SleepTask;

    public EpochLabel? Classify(in EpochInputs epoch, IReadOnlyDictionary<string, EpochLabel> labels) =>
        ClassifyStage(epoch.SleepRow, epoch.StartSeconds);

    public EpochLabel? ClassifyStage(ReadOnlySpan<double> row, double startSeconds)
    {
        if (row.IsEmpty || models.Bind(SleepInputs.SleepTask, SleepInputs.Schema) is not { } stageModel)
            return null;
        if (stageModel.Model.GetParameter(ApneaWeight) is not [float weight]
            || GetCachedApneaLabel(row, startSeconds) is not { Label: SleepInputs.Apnea, Confidence: > 0.5 } apnea)
        {
            return stageModel.CreateLabel(row);
        }

        Span<float> scores = stackalloc float[SleepInputs.SleepLabels.Length];
        stageModel.Score(row, scores);
        scores[0] -= weight * (float)ApneaHistory.ToClampedLogOdds(apnea.Confidence);
        int stage = Reductions.ArgMax(scores);
        stageModel.Model.CalibrateScores(scores);
        return stageModel.CreateLabel(row, stage, scores[stage]);
    }

    /// <summary>Returns the apnea label. If the stage is wake, an apnea result is replaced by normal.</summary>
    /// <param name="row">The epoch's inputs.</param>
    /// <param name="startSeconds">The epoch's start time.</param>
    /// <param name="stage">The epoch's sleep stage, or null if not yet classified.</param>
    public EpochLabel? ClassifyApnea(ReadOnlySpan<double> row, double startSeconds, EpochLabel? stage)
    {
        var apneaLabel = row.IsEmpty ? null : GetCachedApneaLabel(row, startSeconds);
        if (apneaLabel?.Label != SleepInputs.Apnea
            || (stage ?? ClassifyStage(row, startSeconds)) is not { Label: SleepInputs.Wake } wake)
        {
            return apneaLabel;
        }

        // The label is wrong only if the wake label is wrong and the apnea model is correct.
        return new EpochLabel(
            SleepInputs.Normal,
            1 - ((1 - wake.Confidence) * apneaLabel.Confidence),
            apneaLabel.Model);
    }

    // Returns the apnea model's label, independent of the sleep stage.
    private EpochLabel? GetCachedApneaLabel(ReadOnlySpan<double> row, double startSeconds)
    {
        if (startSeconds != cachedEpochSeconds)
            (cachedApneaLabel, cachedEpochSeconds) = (PredictApnea(row, startSeconds), startSeconds);
        return cachedApneaLabel;
    }

    private EpochLabel? PredictApnea(ReadOnlySpan<double> row, double startSeconds)
    {
        var model = models.Bind(SleepInputs.ApneaTask, SleepInputs.Schema);
        if (model is null || ApneaHistory.GetWeights(model.Model) is not { } weights)
            return model?.CreateLabel(row);

        Span<float> probabilities = stackalloc float[SleepInputs.ApneaLabels.Length];
        model.Predict(row, probabilities);
        double apneaProbability = history.AddEpoch(weights, probabilities[1], startSeconds);
        return apneaProbability > 0.5
            ? model.CreateLabel(row, 1, apneaProbability)
            : model.CreateLabel(row, 0, 1 - apneaProbability);
    }
}
