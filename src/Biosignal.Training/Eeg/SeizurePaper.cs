using Biosignal.Analysis.Eeg;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Forests;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Numerics;
using Biosignal.Learning.Radial;
using Biosignal.Learning.Validation;
using Biosignal.Signals;
using Biosignal.Signals.Wavelets;

namespace Biosignal.Training.Eeg;

/// <summary>
/// Reproduces Table II of Imah and Widodo (2017). The paper specifies no hyperparameters for its learners, wavelet or
/// PCA, so conventional values are used.
/// </summary>
internal static class SeizurePaper
{
    private const int SegmentLength = 241;
    private const int PcaComponentCount = 60;

    // One of three folds is the test set, matching the paper's 2:1 split.
    private const int FoldCount = 3;

    // Raw samples are heavy-tailed, and must not be clipped as features are.
    private const float NoClipLimit = 1000;

    private static readonly WaveletTransform Wavelets = new(order: 4, levels: 4);
    private static readonly string[] Representations = ["raw", "wavelet", "PCA"];

    // Published is the accuracy that the paper reports for each input representation.
    private static readonly (string Name, ILearner Learner, double[] Published)[] Learners =
    [
        ("GRLVQ", new LvqLearner(LvqVariant.Grlvq) { PrototypeCount = 100 }, [98.66, 97.61, 98.45]),
        (
            "back-propagation",
            new NetworkLearner
            {
                HiddenLayerSizes = [100],
                Optimizer = Optimizer.Momentum,
                LearningRate = 0.05,
                Epochs = 60,
            },
            [95.29, 95.46, 95.5]),
        ("SVM", new SvmLearner { Cost = 10, Gamma = 3 }, [83.3, 82.22, 84.44]),
        ("forest", new RandomForestLearner(), [97.88, 98.05, 98.22]),
    ];

    public static ResultTable RunExperiment(TrainingRun run)
    {
        var segments = run.ReadAll(input => ReadSegments(input, run));
        if (Folds.SplitStratified(segments, FoldCount, run.Seed) is not [var segmentSplit, ..]
            || Folds.SplitByGroup(segments, FoldCount, run.Seed) is not [var fileSplit, _, ..])
        {
            throw new InputException("--paper requires at least 2 recordings for the train/test split.");
        }

        var table = new ResultTable(
            $"{segmentSplit.TrainIndices.Length} pieces to train and {segmentSplit.TestIndices.Length} to test; "
            + "recall and precision are "
            + $"means over the classes, and times are processor seconds",
            [
                "input", "learner", "paper %", "accuracy %", "recall %", "precision %", "train s", "test s",
                "split by file %",
            ]);
        foreach (var (column, input) in Representations.Index())
        {
            var (train, test) = SplitAndTransform(segments, segmentSplit, input);
            var (trainByFile, testByFile) = SplitAndTransform(segments, fileSplit, input);
            foreach (var (name, learner, published) in Learners)
            {
                // Run sequentially, so that the process CPU time is attributable to this learner.
                run.Log.ReportProgress(
                    "Comparing learners",
                    table.Rows.Count,
                    Representations.Length * Learners.Length);
                var (model, trainSeconds) =
                    MeasureCpuTime(() => Model.Fit(EegEpochs.Task, train, learner, run.Seed, NoClipLimit));
                var (matrix, testSeconds) = MeasureCpuTime(() => Test(model, test));
                double accuracyByFile = Test(
                    Model.Fit(EegEpochs.Task, trainByFile, learner, run.Seed, NoClipLimit),
                    testByFile).Accuracy;
                double precision = matrix
                    .ClassIndices.Where(label => matrix.GetActualCount(label) > 0)
                    .Average(label => matrix.GetPredictedCount(label) > 0 ? matrix.GetPrecision(label) : 0);
                table.Rows.Add([
                    input,
                    name,
                    published[column],
                    ResultTable.ToPercent(matrix.Accuracy),
                    ResultTable.ToPercent(matrix.BalancedAccuracy),
                    ResultTable.ToPercent(precision),
                    Math.Round(trainSeconds, 2),
                    Math.Round(testSeconds, 3),
                    ResultTable.ToPercent(accuracyByFile),
                ]);
            }
        }

        run.Log.ReportProgress("Comparing learners", table.Rows.Count, table.Rows.Count);
        return table;
    }

    private static Dataset ReadSegments(TrainingInput input, TrainingRun run)
    {
        var example = input.CreateExample(EegRecording.GetRequiredLabel(input));
        var segments = new Dataset(CreateFeatureNames(SegmentLength), EegEpochs.Labels);
        foreach (
            float[] segment in EegRecording
                .Read(input, run.Recording, run.Log)
                .Traces.SelectMany(trace => trace.Samples.Chunk(SegmentLength))
                .Where(segment => segment.Length == SegmentLength))
        {
            segments.Add(segment, example);
        }
        return segments;
    }

    private static (Dataset Train, Dataset Test) SplitAndTransform(Dataset segments, Fold fold, string representation)
    {
        Func<Dataset, Dataset> transform = representation switch
        {
            "wavelet" => rows => rows.TransformFeatures(
                CreateFeatureNames(Wavelets.GetDetailRange(SegmentLength, 2).End.Value),
                DropFinestDetail),
            "PCA" => Pca.Fit(segments.CreateSubset(fold.TrainIndices), PcaComponentCount).Apply,
            _ => rows => rows,
        };
        return (
            transform(segments.CreateSubset(fold.TrainIndices)),
            transform(segments.CreateSubset(fold.TestIndices)));
    }

    // At the Bonn sample rate, the finest detail level is above 43 Hz.
    private static void DropFinestDetail(ReadOnlySpan<float> segment, Span<float> destination)
    {
        Span<float> coefficients = stackalloc float[Wavelets.GetCoefficientCount(SegmentLength)];
        Wavelets.Decompose(segment, coefficients);
        coefficients[..destination.Length].CopyTo(destination);
    }

    private static ConfusionMatrix Test(Model model, Dataset rows)
    {
        var matrix = new ConfusionMatrix(rows.Labels);
        float[] probabilities = new float[rows.Labels.Count];
        for (int row = 0; row < rows.Count; row++)
            matrix.Add(rows[row].Label, model.Predict(rows.GetRow(row), probabilities));
        return matrix;
    }

    private static (T Result, double Seconds) MeasureCpuTime<T>(Func<T> action)
    {
        var cpuTimeBefore = Environment.CpuUsage.TotalTime;
        return (action(), (Environment.CpuUsage.TotalTime - cpuTimeBefore).TotalSeconds);
    }

    private static string[] CreateFeatureNames(int count) => [.. Enumerable.Range(0, count).Select(i => $"x{i}")];
}
