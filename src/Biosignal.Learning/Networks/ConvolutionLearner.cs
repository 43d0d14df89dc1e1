using System.Numerics.Tensors;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>
/// Trains a <see cref="ConvolutionalNetwork"/> with Adam on mini-batches. Each row is a time series in chronological
/// order, and is randomly augmented each time it is sampled.
/// </summary>
/// <param name="ChannelCount">The number of values per time step.</param>
/// <param name="Layers">
/// The convolution layers, which are followed by a fully connected hidden layer and the output layer.
/// </param>
internal sealed record ConvolutionLearner(
    int ChannelCount,
    IReadOnlyList<(int KernelSize, int Stride, int FilterCount)> Layers)
    : Learner
{
    private const double Momentum = 0.9;

    public int HiddenUnitCount { get; init; } = 24;

    public int Epochs { get; init; } = 30;

    /// <summary>The minimum number of optimiser steps; a small dataset is trained for additional epochs.</summary>
    public int MinSteps { get; init; } = 200;

    public int BatchSize { get; init; } = 64;

    /// <summary>The initial learning rate, which is annealed to zero.</summary>
    public double LearningRate { get; init; } = 0.004;

    /// <summary>The decoupled weight decay per step, multiplied by the learning rate (Loshchilov and Hutter).</summary>
    public double WeightDecay { get; init; } = 0.1;

    /// <summary>The maximum absolute logarithm of the random time-stretch factor.</summary>
    public double MaxLogTimeStretch { get; init; }

    /// <summary>The maximum number of time steps randomly dropped from the end of a series.</summary>
    public double MaxShiftSteps { get; init; }

    /// <summary>The maximum absolute logarithm of the random per-channel gain.</summary>
    public double MaxLogGain { get; init; }

    /// <summary>The standard deviation of noise added to the scaled inputs.</summary>
    public double InputNoise { get; init; }

    public override IClassifier Fit(Dataset data, int seed)
    {
        var random = new Random(seed);
        var network = InitializeNetwork(data.FeatureCount, data.Labels.Count, random);
        LinearMap[] maps = [.. network.Layers.Select(layer => layer.Map)];
        GradientDescent[] weightOptimizers =
            [.. maps.Select(map => new GradientDescent(map.Weights, Optimizer.Adam, Momentum))];
        GradientDescent[] biasOptimizers =
            [.. maps.Select(map => new GradientDescent(map.Biases, Optimizer.Adam, Momentum))];
        float[][] weightGradients = [.. weightOptimizers.Select(optimizer => optimizer.Gradient)];
        float[][] biasGradients = [.. biasOptimizers.Select(optimizer => optimizer.Gradient)];
        var gradient = new ConvolutionGradient(network);
        float[] sampleWeights = ComputeSampleWeights(data);
        float[] series = new float[data.FeatureCount];

        foreach (var (rows, annealing) in MiniBatches.Generate(data.Count, BatchSize, Epochs, MinSteps, random))
        {
            gradient.UpdateTransposedWeights();
            foreach (int row in rows)
            {
                AugmentSeries(data.GetRow(row), series, random);
                gradient.AddGradient(
                    series,
                    data[row].Label,
                    sampleWeights[row] / BatchSize,
                    weightGradients,
                    biasGradients);
            }

            double currentLearningRate = LearningRate * annealing;
            for (int layerIndex = 0; layerIndex < maps.Length; layerIndex++)
            {
                TensorPrimitives.Multiply(
                    maps[layerIndex].Weights,
                    (float)(1 - (currentLearningRate * WeightDecay)),
                    maps[layerIndex].Weights);
                weightOptimizers[layerIndex].Step(currentLearningRate);
                biasOptimizers[layerIndex].Step(currentLearningRate);
            }
        }

        return network;
    }

    internal ConvolutionalNetwork InitializeNetwork(int inputCount, int classCount, Random random)
    {
        var layers = new List<ConvolutionLayer>();
        int stepCount = inputCount / ChannelCount;
        void AddLayer(int kernelSize, int stride, int filterCount)
        {
            var map = new LinearMap(
                kernelSize * (layers.Count == 0 ? ChannelCount : layers[^1].Map.OutputCount),
                filterCount);
            map.InitializeGlorotUniform(random);
            stepCount = ConvolutionLayer.GetOutputStepCount(stepCount, kernelSize, stride);
            layers.Add(new(map, kernelSize, stride, stepCount));
        }

        foreach (var (kernelSize, stride, filterCount) in Layers)
            AddLayer(kernelSize, stride, filterCount);
        AddLayer(stepCount, 1, HiddenUnitCount);
        AddLayer(1, 1, classCount);
        return new ConvolutionalNetwork(ChannelCount, [.. layers]);
    }

    // Uses nearest-neighbour interpolation, because linear interpolation would be smoother than any real series. Values
    // before the first step are missing, which is 0 after scaling.
    private void AugmentSeries(ReadOnlySpan<float> row, Span<float> series, Random random)
    {
        double SampleUniform(double limit) => limit * ((2 * random.NextDouble()) - 1);
        int stepCount = row.Length / ChannelCount;
        double speed = Math.Exp(SampleUniform(MaxLogTimeStretch));
        double lastPosition = stepCount - 1 - (MaxShiftSteps * random.NextDouble());
        double noiseAmplitude = InputNoise * Math.Sqrt(3);
        for (int channel = 0; channel < ChannelCount; channel++)
        {
            double gain = Math.Exp(SampleUniform(MaxLogGain));
            for (int step = 0; step < stepCount; step++)
            {
                int sourceStep = (int)Math.Round(lastPosition - ((stepCount - 1 - step) * speed));
                double value = sourceStep < 0 ? 0 : row[(sourceStep * ChannelCount) + channel];
                series[(step * ChannelCount) + channel] = (float)((gain * value) + SampleUniform(noiseAmplitude));
            }
        }
    }
}
