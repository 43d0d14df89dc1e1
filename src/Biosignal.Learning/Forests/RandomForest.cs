using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;

namespace Biosignal.Learning.Forests;

/// <summary>A decision tree stored in preorder: each split node is followed by its left child.</summary>
/// <param name="Features">The feature index that each node tests, or −1 for a leaf.</param>
/// <param name="Thresholds">The split thresholds; a greater value selects the right child.</param>
/// <param name="Targets">The index of the right child, or the class of a leaf.</param>
internal sealed record DecisionTree(int[] Features, float[] Thresholds, int[] Targets)
{
    public static DecisionTree ReadJson(JsonElement json, int inputCount, int classCount)
    {
        int[] features = json.ReadIntegers("features", -1, inputCount);
        int[] targets = json.ReadIntegers("targets", 0, Math.Max(features.Length, classCount), features.Length);

        // Child indices must increase, which rules out cycles.
        ModelJson.Require(
            features.Length > 0
                && targets
                    .Index()
                    .All(node =>
                        features[node.Index] < 0
                            ? node.Item < classCount
                            : node.Item > node.Index && node.Item < features.Length),
            "targets");
        return new DecisionTree(features, json.ReadNumbers("thresholds", features.Length), targets);
    }

    public int PredictClass(ReadOnlySpan<float> inputs)
    {
        int node = 0;
        while (Features[node] >= 0)
            node = inputs[Features[node]] > Thresholds[node] ? Targets[node] : node + 1;
        return Targets[node];
    }
}

/// <summary>A voting ensemble of decision trees. A class's score is the logarithm of its vote count.</summary>
internal sealed class RandomForest(DecisionTree[] trees) : IClassifier
{
    public const string KindName = "forest";

    public string Kind => KindName;

    public static RandomForest ReadJson(JsonElement json, int inputCount, int classCount)
    {
        DecisionTree[] trees =
            [.. json.EnumerateItems("trees").Select(tree => DecisionTree.ReadJson(tree, inputCount, classCount))];
        ModelJson.Require(trees.Length > 0, "trees");
        return new RandomForest(trees);
    }

    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        // A pseudocount of 0.5 keeps the logarithm finite.
        scores.Fill(0.5f);
        foreach (var tree in trees)
            scores[tree.PredictClass(inputs)]++;
        foreach (ref float score in scores)
            score = MathF.Log(score);
    }

    public void WriteJson(Utf8JsonWriter json) => json.WriteObjects("trees", trees, tree =>
    {
        json.WriteIntegers("features", tree.Features);
        json.WriteNumbers("thresholds", tree.Thresholds);
        json.WriteIntegers("targets", tree.Targets);
    });
}
