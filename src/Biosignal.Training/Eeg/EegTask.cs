using Biosignal.Analysis;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Events;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Radial;
using Biosignal.Signals;

namespace Biosignal.Training.Eeg;

/// <summary>Trains the classifier of EEG epochs into the five Bonn classes.</summary>
internal sealed class EegTask : TrainingTask
{
    public const string BonnArguments = "bonn --kind eeg --rate 173.61 --unit uV";

    // The same learner on only the two scalp subsets of Bonn; the other three are intracranial.
    private const string ScalpAlgorithm = "scalp";
    private const int ScalpLabelCount = 2;
    private const int ScalpCodebooks = 20;

    // Each class is a mixture of subjects and electrode sites, so it requires many prototypes.
    private const int Codebooks = 150;

    // Scaled features are clipped more tightly than the default, so that one spike's kurtosis cannot dominate the
    // spectrum.
    private const float ClipLimit = 3;

    // Overlapping crops at random gains train the model on short epochs and reduce its dependence on amplitude.
    private const double CropSeconds = 12;
    private const double CropStrideSeconds = 3.8;
    private const double MinGain = 0.5;
    private const double MaxGain = 1.4;

    // Powers span four orders of magnitude, so the model uses their decibel values instead.
    private static readonly string[] InputFeatures =
    [
        .. EegFeatures.Schema.Names.Where(name =>
            !name.EndsWith("Power", StringComparison.Ordinal) && name is not ("hjorthActivity" or "lineLength")),
    ];

    private static readonly LvqLearner Grlvq = new(LvqVariant.Grlvq)
    {
        PrototypeCount = Codebooks,
        Steepness = 8,
        Regularization = 0.03,
        LearningRate = 0.03,
    };

    public override string Name => EegEpochs.Task;

    public override string Summary =>
        $"Labels each EEG epoch. A file's directory gives its label: {string.Join(", ", EegEpochs.Labels)}, or "
        + $"Bonn's Z, O, N, F, S. The algorithm {ScalpAlgorithm} learns the first two alone.";

    public override string ExampleArguments => BonnArguments;

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new("grlvq", Grlvq),
        new(ScalpAlgorithm, Grlvq with { PrototypeCount = ScalpCodebooks }),
        new("svm", new SvmLearner { Cost = 10 }),
    ];

    // Bonn files have no subject ids, so a split by file is not a split by subject.
    public override (string Singular, string Plural) GroupNoun => ("file", "files");

    public override string PaperSummary =>
        "Imah and Widodo's comparison of four learners on 241-sample pieces, split 2:1.";

    /// <summary>Returns a per-recording seed for data augmentation.</summary>
    public static int GetSeed(TrainingInput input, TrainingRun run) => unchecked((run.Seed * 1_000_003) + input.Index);

    public override IReadOnlyList<TrainingInput> GetUsedInputs(TrainingRun run) =>
        IsWakingOnly(run)
            ? [.. run.Inputs.Where(input => EegRecording.GetRequiredLabel(input) < ScalpLabelCount)]
            : run.Inputs;

    public override Dataset BuildDataset(TrainingRun run) =>
        base.BuildDataset(run with { Inputs = GetUsedInputs(run) });

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
    {
        int label = EegRecording.GetRequiredLabel(input);
        var rows = new Dataset(EegEpochs.Schema.Names, EegEpochs.Labels);
        void AddEpoch(BedEvent bedEvent, bool isAugmented)
        {
            if (bedEvent is EpochEvent { Kind: SignalKind.Eeg, IsUsable: true } epoch)
            {
                rows.Add(
                    [.. epoch.Features.Values.Select(value => (float)(value ?? double.NaN))],
                    input.CreateExample(label, epoch.T) with
                    {
                        TrainOnly = isAugmented,
                    });
            }
        }

        (run with { Models = SeizureWindows.ModelsWithoutEeg }).AnalyzeRecording(
            input,
            bedEvent => AddEpoch(bedEvent, isAugmented: false));
        if (run.TestedModel is null && rows.Count > 0)
        {
            foreach (
                var crop in CreateAugmentedCrops(
                    EegRecording.Read(input, run.Recording, new InMemoryLog()),
                    new Random(GetSeed(input, run))))
            {
                Pipeline.Run(
                    crop.ToBlocks(),
                    new AnalysisOptions { Models = SeizureWindows.ModelsWithoutEeg },
                    bedEvent =>
                        AddEpoch(bedEvent, isAugmented: true));
            }
        }

        return rows.WithFeatures(InputFeatures);
    }

    public override Model Fit(Dataset rows, TrainingRun run)
    {
        var model = Model.Fit(Name, rows, run.Algorithm.Learner, run.Seed, ClipLimit);
        return IsWakingOnly(run)
            ? model.WithMetadata(parameters: new Dictionary<string, float[]> { [EegClassifier.WakingOnly] = [1] })
            : model;
    }

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run)
    {
        if (IsWakingOnly(run))
            yield break;

        int ictalLabel = EegEpochs.Labels.Count - 1;
        double accuracy = evaluation.TestedRows.Average(row =>
            (row.Example.Label == ictalLabel) == (row.Prediction.Label == ictalLabel) ? 1.0 : 0);
        yield return new("Ictal against the rest", ["accuracy %"]) { Rows = [[ResultTable.ToPercent(accuracy)]] };
    }

    public override IEnumerable<ResultTable> ReproducePaper(TrainingRun run) => [SeizurePaper.RunExperiment(run)];

    private static bool IsWakingOnly(TrainingRun run) =>
        run.TestedModel?.Parameters.ContainsKey(EegClassifier.WakingOnly) ?? run.Algorithm.Name == ScalpAlgorithm;

    private static IEnumerable<EegTrace> CreateAugmentedCrops(EegRecording recording, Random random)
    {
        foreach (var trace in recording.Traces)
        {
            for (double from = 0; from + CropSeconds <= trace.Seconds; from += CropStrideSeconds)
            {
                yield return trace
                    .Slice(from, CropSeconds)
                    .Scale(MinGain * Math.Pow(MaxGain / MinGain, random.NextDouble()));
            }
        }
    }
}
