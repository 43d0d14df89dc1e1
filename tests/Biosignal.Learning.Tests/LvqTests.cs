using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Tests;

public class LvqTests
{
    private static readonly Dataset OneInformativeFeature = LearningTestData.CreateDataset(600, 2, 1, (label, noise) =>
        [noise(), noise(), 3 * label + noise(), noise(), noise()]);

    [Theory]
    [InlineData(20, new[] { 300, 600, 100 }, true, new[] { 6, 12, 2 })]
    [InlineData(1, new[] { 300, 600, 100 }, true, new[] { 1, 1, 1 })]
    [InlineData(6, new[] { 1000, 2, 0 }, true, new[] { 5, 1, 0 })]
    [InlineData(9, new[] { 300, 600, 100 }, false, new[] { 3, 3, 3 })]
    [InlineData(192, new[] { 4, 2, 1 }, true, new[] { 4, 2, 1 })]
    public void AllocateByClass_GivenClassSizes_ReturnsExpectedCounts(
        int totalCount,
        int[] classSizes,
        bool isProportional,
        int[] expected) =>
        Assert.Equal(expected, PrototypeInitializer.AllocateByClass(totalCount, classSizes, isProportional));

    [Fact]
    public void Fit_OnePrototypePerClass_UnderfitsXor() =>
        Assert.InRange(
            LearningTestData.ComputeAccuracy(
                Model.Fit("t", LearningTestData.CreateXorDataset(300, 1), new LvqLearner(LvqVariant.Glvq), 1),
                LearningTestData.CreateXorDataset(500, 2)),
            0,
            0.8);

    [Theory]
    [InlineData((int)LvqVariant.Grlvq)]
    [InlineData((int)LvqVariant.Gmlvq)]
    public void Fit_OneInformativeFeature_ConcentratesNormalisedRelevance(int variant)
    {
        float[] relevances = ((Codebook)new LvqLearner((LvqVariant)variant).Fit(OneInformativeFeature, 1))
            .Metric
            .Relevances;

        Assert.InRange(relevances[2], 0.9, 1);
        Assert.Equal(1, relevances.Sum(), 1e-5);
        Assert.All(relevances, relevance => Assert.True(relevance >= 0));
    }

    [Fact]
    public void Fit_StrongRegularization_KeepsRelevancesNearUniform()
    {
        var codebook = (Codebook)new LvqLearner(LvqVariant.Grlvq) { Regularization = 1 }.Fit(OneInformativeFeature, 1);

        Assert.InRange(codebook.Metric.Relevances[2], 0.2, 0.4);
    }

    [Fact]
    public void Fit_GmlvqWithCorrelatedFeatures_LearnsTheirDifference()
    {
        static Dataset CreateCorrelatedDataset(int seed) =>
            LearningTestData.CreateDataset(600, 2, seed, (label, noise) =>
                3 * noise() is var commonNoise
                    ? [commonNoise + label + 0.1f * noise(), commonNoise + 0.1f * noise()]
                    : []);

        Assert.InRange(
            LearningTestData.ComputeAccuracy(
                Model.Fit("t", CreateCorrelatedDataset(1), new LvqLearner(LvqVariant.Gmlvq), 1),
                CreateCorrelatedDataset(2)),
            0.98,
            1);
    }

    [Theory]
    [InlineData((int)LvqVariant.Glvq)]
    [InlineData((int)LvqVariant.Gmlvq)]
    public void ComputeFeatureContributions_TrainedCodebook_ReturnsPrototypeAndSumsToMargin(int variant)
    {
        var codebook = (Codebook)new LvqLearner((LvqVariant)variant).Fit(OneInformativeFeature, 1);
        float[] row = [0.5f, -1, 3, 0.2f, 1];
        float[] contributions = new float[5];
        float[] scores = new float[2];
        codebook.ComputeScores(row, scores);

        int prototypeIndex = codebook.ComputeFeatureContributions(row, 1, contributions);

        Assert.Equal(1, codebook.Labels[prototypeIndex]);
        Assert.Equal(2, Reductions.ArgMax(contributions));
        Assert.Equal(Math.Exp(-scores[0]) - Math.Exp(-scores[1]), contributions.Sum(), 1e-3);
    }
}
