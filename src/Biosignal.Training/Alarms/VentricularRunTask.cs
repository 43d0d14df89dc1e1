using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Training.Emergencies;

namespace Biosignal.Training.Alarms;

/// <summary>
/// Trains the classifier that determines whether a fast segment without a dominant beat is ventricular tachycardia.
/// </summary>
internal sealed class VentricularRunTask : VentricularTask
{
    // Caps each subject's total weight, so that one long episode or noisy hour cannot dominate the loss.
    private const float MaxWeightPerSubject = 6;

    // A true-alarm record contributes its highest-probability rows, with a total weight equal to the per-subject cap.
    private const int RowsPerTrueAlarm = 2;

    private const double ExcerptSeconds = 600;

    public override string Name => VentricularRunDetector.TaskName;

    public override string Summary =>
        "Tells ventricular tachycardia from noise and other fast rhythms, by the V beats in each record's .atr file, "
        + "or by the verdict on an alarm in its header.";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [12],
                    Epochs = 30,
                    WeightDecay = 4e-3,
                    InputNoise = 0.25,
                },
                memberCount: 3)),
    ];

    public override Dataset BuildDataset(TrainingRun run)
    {
        var rows = base.BuildDataset(run);
        var counts = rows
            .Examples.CountBy(example => (example.Group, example.Label, example.Seconds == SyntheticTimeSentinel))
            .ToDictionary();
        return rows.Select(example =>
            example with
            {
                Weight = Math.Min(
                    1,
                    MaxWeightPerSubject
                        / counts[(example.Group, example.Label, example.Seconds == SyntheticTimeSentinel)]),
            });
    }

    /// <summary>
    /// Fits in two passes: an interim model, fitted to the annotated records, locates the run in each true-alarm
    /// record, and the final model also trains on those rows.
    /// </summary>
    public override Model Fit(Dataset rows, TrainingRun run)
    {
        var trueAlarms = run
            .Inputs.Where(input => VentricularAnnotations.IsTrueVentricularAlarm(input.Path))
            .Select(input => input.Index)
            .ToHashSet();
        var rowsByIsWeaklyLabelled = Enumerable
            .Range(0, rows.Count)
            .ToLookup(row => rows[row].Label == 1 && trueAlarms.Contains(rows[row].Recording));
        var annotatedRows = rows.CreateSubset(rowsByIsWeaklyLabelled[false]);
        if (!rowsByIsWeaklyLabelled[true].Any() || annotatedRows.CountRowsByClass().Contains(0))
            return base.Fit(rows, run);

        var interimModel = base.Fit(annotatedRows, run);
        float[] probabilities = new float[rows.Labels.Count];
        float PredictProbability(int row)
        {
            interimModel.Predict(rows.GetRow(row), probabilities);
            return probabilities[1];
        }

        var topRows = rowsByIsWeaklyLabelled[true]
            .GroupBy(row => rows[row].Recording)
            .SelectMany(record => record.OrderByDescending(PredictProbability).Take(RowsPerTrueAlarm));
        annotatedRows.AddRange(
            rows.CreateSubset(topRows)
                .Select(example => example with { Weight = MaxWeightPerSubject / RowsPerTrueAlarm }));
        return base.Fit(annotatedRows, run);
    }

    protected override IReadOnlyList<(Scenario Scenario, int Label)> Scenarios { get; } =
    [
        (Scenario.VentricularTachycardia, 1),
        (Scenario.Torsade, 1),
        (Scenario.Tremor, 0),
        (Scenario.Tremor, 0),
        (Scenario.Flutter, 0),
        (Scenario.Settling, 0),
        (Scenario.Noisy, 0),
        (Scenario.SmallEcg, 0),
        (Scenario.NoiseAlone, 0),
        (Scenario.SinusTachycardia, 0),
    ];

    protected override Dataset CreateEmptyDataset() =>
        new(VentricularRunDetector.Schema.Names, VentricularRunDetector.Labels);

    protected override int? GetLabelAt(VentricularAnnotations annotations, double seconds) =>
        annotations.GetRunLabel(seconds);

    protected override IEnumerable<Augmentation> CreateAugmentations(
        VentricularAnnotations annotations,
        double recordingSeconds,
        Random random)
    {
        if (annotations.HasVentricularBeats)
        {
            yield return new(
                random.NextUniform(0, Math.Max(0, recordingSeconds - ExcerptSeconds)),
                ExcerptSeconds,
                random.NextUniform(1.1, 1.4),
                random.NextUniform(0.1, 0.9));
        }
    }
}
