using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Training.Sleep;

internal sealed class SleepTask : TrainingTask
{
    private const string StageExtension = "st";
    private const string DiscriminantLvqName = "glvq-lda";

    // The clusters that define a metric depend on their random initialisation, so several are ensembled to reduce
    // variance.
    private const int EnsembleSize = 4;

    // Halfway to balanced classes, with an additional REM weight below: unweighted, REM is 1/15 of the epochs and is
    // rarely predicted.
    private const double ClassBalance = 0.5;

    // In this learner's score units. This value agrees best with held-out stage and apnea annotations, and barely
    // increases the sleep predicted in daytime recordings.
    private const float ApneaWeight = 0.4f;

    // No annotated stage lasts a day; the limit prevents a corrupt duration from exhausting memory.
    private const double MaxStageSeconds = 86_400;

    private static readonly string[] Features = NightExamples.GetFeatureNames([
        "now", "90s", "5min", "15min", "level1min", "level5min", "swing",
    ]);

    // Weaker than for apnea, because the magnitude of variability discriminates wake from sleep.
    private static readonly SleepAugmenter Augmenter = new(
        LogGainStdDev: 0.3,
        HfLogGainStdDev: 0.2,
        BaselineDropoutRate: 0.3);

    private static readonly LvqLearner Lvq = new(LvqVariant.Glvq)
    {
        PrototypeCount = 6,
        Epochs = 5,
        ClassBalance = ClassBalance,
        ClassWeights = [1, 1, 2],
    };

    public override string Name => SleepInputs.SleepTask;

    public override string Summary =>
        "Wake, NREM or REM for each epoch. Stages come from the .st file beside a WFDB record, or from an EDF+ "
            + "hypnogram.";

    public override string ExampleArguments => "slpdb --beats ecg";

    // With few training subjects, the most strongly regularised learners generalise best.
    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            DiscriminantLvqName,
            Lvq with
            {
                UsesProportionalAllocation = false,
                Epochs = 3,
                BatchSize = 128,
                MinSteps = 200,
                LearningRate = 0.02,
                ClassWeights = [1, 1, 1.3],
            }),
        new(
            "network",
            new NetworkLearner
            {
                Epochs = 4,
                BatchSize = 128,
                WeightDecay = 0.03,
                InputDropout = 0.5,
                InputNoise = 1,
                ClassBalance = ClassBalance,
                ClassWeights = [1, 1, 1.5],
            }),
        new("glvq", Lvq),
        new("grlvq", Lvq with { Variant = LvqVariant.Grlvq, Regularization = 0.03 }),
        new(
            "gmlvq",
            Lvq with
            {
                Variant = LvqVariant.Gmlvq,
                Epochs = 2,
                Rank = 16,
                Regularization = 0.1,
                ClassWeights = null,
            }),
    ];

    /// <summary>
    /// True to accept every recording in a directory, with or without stage annotations.
    /// </summary>
    public bool AcceptsUnstaged { get; init; }

    public override IReadOnlyList<TaskOption> Options => UnstagedExamples.Options;

    public override string PaperSummary =>
        "The sleep paper's experiment: GLVQ with up to 192 codebooks, pooled, record by record and split by person.";

    public override bool AcceptsFile(string path) =>
        AcceptsUnstaged
        || File.Exists(Path.ChangeExtension(path, StageExtension))
        || (
            IsEdf(path)
            && !Path.GetFileName(path).Contains("hypnogram", StringComparison.OrdinalIgnoreCase)
            && !Path.GetFileName(path).Contains("sleepscoring", StringComparison.OrdinalIgnoreCase));

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) => ReadExamples(input, run, Features);

    public override Dataset BuildDataset(TrainingRun run)
    {
        var rows = base.BuildDataset(run);
        UnstagedExamples.AppendTo(rows, run);
        return rows;
    }

    public override Model Fit(Dataset rows, TrainingRun run)
    {
        var learner = run.Algorithm is { Name: DiscriminantLvqName, Learner: LvqLearner lvq }
            ? new EnsembleLearner(new DiscriminantLvqLearner(lvq), EnsembleSize)
            : run.Algorithm.Learner;
        Model FitSubset(Dataset subset) => Model.Fit(Name, Augmenter.Augment(subset, run), learner, run.Seed);
        var model = FitSubset(UnstagedExamples.AssignPseudoLabels(rows, FitSubset));
        return run.Algorithm.Name == DiscriminantLvqName
            ? model.WithMetadata(
                parameters: new Dictionary<string, float[]> { [SleepClassifier.ApneaWeight] = [ApneaWeight] })
            : model;
    }

    public override IEnumerable<ResultTable> ReproducePaper(TrainingRun run) =>
        SleepPaper.RunExperiment(run, run.ReadAll(input => ReadExamples(input, run, SleepPaper.Features)));

    private static Dataset ReadExamples(TrainingInput input, TrainingRun run, string[] features)
    {
        var stageByEpoch = new Dictionary<int, int>();
        foreach (var annotation in ReadStageAnnotations(input))
        {
            if (ParseStage(annotation.Note) is not { } stage)
                continue;
            int firstEpoch = NightExamples.GetEpochIndex(annotation.Seconds);
            for (
                int epoch = firstEpoch;
                epoch == firstEpoch
                    || epoch
                        < NightExamples.GetEpochIndex(
                            annotation.Seconds + Math.Min(annotation.DurationSeconds, MaxStageSeconds));
                epoch++)
            {
                stageByEpoch[epoch] = stage;
            }
        }

        return NightExamples.Read(
            input,
            run,
            SleepInputs.SleepLabels,
            epoch => stageByEpoch.TryGetValue(epoch, out int stage) ? stage : null,
            features);
    }

    private static List<Annotation> ReadStageAnnotations(TrainingInput input)
    {
        if (File.Exists(input.GetSiblingPath(StageExtension)))
            return WfdbAnnotations.Read(input.GetSiblingPath(StageExtension));
        if (!IsEdf(input.Path))
        {
            throw new InputException(
                $"{input.Path}: sleep stage annotation file not found: "
                    + $"{Path.GetFileName(input.GetSiblingPath(StageExtension))}.");
        }

        using var recording = Recording.Inspect(input.Path);
        return Hypnogram.ReadStages(recording);
    }

    // A note may also list the epoch's apneas and arousals. Returns null for movement time and unscored epochs.
    private static int? ParseStage(string note) => note.Split(' ')[0].ToUpperInvariant() switch
    {
        "W" => 0,
        "1" or "2" or "3" or "4" or "N" or "N1" or "N2" or "N3" or "N4" => 1,
        "R" or "REM" => 2,
        _ => null,
    };

    private static bool IsEdf(string path) => Path.GetExtension(path).ToUpperInvariant() is ".EDF" or ".BDF";
}
