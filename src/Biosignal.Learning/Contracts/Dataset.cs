using System.Runtime.InteropServices;

namespace Biosignal.Learning.Contracts;

/// <summary>The label, group, weight and origin of one row.</summary>
/// <param name="Label">The class index in <see cref="Dataset.Labels"/>.</param>
/// <param name="Group">The group ID, usually a subject. A split by group never divides a group's rows.</param>
internal readonly record struct Example(int Label, int Group)
{
    /// <summary>The sample weight, used in training and calibration.</summary>
    public float Weight { get; init; } = 1;

    /// <summary>True for an augmented copy, which is used for training but never for evaluation.</summary>
    public bool TrainOnly { get; init; }

    /// <summary>The index of the row's source recording.</summary>
    public int Recording { get; init; }

    /// <summary>The row's time offset in its recording.</summary>
    public double Seconds { get; init; }
}

/// <summary>Labelled feature vectors. A non-finite feature value is missing.</summary>
internal sealed class Dataset(IReadOnlyList<string> featureNames, IReadOnlyList<string> labels)
{
    private readonly List<float> values = [];
    private readonly List<Example> examples = [];

    public IReadOnlyList<string> FeatureNames => featureNames;

    public IReadOnlyList<string> Labels => labels;

    public int FeatureCount { get; } = featureNames.Count;

    public int Count => examples.Count;

    public IReadOnlyList<Example> Examples => examples;

    public Example this[int rowIndex] => examples[rowIndex];

    public ReadOnlySpan<float> GetRow(int rowIndex) =>
        CollectionsMarshal.AsSpan(values).Slice(rowIndex * FeatureCount, FeatureCount);

    public void Add(ReadOnlySpan<float> features, Example example)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(features.Length, FeatureCount);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)example.Label, (uint)labels.Count);
        values.AddRange(features);
        examples.Add(example);
    }

    public void AddRange(Dataset other)
    {
        for (int rowIndex = 0; rowIndex < other.Count; rowIndex++)
            Add(other.GetRow(rowIndex), other[rowIndex]);
    }

    public Dataset CreateSubset(IEnumerable<int> rowIndices)
    {
        var subset = new Dataset(featureNames, labels);
        foreach (int rowIndex in rowIndices)
            subset.Add(GetRow(rowIndex), examples[rowIndex]);
        return subset;
    }

    public Dataset Where(Func<Example, bool> predicate) =>
        CreateSubset(Enumerable.Range(0, Count).Where(rowIndex => predicate(examples[rowIndex])));

    /// <summary>
    /// Returns a copy with <paramref name="selector"/> applied to each row's label, group and weight.
    /// </summary>
    public Dataset Select(Func<Example, Example> selector)
    {
        var result = new Dataset(featureNames, labels);
        for (int rowIndex = 0; rowIndex < Count; rowIndex++)
            result.Add(GetRow(rowIndex), selector(examples[rowIndex]));
        return result;
    }

    /// <summary>
    /// Returns a copy with the columns in <paramref name="names"/>; absent columns are filled with NaN.
    /// </summary>
    public Dataset WithFeatures(IReadOnlyList<string> names)
    {
        var existingNames = featureNames.ToList();
        int[] columns = [.. names.Select(name => existingNames.IndexOf(name))];
        return TransformFeatures(names, (source, destination) =>
        {
            for (int i = 0; i < columns.Length; i++)
                destination[i] = columns[i] < 0 ? float.NaN : source[columns[i]];
        });
    }

    public Dataset TransformFeatures(IReadOnlyList<string> names, Action<ReadOnlySpan<float>, Span<float>> transform)
    {
        var transformed = new Dataset(names, labels);
        transformed.examples.AddRange(examples);
        CollectionsMarshal.SetCount(transformed.values, Count * transformed.FeatureCount);
        for (int rowIndex = 0; rowIndex < Count; rowIndex++)
        {
            transform(
                GetRow(rowIndex),
                CollectionsMarshal
                    .AsSpan(transformed.values)
                    .Slice(rowIndex * transformed.FeatureCount, transformed.FeatureCount));
        }

        return transformed;
    }

    public int[] CountRowsByClass()
    {
        int[] counts = new int[labels.Count];
        foreach (var example in examples)
            counts[example.Label]++;
        return counts;
    }
}
