using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Signals.Numerics;
using CsCheck;

namespace Biosignal.Learning.Tests;

/// <summary>
/// Checks each gradient against central differences of a double-precision reference implementation of its loss.
/// </summary>
public class GradientTests
{
    private const float Steepness = 2;

    private static readonly Dataset Data = LearningTestData.CreateDataset(12, 3, 1, (label, noise) =>
        [label + noise(), noise(), noise(), noise() - label, noise()]);

    [Theory]
    [InlineData((int)Activation.Relu)]
    [InlineData((int)Activation.Sigmoid)]
    [InlineData((int)Activation.Tanh)]
    public void BackpropagationAddGradient_EachActivation_MatchesFiniteDifferences(int activation)
    {
        var network = new NetworkLearner
        {
            HiddenLayerSizes = [35, 6],
            Activation = (Activation)activation,
        }.InitializeNetwork(
            Data.FeatureCount,
            3,
            new Random(1));
        var batch = new Backpropagation(network, Data.Count);
        for (int row = 0; row < Data.Count; row++)
        {
            Data.GetRow(row).CopyTo(batch.Inputs.AsSpan(row * Data.FeatureCount));
            batch.Labels[row] = Data[row].Label;
            batch.SampleWeights[row] = GetSampleWeight(row);
        }

        float[][] weightGradients = [.. network.Layers.Select(layer => new float[layer.Weights.Length])];
        float[][] biasGradients = [.. network.Layers.Select(layer => new float[layer.Stride])];
        batch.AddGradient(Data.Count, weightGradients, biasGradients);

        foreach (var (layerIndex, layer) in network.Layers.Index())
        {
            AssertGradient(
                layer.Weights,
                weightGradients[layerIndex],
                () => ComputeTotalLoss(row => ComputeCrossEntropy(network, row)));
            AssertGradient(
                layer.Biases,
                biasGradients[layerIndex],
                () => ComputeTotalLoss(row => ComputeCrossEntropy(network, row)));
        }
    }

    [Theory]
    [InlineData((int)LvqVariant.Grlvq, 5)]
    [InlineData((int)LvqVariant.Gmlvq, 5)]
    [InlineData((int)LvqVariant.Gmlvq, 2)]
    public void LvqCostAddGradient_EachMetric_MatchesFiniteDifferences(int variant, int rank)
    {
        var trainingData = LearningTestData.CreateDataset(
            60,
            3,
            2,
            (label, noise) => [label + noise(), noise(), noise(), noise(), noise()]);
        var codebook = (Codebook)
            new LvqLearner((LvqVariant)variant)
            {
                PrototypeCount = 6,
                Rank = rank,
                Epochs = 10,
                MinSteps = 1,
            }.Fit(trainingData, 1);
        float[] prototypeGradient = new float[codebook.Parameters.Length];
        float[] metricGradient = new float[codebook.Metric.Parameters.Length];
        var cost = new LvqCost(codebook, Data.FeatureCount, Steepness);

        for (int row = 0; row < Data.Count; row++)
        {
            cost.AddGradient(
                Data.GetRow(row),
                Data[row].Label,
                GetSampleWeight(row),
                prototypeGradient,
                metricGradient);
        }

        AssertGradient(
            codebook.Parameters,
            prototypeGradient,
            () => ComputeTotalLoss(row => ComputeLvqCost(codebook, row)));
        AssertGradient(
            codebook.Metric.Parameters,
            metricGradient,
            () => ComputeTotalLoss(row => ComputeLvqCost(codebook, row)));
    }

