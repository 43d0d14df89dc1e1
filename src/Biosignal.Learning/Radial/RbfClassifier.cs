using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;
using Biosignal.Learning.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Radial;

/// <summary>Computes scores as weighted sums of exp(−γ · |x − centre|²). Used by both the SVM and the ELM.</summary>
internal sealed class RbfClassifier(float[][] centers, float gamma, LinearMap output) : IClassifier
{
    public const string KindName = "radial";

    public string Kind => KindName;

    public static RbfClassifier ReadJson(JsonElement json, int inputCount, int classCount)
    {
        float[][] centers = json.ReadMatrix("centers", inputCount);
        var output = LinearMap.ReadJson(json, centers.Length);
        ModelJson.Require(output.OutputCount == classCount, "biases");
        ModelJson.Require(json.ReadNumber("gamma") > 0, "gamma");
        return new RbfClassifier(centers, json.ReadNumber("gamma"), output);
    }

    /// <summary>Returns the RBF kernel value. The exponent is clamped, because denormal numbers are slow.</summary>
    public static float ComputeKernel(ReadOnlySpan<float> first, ReadOnlySpan<float> second, float gamma) =>
        MathF.Exp(-MathF.Min(gamma * Reductions.ComputeSquaredDistance(first, second), 50));

    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        output.Biases.AsSpan(0, scores.Length).CopyTo(scores);
        for (int center = 0; center < centers.Length; center++)
        {
            float similarity = ComputeKernel(inputs, centers[center], gamma);
            for (int label = 0; label < scores.Length; label++)
                scores[label] += similarity * output[center, label];
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("gamma", gamma);
        json.WriteMatrix("centers", centers);
        output.WriteJson(json);
    }
}
