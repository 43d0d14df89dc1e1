using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Numerics;
using Biosignal.Learning.Radial;

namespace Biosignal.Learning.Tests;

public class LearnerTests
{
    [Theory]
    [MemberData(nameof(LearningTestData.LearnerNames), MemberType = typeof(LearningTestData))]
    public void Fit_XorDataset_ReachesHighAccuracy(string learnerName) =>
        Assert.InRange(
            LearningTestData.ComputeAccuracy(
                Model.Fit("t", LearningTestData.CreateXorDataset(300, 1), LearningTestData.Learners[learnerName], 1),
                LearningTestData.CreateXorDataset(500, 2)),
            0.97,
            1);

    [Theory]
    [MemberData(nameof(LearningTestData.LearnerNames), MemberType = typeof(LearningTestData))]
    public void Fit_SameSeed_ProducesIdenticalModel(string learnerName)
    {
        string FitAndSerialize(int seed) =>
            LearningTestData.SerializeModel(
                Model.Fit("t", LearningTestData.CreateXorDataset(80, 1), LearningTestData.Learners[learnerName], seed));

        Assert.Equal(FitAndSerialize(1), FitAndSerialize(1));
        Assert.NotEqual(FitAndSerialize(1), FitAndSerialize(2));
    }

    [Theory]
    [MemberData(nameof(LearningTestData.LearnerNames), MemberType = typeof(LearningTestData))]
    public void Fit_EmptyClassAndConstantOrMissingFeatures_ClassifiesCorrectly(string learnerName)
    {
        var data = LearningTestData
            .CreateDataset(150, 3, 1, (label, noise) => [5 * label + noise(), 7, float.NaN])
            .Where(example => example.Label != 1);

        var model = LearningTestData.DeserializeModel(
            LearningTestData.SerializeModel(Model.Fit("t", data, LearningTestData.Learners[learnerName], 1)));

        Assert.Equal(1, LearningTestData.ComputeAccuracy(model, data));
    }

    [Theory]
    [MemberData(nameof(LearningTestData.LearnerNames), MemberType = typeof(LearningTestData))]
    public void Predict_AfterWarmUp_DoesNotAllocate(string learnerName)
    {
        var data = LearningTestData.CreateXorDataset(80, 1);
        var model = Model.Fit("t", data, LearningTestData.Learners[learnerName], 1);
        float[] probabilities = new float[2];
        model.Predict(data.GetRow(0), probabilities);

        long allocatedBytesBefore = GC.GetAllocatedBytesForCurrentThread();
        model.Predict(data.GetRow(1), probabilities);

        Assert.Equal(allocatedBytesBefore, GC.GetAllocatedBytesForCurrentThread());
    }

    [Theory]
    [InlineData("network")]
    [InlineData("glvq")]
    [InlineData("svm")]
    [InlineData("elm")]
    public void Fit_ClassBalancing_IncreasesMinorityRecall(string learnerName)
    {
        var balancedData = LearningTestData.CreateDataset(1600, 2, 1, (label, noise) => [1.5f * label + noise()]);
        var imbalancedData = balancedData.Where(example => example.Label == 0 || example.Group % 10 == 0);
        var learner = (Learner)LearningTestData.Learners[learnerName];
        double ComputeMinorityRecall(double balance) =>
            LearningTestData.ComputeAccuracy(
                Model.Fit("t", imbalancedData, learner with { ClassBalance = balance }, 1),
                balancedData.Where(example => example.Label == 1));

        Assert.True(ComputeMinorityRecall(1) > ComputeMinorityRecall(0) + 0.2);
    }

    [Fact]
    public void Fit_NoHiddenLayer_RecoversGaussianLogOdds()
    {
        // Unit Gaussians at −1 and 1 have log odds of 2x.
        var data = LearningTestData.CreateDataset(8000, 2, 1, (label, noise) => [2 * label - 1 + noise()]);
        float[] scores = new float[2];

        new NetworkLearner
        {
            HiddenLayerSizes = [],
            WeightDecay = 0,
            LearningRate = 0.05,
            Epochs = 10,
        }
            .Fit(data, 1)
            .ComputeScores([1], scores);

        Assert.Equal(2, scores[1] - scores[0], 0.12);
    }

    [Fact]
    public void SmoSolve_TwoPoints_MatchesClosedForm()
    {
        var (coefficients, bias) = new SmoSolver([[0], [1]], gamma: 1).Solve([100, -100]);

        Assert.Equal(1 / (1 - Math.Exp(-1)), coefficients[0], 1e-3);
        Assert.Equal(-coefficients[0], coefficients[1]);
        Assert.Equal(0, bias, 1e-3);
    }

    [Fact]
    public void SmoSolve_OverlappingClasses_SatisfiesKktConditions()
    {
        const float Cost = 2, Gamma = 0.5f;
        var data = LearningTestData.CreateDataset(200, 2, 1, (label, noise) => [label + noise(), noise()]);
        float[][] points = [.. Enumerable.Range(0, data.Count).Select(row => data.GetRow(row).ToArray())];
        int[] signs = [.. data.Examples.Select(example => 2 * example.Label - 1)];

        var (coefficients, bias) = new SmoSolver(points, Gamma).Solve([.. signs.Select(sign => sign * Cost)]);

        Assert.Equal(0, coefficients.Sum(), 1e-3);
        for (int i = 0; i < points.Length; i++)
        {
            double score =
                bias
                + points
                    .Select(
                        (point, j) =>
                            coefficients[j]
                            * Math.Exp(-Gamma * point.Zip(points[i], (a, b) => (a - b) * (a - b)).Sum()))
                    .Sum();
            double alpha = signs[i] * coefficients[i];
            Assert.InRange(alpha, 0, Cost);
            Assert.InRange(signs[i] * score, alpha < Cost ? 0.99 : double.MinValue, alpha > 0 ? 1.01 : double.MaxValue);
        }
    }

    [Fact]
    public void PcaFit_RotatedGaussian_RecoversAxisAndVarianceRatio()
    {
        var data = LearningTestData.CreateDataset(5000, 1, 1, (_, noise) =>
            (3 * noise(), noise()) is var (majorComponent, minorComponent)
                ? [10 + 0.6f * majorComponent - 0.8f * minorComponent, 0.8f * majorComponent + 0.6f * minorComponent]
                : []);

        var pca = Pca.Fit(data, 1);
        var components = pca.Apply(data);

        Assert.Equal(0.6, pca.Projection[0, 0], 0.02);
        Assert.Equal(0.8, pca.Projection[1, 0], 0.02);
        Assert.Equal(0.9, Assert.Single(pca.ExplainedVarianceRatios), 0.01);
        Assert.Equal(0, Enumerable.Range(0, data.Count).Average(row => components.GetRow(row)[0]), 1e-3);
    }
}