    [Fact]
    public void Kernels_RandomDimensions_MatchScalarReference() =>
        Gen.Select(Gen.Int[1, 40], Gen.Int[1, 70], Gen.Int[1, 3])
            .Sample(
                (count, outputCount, stride) =>
                {
                    var random = new Random(count);
                    float[] CreateRandomVector(int length) =>
                        [.. Enumerable.Range(0, length).Select(_ => random.NextSingle() - 0.5f)];
                    int width = MatrixKernels.GetPaddedLength(outputCount);
                    float[] factors = CreateRandomVector(count * stride);
                    float[] matrix = CreateRandomVector(count * width);
                    float[] initialSums = CreateRandomVector(width);
                    float[] sums = [.. initialSums];

                    MatrixKernels.AddVectorMatrixProduct(factors, stride, count, matrix, sums);

                    for (int column = 0; column < width; column++)
                    {
                        Assert.Equal(
                            initialSums[column]
                                + Enumerable
                                    .Range(0, count)
                                    .Sum(row => factors[row * stride] * matrix[row * width + column]),
                            sums[column],
                            1e-4);
                    }
                    Assert.Equal(
                        initialSums[..outputCount].Zip(sums, (a, b) => (a - b) * (a - b)).Sum(),
                        Reductions.ComputeSquaredDistance(
                            initialSums.AsSpan(0, outputCount),
                            sums.AsSpan(0, outputCount)),
                        1e-3);
                },
                seed: "0N0XIzNsQ0O2",
                threads: 1);

    private static float GetSampleWeight(int row) => 0.5f + row % 3;

    private static double ComputeTotalLoss(Func<int, double> computeRowLoss) =>
        Enumerable.Range(0, Data.Count).Sum(row => GetSampleWeight(row) * computeRowLoss(row));

    internal static void AssertGradient(float[] parameters, float[] gradient, Func<double> cost)
    {
        Assert.Contains(gradient, slope => Math.Abs(slope) > 0.01);
        for (int i = 0; i < parameters.Length; i++)
        {
            float value = parameters[i];
            float upperValue = parameters[i] = value + 1e-5f;
            double upperLoss = cost();
            float lowerValue = parameters[i] = value - 1e-5f;
            double lowerLoss = cost();
            parameters[i] = value;
            Assert.Equal((upperLoss - lowerLoss) / (upperValue - lowerValue), gradient[i], 2e-4);
        }
    }

    private static double ComputeCrossEntropy(Network network, int row)
    {
        double[] values = [.. Data.GetRow(row).ToArray().Select(value => (double)value)];
        foreach (var layer in network.Layers)
        {
            double[] sums =
            [
                .. Enumerable
                    .Range(0, layer.OutputCount)
                    .Select(unit =>
                        layer.Biases[unit] + values.Select((value, input) => value * layer[input, unit]).Sum()),
            ];
            values = layer == network.Layers[^1] ? sums : [.. sums.Select(sum => network.Activation switch
            {
                Activation.Relu => Math.Max(sum, 0),
                Activation.Sigmoid => 1 / (1 + Math.Exp(-sum)),
                _ => Math.Tanh(sum),
            })];
        }

        return Math.Log(values.Sum(Math.Exp)) - values[Data[row].Label];
    }

    private static double ComputeLvqCost(Codebook codebook, int row)
    {
        double ComputeDistance(int prototype)
        {
            double[] difference =
            [
                .. Data.GetRow(row).ToArray().Zip(codebook.GetPrototype(prototype).ToArray(), (x, w) => (double)x - w),
            ];
            var parameters = codebook.Metric.Parameters;
            var stride = codebook.Metric.Stride;
            return codebook.Metric is RelevanceMetric
                ? difference.Select((component, i) => parameters[i] * component * component).Sum()
                : Enumerable
                    .Range(0, stride)
                    .Sum(axis =>
                        Math.Pow(
                            difference.Select((component, i) => parameters[i * stride + axis] * component).Sum(),
                            2));
        }

        double GetMinDistance(bool isCorrectClass) =>
            codebook
                .Labels.Index()
                .Where(prototype => prototype.Item == Data[row].Label == isCorrectClass)
                .Min(prototype => ComputeDistance(prototype.Index));
        return 1
            / (1
                + Math.Exp(
                    -Steepness * (GetMinDistance(true) - GetMinDistance(false))
                        / (GetMinDistance(true) + GetMinDistance(false))));
    }
}
