using System.Numerics.Tensors;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Numerics;

namespace Biosignal.Learning.Lvq;

internal enum LvqVariant
{
    /// <summary>Generalised LVQ: the distance is Euclidean.</summary>
    Glvq,

    /// <summary>Also learns a relevance for each feature.</summary>
    Grlvq,

    /// <summary>Also learns a matrix of relevances.</summary>
    Gmlvq,
}

/// <summary>Trains a <see cref="Codebook"/> by mini-batch gradient descent on <see cref="LvqCost"/>.</summary>
internal sealed record LvqLearner(LvqVariant Variant) : Learner
{
    /// <summary>The total number of prototypes; every class receives at least one.</summary>
    public int PrototypeCount { get; init; } = 1;

    /// <summary>If true, prototypes are allocated in proportion to class size; otherwise equally.</summary>
    public bool UsesProportionalAllocation { get; init; } = true;

    public int Epochs { get; init; } = 30;

    /// <summary>The minimum number of optimiser steps; a small dataset is trained for additional epochs.</summary>
    public int MinSteps { get; init; } = 1000;

    public int BatchSize { get; init; } = 32;

    /// <summary>The approximate initial step size of a prototype, in standard deviations of a feature.</summary>
    public double LearningRate { get; init; } = 0.01;

    /// <summary>The approximate initial step size of a relevance, as a fraction of its initial value.</summary>
    public double MetricLearningRate { get; init; } = 0.02;

    /// <summary>The sigmoid's slope. A larger value concentrates the cost on rows near the decision boundary.</summary>
    public double Steepness { get; init; } = 6;

    /// <summary>
    /// The L2 penalty on the metric's deviation from its initial value, relative to a cost in [0, 1]: 0.001 is weak and
    /// 0.1 is strong.
    /// </summary>
    public double Regularization { get; init; }

    /// <summary>
    /// The maximum rank of the GMLVQ metric. A low-rank metric is initialised from the principal components.
    /// </summary>
    public int Rank { get; init; } = int.MaxValue;

    public override IClassifier Fit(Dataset data, int seed)
    {
        const double Momentum = 0.9;
        var random = new Random(seed);
        var codebook = InitializeCodebook(data, random);
        float[] metric = codebook.Metric.Parameters;
        float[] initialMetric = [.. metric];
        float[] sampleWeights = ComputeSampleWeights(data);
        float initialSquaredNorm = TensorPrimitives.SumOfSquares(initialMetric);
        float penalty = (float)Regularization / initialSquaredNorm;
        double scaledMetricRate =
            MetricLearningRate
            * Math.Sqrt(
                initialSquaredNorm / data.FeatureCount
                    / (Variant == LvqVariant.Gmlvq ? Math.Min(Rank, data.FeatureCount) : 1));
        GradientDescent prototypeOptimizer = new(codebook.Parameters, Optimizer.Adam, Momentum);
        GradientDescent metricOptimizer = new(metric, Optimizer.Adam, Momentum);
        float[] metricGradient = Variant == LvqVariant.Glvq ? [] : metricOptimizer.Gradient;
        var cost = new LvqCost(codebook, data.FeatureCount, (float)Steepness);

        foreach (var (rows, annealing) in MiniBatches.Generate(data.Count, BatchSize, Epochs, MinSteps, random))
        {
            foreach (int row in rows)
            {
                cost.AddGradient(
                    data.GetRow(row),
                    data[row].Label,
                    sampleWeights[row] / Math.Min(BatchSize, data.Count),
                    prototypeOptimizer.Gradient,
                    metricGradient);
            }
            prototypeOptimizer.Step(LearningRate * annealing);
            if (Variant != LvqVariant.Glvq)
            {
                TensorPrimitives.MultiplyAdd(initialMetric, -penalty, metricGradient, metricGradient);
                metricOptimizer.Step(scaledMetricRate * annealing, penalty);
                codebook.Metric.Normalize();
            }

            codebook.UpdateProjections();
        }

        return codebook;
    }

    internal Codebook InitializeCodebook(Dataset data, Random random)
    {
        int[] counts =
            PrototypeInitializer.AllocateByClass(PrototypeCount, data.CountRowsByClass(), UsesProportionalAllocation);
        return new Codebook(
            [.. counts.SelectMany((count, label) => PrototypeInitializer.ComputeCentroids(data, label, count, random))],
            [.. counts.SelectMany((count, label) => Enumerable.Repeat(label, count))],
            counts.Length,
            InitializeMetric(data));
    }

    private Metric InitializeMetric(Dataset data)
    {
        if (Variant != LvqVariant.Gmlvq)
            return new RelevanceMetric([.. Enumerable.Repeat(1f / data.FeatureCount, data.FeatureCount)]);

        var omega =
            Rank < data.FeatureCount ? Pca.Fit(data, Rank).Projection : LinearMap.CreateIdentity(data.FeatureCount);
        Array.Clear(omega.Biases);
        var metric = new MatrixMetric(omega);
        metric.Normalize();
        return metric;
    }
}
