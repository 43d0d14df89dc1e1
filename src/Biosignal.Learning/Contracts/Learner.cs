namespace Biosignal.Learning.Contracts;

/// <summary>The base class of learners; implements class weighting.</summary>
internal abstract record Learner : ILearner
{
    /// <summary>
    /// The exponent b of the class weight, frequency^(−b): 0 disables balancing, and 1 weights all classes equally.
    /// </summary>
    public double ClassBalance { get; init; }

    /// <summary>An additional weight multiplier per class.</summary>
    public IReadOnlyList<double>? ClassWeights { get; init; }

    public abstract IClassifier Fit(Dataset data, int seed);

    /// <summary>Returns each row's sample weight times its class weight, normalised to a mean of 1.</summary>
    internal float[] ComputeSampleWeights(Dataset data)
    {
        double[] classTotals = new double[data.Labels.Count];
        foreach (var example in data.Examples)
            classTotals[example.Label] += example.Weight;

        double[] classFactors =
        [
            .. classTotals.Select(
                (total, label) => total > 0 ? Math.Pow(total, -ClassBalance) * (ClassWeights?[label] ?? 1) : 0),
        ];
        double meanWeight = classTotals.Zip(classFactors, (total, factor) => total * factor).Sum() / data.Count;
        return [.. data.Examples.Select(example => (float)(example.Weight * classFactors[example.Label] / meanWeight))];
    }
}
