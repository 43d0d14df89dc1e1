using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Training.Emergencies;

namespace Biosignal.Training.Alarms;

/// <summary>
/// Trains the ventricular fibrillation classifier on the windows that pass the detector's low-cost prefilter.
/// </summary>
internal sealed class FibrillationTask : VentricularTask
{
    private const double ExcerptSeconds = 30;

    public override string Name => FibrillationDetector.TaskName;

    public override string Summary =>
        "Tells ventricular fibrillation and flutter from other rhythms and noise, by the [ and ] marks in each "
        + "record's .atr file. A record whose header says 'False alarm' holds none.";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [16],
                    Epochs = 20,
                    WeightDecay = 1e-3,
                    InputNoise = 0.15,
                },
                memberCount: 3)),
    ];

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run) =>
        [FibrillationEpisodeMetrics.BuildTable(evaluation, run)];

    protected override IReadOnlyList<(Scenario Scenario, int Label)> Scenarios { get; } =
    [
        (Scenario.PacedFibrillation, 1),
        (Scenario.Tremor, 0),
        (Scenario.Tremor, 0),
        (Scenario.Flutter, 0),
        (Scenario.Settling, 0),
        (Scenario.Noisy, 0),
    ];

    protected override Dataset CreateEmptyDataset() =>
        new(FibrillationFeatures.Schema.Names, FibrillationDetector.Labels);

    protected override int? GetLabelAt(VentricularAnnotations annotations, double seconds) =>
        annotations.GetFibrillationLabel(seconds - FibrillationFeatures.WindowSeconds, seconds);

    protected override IEnumerable<Augmentation> CreateAugmentations(
        VentricularAnnotations annotations,
        double recordingSeconds,
        Random random)
    {
        // Augment each episode's onset, which matters most, with low-level noise.
        foreach (var episode in annotations.Fibrillation.Where(episode => episode.From < recordingSeconds))
        {
            foreach (double speed in (double[])[0.85, 0.95, 1.05, 1.2])
                yield return new(episode.From, ExcerptSeconds, speed, random.NextUniform(0, 0.45));
        }

        if (annotations.Fibrillation.Count > 0)
            yield break;
        foreach (double noiseRatio in (double[])[0, random.NextUniform(0.7, 3)])
        {
            yield return new(
                random.NextUniform(0, Math.Max(0, recordingSeconds - ExcerptSeconds)),
                ExcerptSeconds,
                random.NextUniform(0.8, 1.5),
                noiseRatio);
        }
    }
}
