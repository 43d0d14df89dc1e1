using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>Computes the gradient of a network's weighted cross-entropy loss over one mini-batch.</summary>
internal sealed class Backpropagation(Network network, int batchSize)
{
    private readonly float[][] outputs = [.. network.Layers.Select(layer => new float[batchSize * layer.Stride])];
    private readonly float[][] deltas = [.. network.Layers.Select(layer => new float[batchSize * layer.Stride])];
    private readonly float[] transposedWeights = new float[
        network.Layers.Max(layer => layer.OutputCount * MatrixKernels.GetPaddedLength(layer.InputCount))
    ];
    private readonly float[] ones = [1];

    /// <summary>The input matrix of the batch, in row-major order.</summary>
    public float[] Inputs { get; } = new float[batchSize * network.Layers[0].InputCount];

    public int[] Labels { get; } = new int[batchSize];

    public float[] SampleWeights { get; } = new float[batchSize];

    /// <summary>Accumulates each layer's gradient over the first <paramref name="rowCount"/> rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddGradient(int rowCount, float[][] weightGradients, float[][] biasGradients)
    {
        RunForwardPass(rowCount);
        for (int layerIndex = outputs.Length - 1; layerIndex >= 0; layerIndex--)
        {
            var layer = network.Layers[layerIndex];
            var (inputs, stride) = GetLayerInputs(layerIndex);
            for (int input = 0; input < layer.InputCount; input++)
            {
                MatrixKernels.AddVectorMatrixProduct(
                    inputs.AsSpan(input),
                    stride,
                    rowCount,
                    deltas[layerIndex],
                    weightGradients[layerIndex].AsSpan(input * layer.Stride, layer.Stride));
            }
            MatrixKernels.AddVectorMatrixProduct(ones, 0, rowCount, deltas[layerIndex], biasGradients[layerIndex]);
            if (layerIndex > 0)
                PropagateError(layerIndex, rowCount);
        }
    }

    private (float[] Values, int Stride) GetLayerInputs(int layerIndex) =>
        layerIndex == 0
            ? (Inputs, network.Layers[0].InputCount)
            : (outputs[layerIndex - 1], network.Layers[layerIndex - 1].Stride);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RunForwardPass(int rowCount)
    {
        for (int layerIndex = 0; layerIndex < outputs.Length; layerIndex++)
        {
            var layer = network.Layers[layerIndex];
            var (inputs, stride) = GetLayerInputs(layerIndex);
            for (int row = 0; row < rowCount; row++)
                layer.Apply(inputs.AsSpan(row * stride), outputs[layerIndex].AsSpan(row * layer.Stride));
            if (layerIndex < outputs.Length - 1)
                network.ApplyActivation(outputs[layerIndex].AsSpan(0, rowCount * layer.Stride));
        }

        var outputLayer = network.Layers[^1];
        for (int row = 0; row < rowCount; row++)
        {
            var delta = deltas[^1].AsSpan(row * outputLayer.Stride, outputLayer.OutputCount);
            outputs[^1].AsSpan(row * outputLayer.Stride, outputLayer.OutputCount).CopyTo(delta);
            MatrixKernels.Softmax(delta);
            delta[Labels[row]] -= 1;
            foreach (ref float value in delta)
                value *= SampleWeights[row];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void PropagateError(int layerIndex, int rowCount)
    {
        var layer = network.Layers[layerIndex];
        int stride = network.Layers[layerIndex - 1].Stride;
        Array.Clear(transposedWeights, 0, layer.OutputCount * stride);
        for (int input = 0; input < layer.InputCount; input++)
        {
            for (int output = 0; output < layer.OutputCount; output++)
                transposedWeights[output * stride + input] = layer[input, output];
        }

        var previousDeltas = deltas[layerIndex - 1].AsSpan(0, rowCount * stride);
        previousDeltas.Clear();
        for (int row = 0; row < rowCount; row++)
        {
            MatrixKernels.AddVectorMatrixProduct(
                deltas[layerIndex].AsSpan(row * layer.Stride),
                1,
                layer.OutputCount,
                transposedWeights,
                previousDeltas.Slice(row * stride, stride));
        }

        Span<Vector<float>> delta = MatrixKernels.AsVectors(previousDeltas);
        Span<Vector<float>> activations = MatrixKernels.AsVectors(outputs[layerIndex - 1]);
        for (int i = 0; i < delta.Length; i++)
        {
            delta[i] = network.Activation switch
            {
                Activation.Relu => delta[i] & Vector.GreaterThan<float>(activations[i], Vector<float>.Zero),
                Activation.Sigmoid => delta[i] * activations[i] * (Vector<float>.One - activations[i]),
                _ => delta[i] * (Vector<float>.One - activations[i] * activations[i]),
            };
        }
    }
}
