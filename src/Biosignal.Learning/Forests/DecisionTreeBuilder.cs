using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Learning.Contracts;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Forests;

/// <summary>
/// Builds decision trees by minimising Gini impurity. Each feature is first binned by quantile, so that a split
/// requires a histogram instead of a sort.
/// </summary>
internal sealed class DecisionTreeBuilder
{
    // One bit of a ulong for each bin.
    private const int BinCount = 64;

    // Bounds the recursion depth; trees are much shallower in practice.
    private const int MaxDepth = 64;

    private readonly float[] weights;
    private readonly int minRowsToSplit;
    private readonly Random random;
    private readonly int classCount;
    private readonly int[] labels;
    private readonly int[] featureOrder;
    private readonly float[][] binEdges;
    private readonly byte[][] binIndices;
    private readonly float[] histogram;
    private readonly List<(int Feature, float Threshold, int Target)> nodes = [];

    public DecisionTreeBuilder(Dataset data, float[] weights, int minRowsToSplit, Random random)
    {
        this.weights = weights;
        this.minRowsToSplit = minRowsToSplit;
        this.random = random;
        classCount = data.Labels.Count;
        labels = [.. data.Examples.Select(example => example.Label)];
        featureOrder = [.. Enumerable.Range(0, data.FeatureCount)];
        histogram = new float[BinCount * classCount];
        binEdges = new float[data.FeatureCount][];
        binIndices = new byte[data.FeatureCount][];
        for (int feature = 0; feature < data.FeatureCount; feature++)
        {
            float[] values = [.. Enumerable.Range(0, data.Count).Select(row => data.GetRow(row)[feature])];
            float[] sorted = [.. values.Order()];
            float[] featureEdges = binEdges[feature] = [
                .. Enumerable
                    .Range(1, BinCount - 1)
                    .Select(i => (int)((long)i * sorted.Length / BinCount))
                    .Select(i => (sorted[Math.Max(i - 1, 0)] + sorted[i]) / 2)
                    .Distinct(),
            ];
            binIndices[feature] = Array.ConvertAll(values, value =>
                (byte)(Array.BinarySearch(featureEdges, value) is var index && index < 0 ? ~index : index));
        }
    }

    public DecisionTree BuildTree()
    {
        nodes.Clear();
        BuildTree([.. labels.Select(_ => random.Next(labels.Length))], 0);
        return new DecisionTree(
            [.. nodes.Select(node => node.Feature)],
            [.. nodes.Select(node => node.Threshold)],
            [.. nodes.Select(node => node.Target)]);
    }

    private void BuildTree(Span<int> rows, int depth)
    {
        Span<float> classTotals = stackalloc float[classCount];
        foreach (int row in rows)
            classTotals[labels[row]] += weights[row];

        int node = nodes.Count;
        nodes.Add((-1, 0, Reductions.ArgMax(classTotals)));
        if (rows.Length < minRowsToSplit || depth == MaxDepth || classTotals.Count(0) >= classCount - 1)
            return;
        var (feature, bin) = FindBestSplit(rows, classTotals);
        if (feature < 0)
            return;

        int leftCount = 0;
        for (int i = 0; i < rows.Length; i++)
        {
            if (binIndices[feature][rows[i]] > bin)
                continue;
            (rows[leftCount], rows[i]) = (rows[i], rows[leftCount]);
            leftCount++;
        }

        BuildTree(rows[..leftCount], depth + 1);
        nodes[node] = (feature, binEdges[feature][bin], nodes.Count);
        BuildTree(rows[leftCount..], depth + 1);
    }

    private (int Feature, int Bin) FindBestSplit(ReadOnlySpan<int> rows, ReadOnlySpan<float> classTotals)
    {
        var best = (Feature: -1, Bin: 0, Purity: 0f);
        int candidateCount = (int)Math.Sqrt(featureOrder.Length);
        for (int i = 0; i < featureOrder.Length && (i < candidateCount || best.Feature < 0); i++)
        {
            int randomIndex = random.Next(i, featureOrder.Length);
            (featureOrder[i], featureOrder[randomIndex]) = (featureOrder[randomIndex], featureOrder[i]);
            var (bin, purity) = FindBestThreshold(binIndices[featureOrder[i]], rows, classTotals);
            if (purity > best.Purity)
                best = (featureOrder[i], bin, purity);
        }

        return (best.Feature, best.Bin);
    }

    /// <summary>
    /// Returns the threshold bin that maximises the summed purity of both children, which minimises Gini impurity. The
    /// purity of a child is Σ weight² / Σ weight over the classes.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int Bin, float Purity) FindBestThreshold(
        byte[] rowBins,
        ReadOnlySpan<int> rows,
        ReadOnlySpan<float> classTotals)
    {
        ulong occupiedBinMask = 0;
        foreach (int row in rows)
        {
            histogram[rowBins[row] * classCount + labels[row]] += weights[row];
            occupiedBinMask |= 1UL << rowBins[row];
        }

        Span<float> leftTotals = stackalloc float[classCount];
        var best = (Bin: 0, Purity: 0f);
        while (occupiedBinMask != 0)
        {
            int bin = BitOperations.TrailingZeroCount(occupiedBinMask);
            occupiedBinMask &= occupiedBinMask - 1;
            float leftSum = 0, leftSquares = 0, rightSum = 0, rightSquares = 0;
            for (int label = 0; label < classCount; label++)
            {
                float leftWeight = leftTotals[label] += histogram[bin * classCount + label];
                float rightWeight = classTotals[label] - leftWeight;
                histogram[bin * classCount + label] = 0;
                leftSum += leftWeight;
                leftSquares += leftWeight * leftWeight;
                rightSum += rightWeight;
                rightSquares += rightWeight * rightWeight;
            }

            // The threshold is placed at the midpoint of any empty bins.
            if (occupiedBinMask != 0
                && leftSquares / leftSum + rightSquares / rightSum is var purity
                && purity > best.Purity)
            {
                best = ((bin + BitOperations.TrailingZeroCount(occupiedBinMask) - 1) / 2, purity);
            }
        }

        return best;
    }
}
