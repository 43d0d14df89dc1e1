using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Signals;

namespace Biosignal.Learning.Tests;

public class ConvolutionalNetworkTests
{
    private const int ChannelCount = 2;

    // Not a multiple of the strides, so that the oldest steps are skipped.
    private const int StepCount = 23;

    private static readonly ConvolutionLearner Learner =
        new(ChannelCount, [(4, 2, 9), (3, 2, 5)]) { HiddenUnitCount = 6 };

    [Fact]
    public void ComputeScoresAndGradient_RandomNetwork_MatchScalarReference()
    {
        const float Weight = 1.5f;
        var network = Learner.InitializeNetwork(StepCount * ChannelCount, 2, new Random(1));
        float[] series = CreateSawtoothDataset(1, 1).GetRow(0).ToArray();
        float[] scores = new float[2];
        float[][] weightGradients = [.. network.Layers.Select(layer => new float[layer.Map.Weights.Length])];
        float[][] biasGradients = [.. network.Layers.Select(layer => new float[layer.Map.Stride])];
        var gradient = new ConvolutionGradient(network);
        double ComputeLoss()
        {
            double[] referenceScores = ComputeReferenceScores(network, series);
            return Weight * (Math.Log(referenceScores.Sum(Math.Exp)) - referenceScores[1]);
        }

        network.ComputeScores(series, scores);
        gradient.UpdateTransposedWeights();
        gradient.AddGradient(series, 1, Weight, weightGradients, biasGradients);

        Assert.All(
            ComputeReferenceScores(network, series).Zip(scores),
            pair => Assert.Equal(pair.First, pair.Second, 1e-4));
        foreach (var (layerIndex, layer) in network.Layers.Index())
        {
            GradientTests.AssertGradient(layer.Map.Weights, weightGradients[layerIndex], ComputeLoss);
            GradientTests.AssertGradient(layer.Map.Biases, biasGradients[layerIndex], ComputeLoss);
        }
    }

    [Fact]
    public void Fit_RandomPhaseSawtooth_IsAccurateAfterSerialisation()
    {
        var augmentingLearner =
            Learner with { MaxLogTimeStretch = 0.1, MaxShiftSteps = 2, MaxLogGain = 0.2, InputNoise = 0.1 };

        var model = LearningTestData.DeserializeModel(
            LearningTestData.SerializeModel(Model.Fit("t", CreateSawtoothDataset(600, 1), augmentingLearner, 1)));

        Assert.InRange(LearningTestData.ComputeAccuracy(model, CreateSawtoothDataset(200, 2)), 0.95, 1);
    }

    [Theory]
    [InlineData(0, true)]
    [InlineData(1, false)]
    public void Fit_InputRange_UsesOnlySelectedFeatures(int startIndex, bool isInformative)
    {
        static Dataset CreateDataset(int seed) =>
            LearningTestData.CreateDataset(400, 2, seed, (label, noise) => [(8 * label) + noise(), noise()]);
        var learner = new InputRangeLearner(startIndex..(startIndex + 1), new NetworkLearner());

        var model = LearningTestData.DeserializeModel(
            LearningTestData.SerializeModel(Model.Fit("t", CreateDataset(1), learner, 1)));

        Assert.Equal(isInformative ? 1 : 0.5, LearningTestData.ComputeAccuracy(model, CreateDataset(2)), 0.08);
    }

    [Theory]
    [InlineData("\"first\": 0", "\"first\": 1")]
    [InlineData("\"count\": 46", "\"count\": 0")]
    [InlineData("\"channels\": 2", "\"channels\": 3")]
    [InlineData("\"width\": 4", "\"width\": 24")]
    [InlineData("\"stride\": 2", "\"stride\": 0")]
    [InlineData("\"stride\": 2", "\"stride\": 1")]
    public void Read_InconsistentDimensions_ThrowsInputException(string originalText, string corruptedText)
    {
        var learner = new InputRangeLearner(.., Learner with { Epochs = 1, MinSteps = 1 });
        string json = LearningTestData.SerializeModel(Model.Fit("t", CreateSawtoothDataset(20, 1), learner, 1));

        Assert.Contains(originalText, json);
        Assert.Throws<InputException>(() =>
            LearningTestData.DeserializeModel(json.Replace(originalText, corruptedText)));
    }

    // A rising sawtooth in one class and a falling sawtooth in the other, plus a noise channel.
    private static Dataset CreateSawtoothDataset(int count, int seed) =>
        LearningTestData.CreateDataset(count, 2, seed, (label, noise) =>
        {
            int phase = (int)Math.Abs(100 * noise());
            float ComputeSawtooth(int step) => ((2 * label) - 1) * (((step + phase) % 6) - 2.5f);
            return
            [
                .. Enumerable.Range(0, StepCount)
                    .SelectMany(step => new[] { ComputeSawtooth(step) + (0.3f * noise()), noise() }),
            ];
        });

    private static double[] ComputeReferenceScores(ConvolutionalNetwork network, float[] series)
    {
        double[][] steps = [.. series.Select(value => (double)value).Chunk(ChannelCount)];
        foreach (var layer in network.Layers)
        {
            double lowerBound = layer == network.Layers[^1] ? double.NegativeInfinity : 0;
            var next = new List<double[]>();
            for (int end = steps.Length; end >= layer.KernelSize; end -= layer.Stride)
            {
                double[] receptiveField = [.. steps[(end - layer.KernelSize)..end].SelectMany(step => step)];
                double ComputePreactivation(int unit) =>
                    layer.Map.Biases[unit] + receptiveField.Select((x, i) => x * layer.Map[i, unit]).Sum();
                next.Insert(
                    0,
                    [.. Enumerable.Range(0, layer.Map.OutputCount)
                        .Select(unit => Math.Max(lowerBound, ComputePreactivation(unit)))]);
            }

            steps = [.. next];
        }

        return steps.Single();
    }
}
