using System.Numerics.Tensors;

namespace Biosignal.Learning.Lvq;

/// <summary>
/// Sato and Yamada's per-row cost, sigmoid(steepness · μ), where μ = (d₁ − d₂) / (d₁ + d₂), d₁ is the distance to the
/// nearest prototype of the correct class, and d₂ to the nearest of any other class.
/// </summary>
internal sealed class LvqCost(Codebook codebook, int featureCount, float steepness)
{
    private readonly float[] projectedRow = new float[codebook.Metric.Stride];
    private readonly float[] projectedDifference = new float[codebook.Metric.Stride];
    private readonly float[] difference = new float[featureCount];
    private readonly float[] weightedDifference = new float[featureCount];

    /// <summary>
    /// Accumulates the gradient of the weighted cost. An empty <paramref name="metricGradient"/> skips the metric.
    /// </summary>
    public void AddGradient(
        ReadOnlySpan<float> row,
        int label,
        float weight,
        Span<float> prototypeGradient,
        Span<float> metricGradient)
    {
        codebook.Metric.Project(row, projectedRow);
        var (correctIndex, correctDistance, incorrectIndex, incorrectDistance) =
            codebook.FindNearestPair(projectedRow, label);
        float distanceSum = correctDistance + incorrectDistance;
        if (correctIndex < 0 || incorrectIndex < 0 || distanceSum < 1e-12f)
            return;

        float cost = 1 / (1 + MathF.Exp(-steepness * (correctDistance - incorrectDistance) / distanceSum));
        float slope = weight * steepness * cost * (1 - cost) * 2 / (distanceSum * distanceSum);
        AddDistanceGradient(row, correctIndex, slope * incorrectDistance, prototypeGradient, metricGradient);
        AddDistanceGradient(row, incorrectIndex, -slope * correctDistance, prototypeGradient, metricGradient);
    }

    private void AddDistanceGradient(
        ReadOnlySpan<float> row,
        int prototypeIndex,
        float factor,
        Span<float> prototypeGradient,
        Span<float> metricGradient)
    {
        TensorPrimitives.Subtract(row, codebook.GetPrototype(prototypeIndex), difference);
        TensorPrimitives.Subtract(projectedRow, codebook.GetProjectedPrototype(prototypeIndex), projectedDifference);
        codebook.Metric.ApplyRelevances(difference, projectedDifference, weightedDifference);
        var gradientSlice = prototypeGradient.Slice(prototypeIndex * featureCount, featureCount);
        TensorPrimitives.MultiplyAdd(weightedDifference, -2 * factor, gradientSlice, gradientSlice);
        if (!metricGradient.IsEmpty)
            codebook.Metric.AddGradient(difference, projectedDifference, factor, metricGradient);
    }
}
