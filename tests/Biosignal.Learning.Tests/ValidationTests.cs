using Biosignal.Learning.Radial;
using Biosignal.Learning.Validation;

namespace Biosignal.Learning.Tests;

public class ValidationTests
{
    [Fact]
    public void ConfusionMatrix_KnownCounts_ReturnsExpectedMetrics()
    {
        var matrix = new ConfusionMatrix(["yes", "no", "never"]);
        foreach (var (actual, predicted, count) in new[] { (0, 0, 20), (0, 1, 5), (1, 0, 10), (1, 1, 65) })
            matrix.Add(actual, predicted, count);

        // Chance agreement is 0.25 · 0.30 + 0.75 · 0.70 = 0.6.
        Assert.Equal(0.85, matrix.Accuracy, 1e-12);
        Assert.Equal(0.25 / 0.4, matrix.Kappa, 1e-12);
        Assert.Equal((0.8 + 65.0 / 75) / 2, matrix.BalancedAccuracy, 1e-12);
        Assert.Equal(20.0 / 30, matrix.GetPrecision(0), 1e-12);
        Assert.Equal(65.0 / 75, matrix.GetSpecificity(0), 1e-12);
        Assert.True(double.IsNaN(matrix.GetSensitivity(2)));
    }

    [Fact]
    public void SplitByGroup_AugmentedRows_DoesNotLeakGroups()
    {
        var data = LearningTestData.CreateXorDataset(230, 1);
        data.AddRange(data.Select(example => example with { TrainOnly = true }));

        var folds = Folds.SplitByGroup(data, 5, 1);

        Assert.Equal(5, folds.Length);
        Assert.Equal(Enumerable.Range(0, 230), folds.SelectMany(fold => fold.TestIndices).Order());
        Assert.All(folds, fold =>
            Assert.Empty(
                fold.TrainIndices
                    .Select(row => data[row].Group)
                    .Intersect(fold.TestIndices.Select(row => data[row].Group))));
        Assert.All(folds, fold => Assert.Equal(2 * (230 - fold.TestIndices.Length), fold.TrainIndices.Length));
        Assert.All(
            Folds.SplitStratified(data, 5, 1),
            fold => Assert.Equal((184, 46), (fold.TrainIndices.Length, fold.TestIndices.Length)));
    }

    [Fact]
    public void SplitByGroup_RareClass_IsStratifiedAcrossFolds()
    {
        var data = LearningTestData
            .CreateXorDataset(400, 1)
            .Select(example => example with { Label = example.Group < 5 ? 1 : 0 });

        Assert.All(Folds.SplitByGroup(data, 5, 3), fold =>
            Assert.Equal((80, 10), (fold.TestIndices.Length, fold.TestIndices.Count(row => data[row].Label == 1))));
    }

    [Fact]
    public void SplitByGroup_SingleGroup_ReturnsNoFolds() =>
        Assert.Empty(Folds.SplitByGroup(LearningTestData.CreateXorDataset(10, 1), 5, 1));

    [Fact]
    public void FitCalibration_OverconfidentScoresAndWrongPrior_RecoversLogOdds()
    {
        // With these weights the true log odds are 2x + ln 3; the uncalibrated scores are 10x.
        var scores = LearningTestData
            .CreateDataset(20_000, 2, 1, (label, noise) => [0, 10 * (2 * label - 1 + noise())])
            .Select(example => example with { Weight = 1 + 2 * example.Label });
        float[] probabilities = [0, 10 * -0.5f];

        CalibrationFitter.Fit(scores).Apply(probabilities);

        Assert.Equal(-1 + Math.Log(3), Math.Log(probabilities[1] / probabilities[0]), 0.08);
    }

    [Fact]
    public void FitCalibration_FewSeparableRows_KeepsProbabilityBelowOne()
    {
        float[] probabilities = [0, 1];

        CalibrationFitter
            .Fit(LearningTestData.CreateDataset(8, 2, 1, (label, _) => [1 - label, label]))
            .Apply(probabilities);

        Assert.InRange(probabilities[1], 0.85, 0.97);
    }

    [Fact]
    public void SelectBestCandidate_SeveralKernelWidths_ReturnsBestGeneralising()
    {
        var data = LearningTestData.CreateXorDataset(200, 1);
        SvmLearner tooWide = new() { Gamma = 1e-4 };
        SvmLearner bestCandidate = new() { Gamma = 1 };
        SvmLearner tooNarrow = new() { Gamma = 1e5 };

        Assert.Same(
            bestCandidate,
            new TunedLearner([tooWide, tooNarrow, bestCandidate]).SelectBestCandidate(
                Models.FeatureScaler.Fit(data).Apply(data),
                1));
    }
}
