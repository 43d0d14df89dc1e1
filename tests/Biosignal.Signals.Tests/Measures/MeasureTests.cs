using Biosignal.Signals.Filters;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;
using CsCheck;

namespace Biosignal.Signals.Tests.Measures;

public class MeasureTests
{
    private const string Seed = "0000000000a1";

    // Few distinct values, so that ties are common; lengths on both sides of every vector width.
    private static readonly Gen<float[]> SampleGenerator = Gen.Int[-20, 20].Select(value => value / 4f).Array[3, 260];

    [Fact]
    public void Sums_AnyLength_MatchScalarReference() => SampleGenerator.Sample(
        x =>
        {
            float[] cumulativeSums = new float[x.Length];
            Reductions.ComputeCumulativeSum(x, 1, cumulativeSums);
            Assert.Equal(x.Select((_, i) => x.Take(i + 1).Sum(value => value - 1)), cumulativeSums);
            Assert.Equal(x.Sum(), Reductions.Sum(x), 1e-3);
            Assert.Equal(x.Sum(value => Math.Pow(value - 1, 4)), Reductions.SumCentralPowers(x, 1).FourthPowers, 0.1);
            Assert.Equal(x.Zip(x.Skip(1), (a, b) => Math.Abs(a - b)).Sum(), Waveform.ComputeLineLength(x), 1e-3);
            Assert.Equal(
                Enumerable.Range(2, x.Length - 2).Sum(i => (x[i - 1] * x[i - 1]) - (x[i] * x[i - 2])),
                Waveform.ComputeNonlinearEnergy(x),
                1e-2);
        },
        seed: Seed,
        threads: 1);

    [Fact]
    public void SortAndMedianFilter_AnyLength_MatchLinqReference() => Gen.Select(SampleGenerator, Gen.Int[0, 8]).Sample(
        (x, halfWindow) =>
        {
            float[] sorted = new float[x.Length];
            float[] medians = new float[Math.Max(0, x.Length - (2 * halfWindow))];
            Statistics.Sort(x, sorted);
            MedianFilter.Apply(x, (2 * halfWindow) + 1, medians);

            Assert.Equal(x.Order(), sorted);
            Assert.Equal(
                medians.Select((_, i) => x.Skip(i).Take((2 * halfWindow) + 1).Order().ElementAt(halfWindow)),
                medians);
        },
        seed: Seed,
        threads: 1);

    [Fact]
    public void ComputeApproximateEntropy_AnyLength_MatchesDefinition() => SampleGenerator.Sample(
        x =>
        {
            double ComputePhi(int m)
            {
                int templateCount = x.Length - m + 1;
                bool IsMatch(int i, int j) =>
                    Math.Abs(x[i] - x[j]) <= 2
                    && Math.Abs(x[i + 1] - x[j + 1]) <= 2
                    && Math.Abs(x[i + m - 1] - x[j + m - 1]) <= 2;
                return Enumerable
                    .Range(0, templateCount)
                    .Average(i =>
                        Math.Log((double)Enumerable.Range(0, templateCount).Count(j => IsMatch(i, j)) / templateCount));
            }

            Assert.Equal(ComputePhi(2) - ComputePhi(3), Entropies.ComputeApproximateEntropy(x, 2), 1e-9);
        },
        seed: Seed,
        threads: 1);

    [Fact]
    public void WaveformAndSpectrumMeasures_Sine_MatchClosedForm()
    {
        const double RadiansPerSample = 2 * Math.PI * 10 / 128;
        float[] x = [.. Enumerable.Range(0, 2048).Select(i => (float)(3 * Math.Sin(RadiansPerSample * i)))];
        var spectrum = Spectrum.EstimateWelch(x, 128, 200, 100, new float[129]);
        var (activity, mobility, complexity) = Waveform.ComputeHjorthParameters(x);

        Assert.Equal(4.5, activity, 0.001);
        Assert.Equal(2 * Math.Sin(RadiansPerSample / 2), mobility, 0.001);
        Assert.Equal(1, complexity, 0.002);
        Assert.Equal(9 * Math.Pow(Math.Sin(RadiansPerSample), 2) * 2046, Waveform.ComputeNonlinearEnergy(x), 0.1);
        Assert.Equal(4.5, spectrum.ComputeBandPower(7, 13), 0.01);
        Assert.Equal(10, spectrum.FindPeak(0, 64).Hz);
    }

    [Fact]
    public void FractalAndEntropyMeasures_ReferenceSignals_MatchTheoreticalValues()
    {
        var random = new Random(1);
        float total = 0;
        float[] noise = [.. Enumerable.Range(0, 20_000).Select(_ => (float)SyntheticEcg.NextGaussian(random))];
        float[] randomWalk = [.. noise.Select(step => total += step)];
        float[] line = [.. Enumerable.Range(0, 100).Select(i => 2f * i)];

        Assert.Equal(0.5, Fractals.ComputeDfaExponent(noise, [16, 32, 64, 128]), 0.04);
        Assert.Equal(1.5, Fractals.ComputeDfaExponent(randomWalk, [16, 32, 64, 128]), 0.04);
        Assert.Equal(2, Fractals.ComputeHiguchiDimension(noise, 8), 0.02);
        Assert.Equal(1.5, Fractals.ComputeHiguchiDimension(randomWalk, 8), 0.02);
        Assert.All(
            [
                Fractals.ComputeHiguchiDimension(line, 8),
                Fractals.ComputeKatzDimension(line),
                Fractals.ComputePetrosianDimension(line),
            ],
            dimension =>
                Assert.Equal(1, dimension, 1e-4));
        Assert.Equal(1, Entropies.ComputeSpectralEntropy([2, 2, 2, 2]), 1e-6);
        Assert.Equal(0, Entropies.ComputeSpectralEntropy([0, 5, 0, 0]), 1e-6);
    }
}
