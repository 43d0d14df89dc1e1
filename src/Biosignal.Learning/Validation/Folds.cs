using Biosignal.Learning.Contracts;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Validation;

/// <summary>The training and test row indices of one split. Augmented rows are never in the test set.</summary>
internal sealed record Fold(int[] TrainIndices, int[] TestIndices)
{
    /// <summary>
    /// Fits a classifier to the training rows, which must be scaled already, and scores it on the test rows.
    /// </summary>
    public ConfusionMatrix Evaluate(Dataset scaled, ILearner learner, int seed)
    {
        var classifier = learner.Fit(scaled.CreateSubset(TrainIndices), seed);
        var matrix = new ConfusionMatrix(scaled.Labels);
        float[] scores = new float[scaled.Labels.Count];
        foreach (int row in TestIndices)
        {
            classifier.ComputeScores(scaled.GetRow(row), scores);
            matrix.Add(scaled[row].Label, Reductions.ArgMax(scores));
        }

        return matrix;
    }
}

/// <summary>
/// Creates cross-validation splits. Returns fewer folds than requested if there are too few groups or rows.
/// </summary>
internal static class Folds
{
    /// <summary>
    /// Creates a stratified group k-fold split: no group is divided, and classes are balanced across folds as far as
    /// possible.
    /// </summary>
    public static Fold[] SplitByGroup(Dataset data, int foldCount, int seed)
    {
        int classCount = data.Labels.Count;
        var classCountsByGroup = new SortedDictionary<int, double[]>();
        double[] classTotals = new double[classCount];
        foreach (var example in data.Examples.Where(example => !example.TrainOnly))
        {
            if (!classCountsByGroup.TryGetValue(example.Group, out double[]? size))
                classCountsByGroup[example.Group] = size = new double[classCount];
            size[example.Label]++;
            classTotals[example.Label]++;
        }

        var groups = classCountsByGroup
            .Select(pair =>
                (
                    Group: pair.Key,
                    Shares: pair.Value.Select((size, label) => size / Math.Max(classTotals[label], 1)).ToArray()))
            .ToArray();
        new Random(seed).Shuffle(groups);
        double[][] foldFractions =
            [.. Enumerable.Range(0, Math.Min(foldCount, groups.Length)).Select(_ => new double[classCount])];
        var foldByGroup = new Dictionary<int, int>();
        foreach (var (group, shares) in groups)
        {
            // Selects the fold with the smallest fraction of this group's classes; ties go to the smallest fold.
            int fold = foldByGroup[group] = Enumerable
                .Range(0, foldFractions.Length)
                .MinBy(i =>
                    (
                        foldFractions[i].Zip(shares, (inFold, inGroup) => inFold * inGroup).Sum(),
                        foldFractions[i].Sum()));
            for (int label = 0; label < classCount; label++)
                foldFractions[fold][label] += shares[label];
        }

        return CreateFolds(
            data,
            Enumerable.Range(0, data.Count),
            row => foldByGroup.GetValueOrDefault(data[row].Group, -1),
            foldFractions.Length);
    }

    /// <summary>
    /// Creates a stratified random split that ignores groups, as in the published studies. Augmented rows are excluded,
    /// because they are copies of test rows.
    /// </summary>
    public static Fold[] SplitStratified(Dataset data, int foldCount, int seed)
    {
        int[] rows = GetUnaugmentedRows(data);
        int[] folds = new int[data.Count];
        new Random(seed).Shuffle(rows);
        foreach (var (position, row) in rows.OrderBy(row => data[row].Label).Index())
            folds[row] = position % foldCount;
        return CreateFolds(data, rows.Order(), row => folds[row], foldCount);
    }

    /// <summary>Splits the rows into contiguous blocks, which minimises leakage within one subject's data.</summary>
    public static Fold[] SplitByTime(Dataset data, int foldCount)
    {
        int[] rows = GetUnaugmentedRows(data);
        return CreateFolds(
            data,
            rows,
            row => (int)((long)Array.BinarySearch(rows, row) * foldCount / rows.Length),
            foldCount);
    }

    private static int[] GetUnaugmentedRows(Dataset data) =>
        [.. Enumerable.Range(0, data.Count).Where(row => !data[row].TrainOnly)];

    private static Fold[] CreateFolds(Dataset data, IEnumerable<int> rows, Func<int, int> getFoldIndex, int foldCount)
    {
        var assignments = rows.Select(row => (Row: row, Fold: getFoldIndex(row))).ToArray();
        return [
            .. Enumerable
                .Range(0, Math.Min(foldCount, assignments.Length))
                .Select(fold => new Fold(
                    [.. assignments.Where(assignment => assignment.Fold != fold).Select(assignment => assignment.Row)],
                    [
                        .. assignments
                            .Where(assignment => assignment.Fold == fold && !data[assignment.Row].TrainOnly)
                            .Select(assignment => assignment.Row),
                    ]))
                .Where(fold => fold.TrainIndices.Length > 0 && fold.TestIndices.Length > 0),
        ];
    }
}
