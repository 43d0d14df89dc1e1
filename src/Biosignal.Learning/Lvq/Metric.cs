using System.Numerics.Tensors;
using System.Text.Json;
using Biosignal.Learning.Json;
using Biosignal.Learning.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Lvq;

/// <summary>A squared distance (x − w)ᵀ Λ (x − w), computed as a Euclidean one after a linear projection.</summary>
internal abstract class Metric
{
    /// <summary>The padded length of a projected row.</summary>
    public abstract int Stride { get; }

    /// <summary>The trainable parameters, padded to the SIMD width.</summary>
    public abstract float[] Parameters { get; }

    /// <summary>The diagonal of Λ, which sums to one.</summary>
    public abstract float[] Relevances { get; }

    public static Metric ReadJson(JsonElement json, int inputCount)
    {
        if (json.TryGetProperty("projection", out _))
            return new MatrixMetric(LinearMap.ReadJson(json.GetObject("projection"), inputCount));

        float[] relevances = json.ReadNumbers("relevances", inputCount);
        ModelJson.Require(relevances.All(relevance => relevance >= 0), "relevances");
        return new RelevanceMetric(relevances);
    }

    public abstract void Project(ReadOnlySpan<float> row, Span<float> projected);

    /// <summary>Computes Λ · (x − w), half the gradient of the distance with respect to x.</summary>
    public abstract void ApplyRelevances(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        Span<float> weightedDifference);

    /// <summary>Adds a multiple of the distance's gradient with respect to <see cref="Parameters"/>.</summary>
    public abstract void AddGradient(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        float factor,
        Span<float> gradient);

    /// <summary>Projects the parameters back onto their constraint set after an optimiser step.</summary>
    public abstract void Normalize();

    public abstract void WriteJson(Utf8JsonWriter json);
}

/// <summary>
/// One relevance for each feature (Hammer and Villmann). Equal relevances give the Euclidean distance.
/// </summary>
internal sealed class RelevanceMetric : Metric
{
    private readonly float[] sqrtRelevances;

    public RelevanceMetric(float[] relevances)
    {
        Parameters = new float[MatrixKernels.GetPaddedLength(relevances.Length)];
        relevances.CopyTo(Parameters, 0);
        sqrtRelevances = Array.ConvertAll(relevances, MathF.Sqrt);
    }

    public override int Stride => Parameters.Length;

    public override float[] Parameters { get; }

    public override float[] Relevances => Parameters[..sqrtRelevances.Length];

    public override void Project(ReadOnlySpan<float> row, Span<float> projected)
    {
        TensorPrimitives.Multiply(row, sqrtRelevances, projected);
        projected[sqrtRelevances.Length..Stride].Clear();
    }

    public override void ApplyRelevances(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        Span<float> weightedDifference) =>
        TensorPrimitives.Multiply(difference, Parameters.AsSpan(0, difference.Length), weightedDifference);

    public override void AddGradient(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        float factor,
        Span<float> gradient)
    {
        for (int i = 0; i < difference.Length; i++)
            gradient[i] += factor * difference[i] * difference[i];
    }

    public override void Normalize()
    {
        var relevances = Parameters.AsSpan(0, sqrtRelevances.Length);
        TensorPrimitives.Max(relevances, 0, relevances);
        TensorPrimitives.Divide(relevances, TensorPrimitives.Sum(relevances), relevances);
        TensorPrimitives.Sqrt(relevances, sqrtRelevances);
    }

    public override void WriteJson(Utf8JsonWriter json) => json.WriteNumbers("relevances", Relevances);
}

/// <summary>Λ = Ω Ωᵀ, which can also weight combinations of features (Schneider, Biehl and Hammer).</summary>
internal sealed class MatrixMetric(LinearMap omega) : Metric
{
    public override int Stride => omega.Stride;

    public override float[] Parameters => omega.Weights;

    public override float[] Relevances =>
        [.. Enumerable.Range(0, omega.InputCount).Select(input => TensorPrimitives.SumOfSquares(GetOmegaRow(input)))];

    public override void Project(ReadOnlySpan<float> row, Span<float> projected) => omega.Apply(row, projected);

    public override void ApplyRelevances(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        Span<float> weightedDifference)
    {
        for (int i = 0; i < difference.Length; i++)
            weightedDifference[i] = (float)Reductions.Dot(GetOmegaRow(i), projectedDifference);
    }

    public override void AddGradient(
        ReadOnlySpan<float> difference,
        ReadOnlySpan<float> projectedDifference,
        float factor,
        Span<float> gradient)
    {
        for (int i = 0; i < difference.Length; i++)
        {
            var row = gradient.Slice(i * Stride, Stride);
            TensorPrimitives.MultiplyAdd(projectedDifference, 2 * factor * difference[i], row, row);
        }
    }

    public override void Normalize()
    {
        // Clear the padding, which would otherwise learn dimensions that the model file does not store.
        for (int input = 0; input < omega.InputCount; input++)
            Array.Clear(Parameters, input * Stride + omega.OutputCount, Stride - omega.OutputCount);
        TensorPrimitives.Divide(Parameters, TensorPrimitives.Norm(Parameters), Parameters);
    }

    public override void WriteJson(Utf8JsonWriter json) => json.WriteObject("projection", omega.WriteJson);

    private ReadOnlySpan<float> GetOmegaRow(int input) => omega.Weights.AsSpan(input * Stride, Stride);
}
