using Biosignal.Analysis.Eeg;

namespace Biosignal.Analysis.Tests.Eeg;

public class EegFeaturesTests
{
    private static readonly float[] Signal =
    [
        .. Enumerable
            .Range(0, 2048)
            .Select(i =>
                (float)(
                    (30 * Math.Sin(0.49 * i))
                    + (20 * Math.Sin(0.07 * i) * Math.Sin(0.003 * i))
                    + (i % 5 == 0 ? i * i % 31 : 0))),
    ];

    // Expected values use the formulas in docs/eeg.md with scipy.signal.welch(x, 128, nperseg=512), pywt.wavedec(x,
    // 'db4', level=5), and entropy, skew and kurtosis from scipy.stats.
    [Theory]
    [InlineData("deltaPower", 114.602)]
    [InlineData("betaDb", 11.5056)]
    [InlineData("alphaRelative", 0.770441)]
    [InlineData("spectralEdgeHz", 10.25)]
    [InlineData("spectralEntropy", 0.310173)]
    [InlineData("tilt12HzDb", -32.5337)]
    [InlineData("lineLength", 1462.65)]
    [InlineData("hjorthMobility", 0.570548)]
    [InlineData("permutationEntropy", 0.851723)]
    [InlineData("waveletA5Db", 33.4451)]
    [InlineData("waveletD3Db", 33.751)]
    [InlineData("waveletD1Evenness", 0.662038)]
    [InlineData("slopeLogKurtosis", 1.10732)]
    [InlineData("curvatureAsymmetry", 1.91527)]
    [InlineData("variabilityDb", 0.594975)]
    public void Compute_ReferenceSignal_MatchesSciPy(string name, double expected) =>
        Assert.Equal(
            expected,
            EegFeatures.Compute(Signal, isCalibrated: true)[EegFeatures.Schema.IndexOf(name)],
            0.001 * Math.Abs(expected));

    [Fact]
    public void Compute_InvertedPolarity_ReturnsSameFeatures() =>
        Assert.Equal(
            EegFeatures.Compute(Signal, true),
            EegFeatures.Compute([.. Signal.Select(value => -value)], true),
            (a, b) =>
                Math.Abs(a - b) <= 1e-4 * Math.Abs(a));

    [Fact]
    public void Compute_Uncalibrated_ReturnsNaNOnlyForAmplitudeDependentFeatures()
    {
        double[] unscaled = EegFeatures.Compute(Signal, true);
        double[] doubled = EegFeatures.Compute([.. Signal.Select(value => 2 * value)], true);

        Assert.Equal(
            unscaled.Zip(doubled, (a, b) => Math.Abs(a - b) > 0.01),
            EegFeatures.Compute(Signal, isCalibrated: false).Select(double.IsNaN));
    }
}
