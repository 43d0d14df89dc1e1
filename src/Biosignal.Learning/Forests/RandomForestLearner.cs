using Biosignal.Learning.Contracts;

namespace Biosignal.Learning.Forests;

/// <summary>
/// Breiman's random forest: each tree is trained on a bootstrap sample, with √n of the n features as split candidates
/// at each node.
/// </summary>
internal sealed record RandomForestLearner : Learner
{
    public int TreeCount { get; init; } = 100;

    /// <summary>A node with fewer rows than this becomes a leaf.</summary>
    public int MinRowsToSplit { get; init; } = 2;

    public override IClassifier Fit(Dataset data, int seed)
    {
        var builder = new DecisionTreeBuilder(data, ComputeSampleWeights(data), MinRowsToSplit, new Random(seed));
        return new RandomForest([.. Enumerable.Range(0, TreeCount).Select(_ => builder.BuildTree())]);
    }
}
