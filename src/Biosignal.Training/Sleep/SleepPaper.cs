using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Models;
using Biosignal.Learning.Validation;

namespace Biosignal.Training.Sleep;

/// <summary>
/// Reproduces Tawakal et al.'s experiment: standard GLVQ on single-epoch features, with increasing codebook counts.
/// </summary>
internal static class SleepPaper
{
    private const int PaperFoldCount = 5;
    private const int PaperEpochs = 30;

    /// <summary>The paper's 14 HRV features, plus its other two feature sets if there is a waveform.</summary>
    public static readonly string[] Features =
    [
        "nnRatio", "avnn", "sdnn", "rmssd", "pnn50", "totalPower", "ulfPower", "vlfPower", "lfPower", "hfPower", "lfHf",
        "nnMedian", "nnIqr", "nnMad",
        .. SleepInputs.WaveformFeatureNames,
    ];

    // A count of 1 means one codebook per class, as in the paper. The other counts are totals.
    private static readonly int[] CodebookCounts = [1, 6, 12, 24, 48, 96, 192];

    public static IEnumerable<ResultTable> RunExperiment(TrainingRun run, Dataset rows)
    {
        var nights = rows
            .Examples.Select(example => example.Recording)
            .Distinct()
            .Select(recordingIndex =>
                (run.Inputs[recordingIndex].Name, Rows: rows.Where(example => example.Recording == recordingIndex)))
            .ToList();
        var results = run.MapInParallel("Evaluating codebook counts", CodebookCounts, codebooks =>
        {
            var learner =
                new LvqLearner(LvqVariant.Glvq) { PrototypeCount = codebooks, Epochs = PaperEpochs, MinSteps = 0 };
            return (
                Pooled: CrossValidate(rows, Folds.SplitStratified(rows, PaperFoldCount, run.Seed), learner, run.Seed),
                Nights: nights.ConvertAll(night =>
                    CrossValidate(
                        night.Rows,
                        Folds.SplitStratified(night.Rows, PaperFoldCount, run.Seed),
                        learner,
                        run.Seed)),
                BySubject: CrossValidate(rows, Folds.SplitByGroup(rows, PaperFoldCount, run.Seed), learner, run.Seed));
        });

        yield return new ResultTable(
            $"Five-fold cross-validation on {rows.FeatureCount} features. Record by record is the mean over the "
            + "records; "
            + $"only the split by person tests on new sleepers",
            [
                "codebooks", "pooled accuracy %", "pooled kappa", "record accuracy %", "record kappa",
                "person accuracy %", "person kappa",
            ])
        {
            Rows =
            [
                .. CodebookCounts.Zip(results, (codebooks, result) =>
                    (object?[])
                        [
                            codebooks,
                            .. ComputeMetricCells([result.Pooled]),
                            .. ComputeMetricCells(result.Nights),
                            .. ComputeMetricCells([result.BySubject]),
                        ]),
            ],
            PlottedColumns = ["pooled kappa", "record kappa", "person kappa"],
        };

        ResultTable BuildPerRecordTable(string title, int metricIndex) =>
            new(title, ["record", "epochs", .. CodebookCounts.Select(count => $"{count}")])
            {
                Rows =
                [
                    .. nights.Select(
                        (night, i) =>
                            (object?[])
                                [
                                    night.Name,
                                    night.Rows.Count,
                                    .. results.Select(result => ComputeMetricCells([result.Nights[i]])[metricIndex]),
                                ]),
                ],
            };
        yield return BuildPerRecordTable("Accuracy % within each record, by the number of codebooks", 0);
        yield return BuildPerRecordTable("Kappa within each record, by the number of codebooks", 1);
    }

    private static ConfusionMatrix CrossValidate(Dataset rows, Fold[] folds, ILearner learner, int seed)
    {
        var matrix = new ConfusionMatrix(rows.Labels);
        foreach (var fold in folds)
        {
            matrix.AddMatrix(
                fold.Evaluate(FeatureScaler.Fit(rows.CreateSubset(fold.TrainIndices)).Apply(rows), learner, seed));
        }

        return matrix;
    }

    private static object?[] ComputeMetricCells(List<ConfusionMatrix> matrices)
    {
        double ComputeMean(Func<ConfusionMatrix, double> getMetric) =>
            matrices.Select(getMetric).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();
        return
        [
            ResultTable.ToPercent(ComputeMean(matrix => matrix.Accuracy)),
            Math.Round(ComputeMean(matrix => matrix.Kappa), 2),
        ];
    }
}
