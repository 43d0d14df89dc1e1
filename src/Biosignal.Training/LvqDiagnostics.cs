using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Numerics;

namespace Biosignal.Training;

/// <summary>
/// A point projected onto the first two principal components of the data under an LVQ model's metric.
/// </summary>
internal readonly record struct ProjectedPoint(int Label, float X, float Y);

/// <summary>An LVQ model's relevances, prototypes and scores by codebook count, for the report.</summary>
/// <param name="Source">The model or the algorithm that was inspected.</param>
/// <param name="ScoresByCodebookCount">Scores by prototype count; null if no model was fitted.</param>
/// <param name="Relevances">Each feature's relevance in the metric, in descending order.</param>
/// <param name="Examples">A sample of the rows.</param>
/// <param name="Prototypes">Every prototype.</param>
internal sealed record LvqDiagnostics(
    string Source,
    ResultTable? ScoresByCodebookCount,
    IReadOnlyList<(string Feature, float Relevance)> Relevances,
    IReadOnlyList<ProjectedPoint> Examples,
    IReadOnlyList<ProjectedPoint> Prototypes)
{
    // About 30 models are fitted, so a larger dataset is subsampled.
    private const int MaxTrainingRows = 20_000;
    private const int MaxRowsPlottedPerClass = 400;

    private static readonly int[] CodebooksPerClass = [1, 2, 4, 8, 16, 32];

    /// <summary>
    /// Inspects the tested model if there is one. Otherwise fits the evaluated algorithm if it is an LVQ, or else the
    /// task's first LVQ algorithm. Returns null if the tested model is not an LVQ.
    /// </summary>
    public static LvqDiagnostics? Create(TrainingRun run, Dataset rows)
    {
        if (run.TestedModel is not null)
            return Create(run.TestedModel, run.TestedModel.Name, rows, null);

        var random = new Random(run.Seed);
        int rowCount = rows.Count;
        rows = rows.Where(_ => random.Next(rowCount) < MaxTrainingRows);
        var lvq = Algorithm
            .GetSupported(run.Task)
            .Prepend(run.Algorithm)
            .First(algorithm => algorithm.GetLearners<LvqLearner>().Any());
        var learner = lvq.GetLearners<LvqLearner>().First();
        TrainingRun WithLearner(ILearner replacement) =>
            run with
            {
                Algorithm = lvq with { Learner = replacement },
                Log = new InMemoryLog(),
            };

        int[] codebooks = [.. CodebooksPerClass.Select(perClass => perClass * rows.Labels.Count)];
        var matrices = run.MapInParallel($"Evaluating codebook counts for {lvq.Name}", codebooks, codebookCount =>
            Trainer.CrossValidate(WithLearner(learner with { PrototypeCount = codebookCount }), rows).Matrix);
        var table = new ResultTable(
            $"Score against codebook count, one {lvq.Name} model",
            ["codebooks", "accuracy %", "balanced accuracy %", "kappa × 100"])
        {
            Rows =
            [
                .. codebooks.Zip(matrices, (codebookCount, matrix) =>
                    new object?[]
                    {
                        codebookCount,
                        ResultTable.ToPercent(matrix.Accuracy),
                        ResultTable.ToPercent(matrix.BalancedAccuracy),
                        ResultTable.ToPercent(matrix.Kappa),
                    }),
            ],
        };
        return Create(
            run.Task.Fit(rows, WithLearner(learner)),
            $"{lvq.Name}, fitted to these recordings",
            rows,
            table with
            {
                PlottedColumns = [.. table.Columns.Skip(1)],
            });
    }

    private static LvqDiagnostics? Create(Model model, string source, Dataset rows, ResultTable? scoresByCodebookCount)
    {
        if (Codebook.FindCodebook(model.Classifier) is not { } codebook)
            return null;

        int[] shuffledRows = [.. Enumerable.Range(0, rows.Count).Where(row => !rows[row].TrainOnly)];
        new Random(0).Shuffle(shuffledRows);
        var sample = rows.CreateSubset(
            shuffledRows.GroupBy(row => rows[row].Label)
                .SelectMany(classRows => classRows.Take(MaxRowsPlottedPerClass)));
        string[] axes = new string[codebook.Metric.Stride];
        var examples = model.Scaling
            .Apply(sample.WithFeatures(model.FeatureNames))
            .TransformFeatures(axes, codebook.Metric.Project);
        var prototypes = new Dataset(axes, rows.Labels);
        foreach (var (prototypeIndex, label) in codebook.Labels.Index())
            prototypes.Add(codebook.GetProjectedPrototype(prototypeIndex), new Example(label, 0));

        var pca = Pca.Fit(examples, 2);
        var relevances = model
            .FeatureNames.Zip(codebook.Metric.Relevances)
            .OrderByDescending(relevance => relevance.Second);
        return new LvqDiagnostics(
            source,
            scoresByCodebookCount,
            [.. relevances],
            ToPoints(pca.Apply(examples)),
            ToPoints(pca.Apply(prototypes)));
    }

    private static ProjectedPoint[] ToPoints(Dataset projected) =>
        [
            .. projected.Examples.Select(
                (example, row) =>
                    new ProjectedPoint(example.Label, projected.GetRow(row)[0], projected.GetRow(row)[1])),
        ];
}
