using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Signals.Numerics;
using CsCheck;

namespace Biosignal.Analysis.Tests.Ecg.Beats;

public class BeatKernelTests
{
    private const string Seed = "0N0XIzNsQ0O2";

    private static Gen<float[]> GenerateSegment(int length) =>
        Gen.Int[-2000, 2000].Select(value => value / 1000f).Array[length];

    [Fact]
    public void Compare_RandomSegments_MatchesDetrendedReference() =>
        Gen.Select(GenerateSegment(48), GenerateSegment(48))
            .Sample(
                (signal, reference) =>
                {
                    double[] x = Detrend(signal);
                    double[] y = Detrend(reference);
                    var similarity = TemplateKernels.Compare(signal, reference);
                    Assert.Equal(Dot(x, x), similarity.SignalEnergy, 0.01);
                    Assert.Equal(Dot(y, y), similarity.ReferenceEnergy, 0.01);
                    Assert.Equal(Dot(x, y), similarity.InnerProduct, 0.01);
                },
                seed: Seed);

    [Fact]
    public void SlopeRangeAndCountKernels_RandomSegments_MatchScalarReference() =>
        Gen.Select(GenerateSegment(64), GenerateSegment(64)).Sample((signal, reference) =>
        {
            static double[] ComputeSlopes(float[] segment) =>
                [.. Enumerable.Range(3, 32).Select(i => (double)segment[i + 1] - segment[i - 1])];
            Assert.Equal(
                Dot(ComputeSlopes(signal), ComputeSlopes(reference)),
                TemplateKernels.CompareSlopes(signal, reference, 3, 32).InnerProduct,
                0.01);
            Assert.Equal(signal.Max() - signal.Min(), Reductions.ComputePeakToPeak(signal));
            Assert.Equal(signal.Count(value => value < reference[0]), Reductions.CountBelow(signal, reference[0]));
        }, seed: Seed);

    [Fact]
    public void FindBestLag_RandomSignal_MaximisesDotProduct() =>
        Gen.Select(GenerateSegment(95), GenerateSegment(64))
            .Sample(
                (signal, template) =>
                {
                    double ComputeDotProduct(int offset) =>
                        template.Select((weight, i) => (double)weight * signal[offset + i]).Sum();
                    Assert.Equal(
                        Enumerable.Range(0, 32).Max(ComputeDotProduct),
                        ComputeDotProduct(TemplateKernels.FindBestLag(template, signal, 32)),
                        0.01);
                },
                seed: Seed);

    [Fact]
    public void Log_PositiveValue_MatchesExactLogarithmWithinTolerance() =>
        Gen.Double[-30, 30]
            .Sample(exponent => Assert.Equal(exponent, FastLog.Log((float)Math.Exp(exponent)), 1e-4), seed: Seed);

    [Fact]
    public void SlidingQuantiles_RandomValues_MatchesSortedWindow() => Gen.Int[0, 12].Array[1, 60].Sample(values =>
    {
        var quantiles = new SlidingQuantiles(9);
        foreach (int value in values)
            quantiles.Add(value);
        int[] sortedWindow = [.. values.TakeLast(9).Order()];
        foreach (float quantile in new[] { 0, 0.5f, 0.9f })
            Assert.Equal(sortedWindow[(int)(quantile * sortedWindow.Length)], quantiles[quantile]);
    }, seed: Seed);

    [Fact]
    public void CountMatches_RandomIntervals_MatchesScalarReference() =>
        Gen.Int[0, 6]
            .Select(step => step * 0.02f)
            .Array[0, 50]
            .Sample(
                intervals =>
                {
                    var matches = intervals
                        .Zip(intervals.Skip(1))
                        .Where(pair => Math.Abs(pair.First - 0.04f) < IntervalMatching.Tolerance)
                        .ToList();
                    Assert.Equal(
                        (
                            matches.Count,
                            matches.Count(pair => Math.Abs(pair.Second - 0.1f) < IntervalMatching.Tolerance)),
                        IntervalMatching.CountMatches(intervals, 0.04f, 0.1f));
                },
                seed: Seed);

    private static double Dot(double[] x, double[] y) => x.Zip(y, (a, b) => a * b).Sum();

    private static double[] Detrend(float[] segment)
    {
        double[] ramp = [.. segment.Select((_, i) => i - ((segment.Length - 1) / 2.0))];
        double[] x = [.. segment.Select(value => (double)value)];
        double mean = x.Average();
        double slope = Dot(x, ramp) / Dot(ramp, ramp);
        return [.. x.Zip(ramp, (value, rampValue) => value - mean - (slope * rampValue))];
    }
}
