using System.Runtime.CompilerServices;
using System.Text.Json;
using Biosignal.Learning.Json;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Numerics;

/// <summary>
/// outputs = inputs · weights + biases, laid out for <see cref="MatrixKernels.AddVectorMatrixProduct"/>.
/// </summary>
internal sealed class LinearMap(int inputCount, int outputCount)
{
    // A deserialised map is never modified, so it uses a cache-line-aligned copy of the weights, which loads faster.
    private ArraySegment<float> alignedWeights;

    public int InputCount => inputCount;

    public int OutputCount => outputCount;

    /// <summary>The padded number of outputs.</summary>
    public int Stride { get; } = MatrixKernels.GetPaddedLength(outputCount);

    /// <summary>One padded row for each input.</summary>
    public float[] Weights { get; } = new float[inputCount * MatrixKernels.GetPaddedLength(outputCount)];

    public float[] Biases { get; } = new float[MatrixKernels.GetPaddedLength(outputCount)];

    public ref float this[int input, int output] => ref Weights[input * Stride + output];

    public static LinearMap CreateIdentity(int size)
    {
        var map = new LinearMap(size, size);
        for (int i = 0; i < size; i++)
            map[i, i] = 1;
        return map;
    }

    public static LinearMap ReadJson(JsonElement json, int inputCount)
    {
        float[] biases = json.ReadNumbers("biases");
        ModelJson.Require(biases.Length is > 0 and <= ModelJson.MaxDimension, "biases");
        float[][] weights = json.ReadMatrix("weights", inputCount, biases.Length);
        var map = new LinearMap(inputCount, biases.Length);
        biases.CopyTo(map.Biases, 0);
        for (int output = 0; output < biases.Length; output++)
        {
            for (int input = 0; input < inputCount; input++)
                map[input, output] = weights[output][input];
        }

        map.alignedWeights = Simd.AllocateAligned(map.Weights.Length);
        map.Weights.CopyTo(map.alignedWeights.AsSpan());
        return map;
    }

    /// <summary>
    /// Writes <see cref="Stride"/> values; those after the first <see cref="OutputCount"/> are undefined.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Apply(ReadOnlySpan<float> source, Span<float> destination)
    {
        MatrixKernels.CopyPadded(Biases, destination);
        MatrixKernels.AddVectorMatrixProduct(
            source,
            1,
            inputCount,
            alignedWeights.Count > 0 ? alignedWeights.AsSpan() : Weights,
            destination[..Stride]);
    }

    /// <summary>Applies Glorot uniform initialisation, which preserves the activation variance across layers.</summary>
    public void InitializeGlorotUniform(Random random)
    {
        double range = Math.Sqrt(6.0 / (inputCount + outputCount));
        for (int input = 0; input < inputCount; input++)
        {
            for (int output = 0; output < outputCount; output++)
                this[input, output] = (float)(range * (2 * random.NextDouble() - 1));
        }
    }

    public float[] GetOutputWeights(int output) =>
        [.. Enumerable.Range(0, inputCount).Select(input => this[input, output])];

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteMatrix("weights", Enumerable.Range(0, outputCount).Select(GetOutputWeights));
        json.WriteNumbers("biases", Biases.AsSpan(0, outputCount));
    }
}
