using Biosignal.Analysis.Heart.Cohort;

namespace Biosignal.Analysis.Tests.Heart.Cohort;

public class ArxTests
{
    [Theory]
    [InlineData(new[] { 1.2, -0.6, 0.1, 0.8 })]
    [InlineData(new[] { 0.9, -0.5, 0.3, -0.2, 0.1, -0.4 })]
    public void Fit_SimulatedSystem_RecoversCoefficients(double[] coefficients)
    {
        var random = new Random(1);
        int order = coefficients.Length - 1;
        double[] input = [.. Enumerable.Range(0, 20_000).Select(_ => SyntheticEcg.NextGaussian(random))];
        double[] output = new double[input.Length];
        for (int t = order; t < output.Length; t++)
        {
            output[t] =
                Enumerable.Range(1, order).Sum(lag => coefficients[lag - 1] * output[t - lag])
                + coefficients[order] * input[t - 1]
                + 0.05 * SyntheticEcg.NextGaussian(random);
        }

        Assert.Equal(
            coefficients,
            Arx.Fit(input, output, order),
            (expected, actual) => Math.Abs(expected - actual) < 0.005);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(1000)]
    public void Fit_FlatOrTooShortSignal_ReturnsNaN(int length) =>
        Assert.All(Arx.Fit(new double[length], new double[length], 3), value => Assert.True(double.IsNaN(value)));

    [Fact]
    public void ComputeFeatures_BaselineWanderAndGain_ReturnsSameCoefficients()
    {
        float[] ecg = new SyntheticEcg { RateHz = 256, Seconds = 300 }.GenerateSamples();
        float[] disturbed = [.. ecg.Select((mv, i) => 3 * (mv + 2 * MathF.Sin(2 * MathF.PI * 0.05f * i / 256)))];

        Assert.Equal(
            ArxFeatures.ComputeFeatures(ecg, 5),
            ArxFeatures.ComputeFeatures(disturbed, 5),
            (expected, actual) =>
                Math.Abs(expected - actual) < 0.002);
    }
}
