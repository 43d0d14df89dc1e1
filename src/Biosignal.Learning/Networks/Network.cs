using System.Numerics;
using System.Runtime.CompilerServices;
using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;
using Biosignal.Learning.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Networks;

internal enum Activation
{
    Relu,

    /// <summary>The log-sigmoid, 1 / (1 + exp(−x)).</summary>
    Sigmoid,

    Tanh,
}

/// <summary>A multilayer perceptron. The last layer is linear and outputs the class scores.</summary>
internal sealed class Network(LinearMap[] layers, Activation activation) : IClassifier
{
    public const string KindName = "network";

    private static readonly string[] ActivationNames = ["relu", "sigmoid", "tanh"];

    private readonly int maxStride = layers.Max(layer => layer.Stride);

    public string Kind => KindName;

    public IReadOnlyList<LinearMap> Layers => layers;

    public Activation Activation => activation;

    public static Network ReadJson(JsonElement json, int inputCount, int classCount)
    {
        int activation = Array.IndexOf(ActivationNames, json.ReadString("activation"));
        ModelJson.Require(activation >= 0, "activation");
        var layers = new List<LinearMap>();
        foreach (var layer in json.EnumerateItems("layers"))
            layers.Add(LinearMap.ReadJson(layer, layers.Count == 0 ? inputCount : layers[^1].OutputCount));
        ModelJson.Require(layers.Count > 0 && layers[^1].OutputCount == classCount, "layers");
        return new Network([.. layers], (Activation)activation);
    }

    [SkipLocalsInit]
    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        Span<float> doubleBuffer = stackalloc float[2 * maxStride];
        Span<float> current = doubleBuffer[..maxStride];
        Span<float> next = doubleBuffer[maxStride..];
        layers[0].Apply(inputs, current);
        for (int i = 1; i < layers.Length; i++)
        {
            ApplyActivation(current[..layers[i - 1].Stride]);
            layers[i].Apply(current, next);
            var temp = current;
            current = next;
            next = temp;
        }

        for (int label = 0; label < scores.Length; label++)
            scores[label] = current[label];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void ApplyActivation(Span<float> paddedValues)
    {
        if (activation != Activation.Relu)
        {
            ApplyLogistic(paddedValues, activation == Activation.Tanh ? 2 : 1);
            return;
        }

        foreach (ref var value in MatrixKernels.AsVectors(paddedValues))
            value = Simd.Max(value, Vector<float>.Zero);
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("activation", ActivationNames[(int)activation]);
        json.WriteObjects("layers", layers, layer => layer.WriteJson(json));
    }

    // A scale of 1 computes the sigmoid; 2 computes tanh(x) = 2 · sigmoid(2x) − 1.
    private static void ApplyLogistic(Span<float> paddedValues, float scale)
    {
        var limit = new Vector<float>(30);
        foreach (ref var value in MatrixKernels.AsVectors(paddedValues))
        {
            value =
                new Vector<float>(scale)
                    / (Vector<float>.One + Vector.Exp(Simd.Clamp(value * -scale, -limit, limit)))
                - new Vector<float>(scale - 1);
        }
    }
}
