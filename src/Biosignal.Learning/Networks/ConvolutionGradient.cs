using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>Computes the gradient of a convolutional network's weighted cross-entropy loss, per series.</summary>
internal sealed class ConvolutionGradient(ConvolutionalNetwork network)
{
    private readonly ConvolutionLayer[] layers = [.. network.Layers];
    private readonly float[][] outputs = [.. network.Layers.Select(layer => new float[layer.OutputCapacity])];

    // One padded row per time step; the outputs are not padded per step.
    private readonly float[][] deltas =
        [.. network.Layers.Select(layer => new float[layer.OutputStepCount * layer.Map.Stride])];
    private readonly float[][] transposedWeights =
    [
        .. network.Layers.Select(layer =>
            new float[layer.Map.OutputCount * MatrixKernels.GetPaddedLength(layer.Map.InputCount)]),
    ];
    private readonly float[] inputGradient = new float[2 * network.Layers.Max(layer => layer.OutputCapacity)];
    private readonly float[] ones = [1];

    /// <summary>Caches the transposed weights. Call it before first use and after each weight update.</summary>
    public void UpdateTransposedWeights()
    {
        for (int layerIndex = 1; layerIndex < layers.Length; layerIndex++)
        {
            var map = layers[layerIndex].Map;
            int stride = MatrixKernels.GetPaddedLength(map.InputCount);
            for (int input = 0; input < map.InputCount; input++)
            {
                for (int output = 0; output < map.OutputCount; output++)
                    transposedWeights[layerIndex][(output * stride) + input] = map[input, output];
            }
        }
    }

    /// <summary>Accumulates each layer's gradient for one <paramref name="series"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradient(
        ReadOnlySpan<float> series,
        int label,
        float weight,
        float[][] weightGradients,
        float[][] biasGradients)
    {
        for (int layerIndex = 0; layerIndex < layers.Length; layerIndex++)
        {
            layers[layerIndex].Apply(
                GetLayerInputs(layerIndex, series),
                outputs[layerIndex],
                applyRelu: layerIndex < layers.Length - 1);
        }

        var delta = deltas[^1].AsSpan(0, layers[^1].OutputLength);
        outputs[^1].AsSpan(0, delta.Length).CopyTo(delta);
        MatrixKernels.Softmax(delta);
        delta[label] -= 1;
        foreach (ref float value in delta)
            value *= weight;

        for (int layerIndex = layers.Length - 1; layerIndex >= 0; layerIndex--)
        {
            var layer = layers[layerIndex];
            var inputs = GetLayerInputs(layerIndex, series)[^layer.InputLength..];
            for (int input = 0; input < layer.Map.InputCount; input++)
            {
                var gradientRow = weightGradients[layerIndex].AsSpan(input * layer.Map.Stride, layer.Map.Stride);
                MatrixKernels.AddVectorMatrixProduct(
                    inputs[input..],
                    layer.HopLength,
                    layer.OutputStepCount,
                    deltas[layerIndex],
                    gradientRow);
            }

            MatrixKernels.AddVectorMatrixProduct(
                ones,
                0,
                layer.OutputStepCount,
                deltas[layerIndex],
                biasGradients[layerIndex]);
            if (layerIndex > 0)
                PropagateError(layerIndex);
        }
    }

    private ReadOnlySpan<float> GetLayerInputs(int layerIndex, ReadOnlySpan<float> series) =>
        layerIndex == 0 ? series : outputs[layerIndex - 1].AsSpan(0, layers[layerIndex - 1].OutputLength);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PropagateError(int layerIndex)
    {
        var layer = layers[layerIndex];
        var previousLayer = layers[layerIndex - 1];
        int startOffset = previousLayer.OutputLength - layer.InputLength;
        Array.Clear(inputGradient, 0, previousLayer.OutputCapacity);
        for (int step = 0; step < layer.OutputStepCount; step++)
        {
            MatrixKernels.AddVectorMatrixProduct(
                deltas[layerIndex].AsSpan(step * layer.Map.Stride),
                1,
                layer.Map.OutputCount,
                transposedWeights[layerIndex],
                inputGradient.AsSpan(
                    startOffset + (step * layer.HopLength),
                    MatrixKernels.GetPaddedLength(layer.Map.InputCount)));
        }

        // A ReLU output is zero or positive, so its sign equals the derivative.
        float[] activations = outputs[layerIndex - 1];
        for (int step = 0, index = 0; step < previousLayer.OutputStepCount; step++)
        {
            foreach (ref float delta in deltas[layerIndex - 1].AsSpan(
                step * previousLayer.Map.Stride,
                previousLayer.Map.OutputCount))
            {
                delta = inputGradient[index] * Convert.ToInt32(activations[index] > 0);
                index++;
            }
        }
    }
}
