using Biosignal.Learning.Contracts;
using Biosignal.Learning.Numerics;

namespace Biosignal.Learning.Networks;

/// <summary>Trains a <see cref="Network"/> by back-propagation on mini-batches.</summary>
internal sealed record NetworkLearner : Learner
{
    /// <summary>The number of units in each hidden layer; an empty list results in logistic regression.</summary>
    public IReadOnlyList<int> HiddenLayerSizes { get; init; } = [32];

    public Activation Activation { get; init; } = Activation.Relu;

    public Optimizer Optimizer { get; init; } = Optimizer.Adam;

    public int Epochs { get; init; } = 30;

    /// <summary>The minimum number of optimiser steps; a small dataset is trained for additional epochs.</summary>
    public int MinSteps { get; init; } = 500;

    public int BatchSize { get; init; } = 64;

    /// <summary>
    /// The initial learning rate, annealed to zero. Use about 0.005 for Adam and 0.05 for momentum SGD.
    /// </summary>
    public double LearningRate { get; init; } = 0.005;

    public double Momentum { get; init; } = 0.9;

    /// <summary>The L2 coefficient λ; adds λ/2 · Σ weight² to the mean loss.</summary>
    public double WeightDecay { get; init; } = 1e-4;

    /// <summary>The probability that an input is zeroed, like a missing value, each time its row is sampled.</summary>
    public double InputDropout { get; init; }

    /// <summary>The standard deviation of noise added to the scaled inputs.</summary>
    public double InputNoise { get; init; }

    public override IClassifier Fit(Dataset data, int seed)
    {
        var random = new Random(seed);
        var network = InitializeNetwork(data.FeatureCount, data.Labels.Count, random);
        GradientDescent[] weightOptimizers =
        [
            .. network.Layers.Select(layer => new GradientDescent(layer.Weights, Optimizer, Momentum)),
        ];
        GradientDescent[] biasOptimizers =
        [
            .. network.Layers.Select(layer => new GradientDescent(layer.Biases, Optimizer, Momentum)),
        ];
        float[][] weightGradients = [.. weightOptimizers.Select(optimizer => optimizer.Gradient)];
        float[][] biasGradients = [.. biasOptimizers.Select(optimizer => optimizer.Gradient)];
        var batch = new Backpropagation(network, BatchSize);
        float[] sampleWeights = ComputeSampleWeights(data);

        foreach (var (rows, annealing) in MiniBatches.Generate(data.Count, BatchSize, Epochs, MinSteps, random))
        {
            for (int i = 0; i < rows.Count; i++)
            {
                data.GetRow(rows[i]).CopyTo(batch.Inputs.AsSpan(i * data.FeatureCount));
                batch.Labels[i] = data[rows[i]].Label;
                batch.SampleWeights[i] = sampleWeights[rows[i]] / Math.Min(BatchSize, data.Count);
            }

            AddDropoutAndNoise(batch.Inputs.AsSpan(0, rows.Count * data.FeatureCount), random);
            batch.AddGradient(rows.Count, weightGradients, biasGradients);
            for (int layerIndex = 0; layerIndex < weightOptimizers.Length; layerIndex++)
            {
                weightOptimizers[layerIndex].Step(LearningRate * annealing, WeightDecay);
                biasOptimizers[layerIndex].Step(LearningRate * annealing);
            }
        }

        return network;
    }

    internal Network InitializeNetwork(int inputCount, int classCount, Random random)
    {
        int[] layerSizes = [inputCount, .. HiddenLayerSizes, classCount];
        LinearMap[] layers =
            [.. layerSizes.Zip(layerSizes.Skip(1), (inputSize, outputSize) => new LinearMap(inputSize, outputSize))];
        foreach (var layer in layers)
            layer.InitializeGlorotUniform(random);
        return new Network(layers, Activation);
    }

    private void AddDropoutAndNoise(Span<float> inputs, Random random)
    {
        if (InputDropout == 0 && InputNoise == 0)
            return;

        float noiseRange = (float)(InputNoise * Math.Sqrt(12));
        float keepProbability = (float)(1 - InputDropout);
        for (int i = 0; i < inputs.Length; i++)
        {
            // One random number drives both dropout and noise: conditional on the input being kept, it is uniform.
            float uniformSample = (float)random.NextDouble() / keepProbability;
            inputs[i] = uniformSample >= 1 ? 0 : inputs[i] / keepProbability + noiseRange * (uniformSample - 0.5f);
        }
    }
}
