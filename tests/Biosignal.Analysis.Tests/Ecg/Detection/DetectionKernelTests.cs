using Biosignal.Signals.Numerics;
using MathNet.Numerics.Statistics;

namespace Biosignal.Analysis.Tests.Ecg.Detection;

public class DetectionKernelTests
{
    private static readonly float[] Values =
    [
        .. Enumerable.Range(0, 96).Select(i => (float)((3 * Math.Sin(i * i * 0.37)) + 1)),
    ];

    [Fact]
    public void Normalise_TwoWindows_DotProductEqualsPearsonCorrelation()
    {
        float[] a = new float[48];
        float[] b = new float[48];
        TemplateKernels.Normalise(Values.AsSpan(0, 48), a);
        TemplateKernels.Normalise(Values.AsSpan(48), b);
        Assert.Equal(
            Correlation.Pearson(Values[..48].Select(x => (double)x), Values[48..].Select(x => (double)x)),
            TemplateKernels.Dot(a, b),
            1e-5);
    }

    [Fact]
    public void CrossCorrelate_EachLag_ReturnsDotProduct()
    {
        float[] correlations = new float[32];
        TemplateKernels.CrossCorrelate(Values.AsSpan(48), Values, correlations);
        Assert.All(correlations, (dot, lag) =>
            Assert.Equal(Values[48..].Select((x, k) => x * Values[lag + k]).Sum(), dot, 1e-3));
    }

    [Theory]
    [InlineData(16)]
    [InlineData(20)]
    [InlineData(37)]
    public void GetMinMax_AnyLengthAndOffset_MatchesScalarReference(int count)
    {
        for (int start = 0; start < 40; start++)
        {
            Assert.Equal(
                (Values.AsSpan(start, count).Min(), Values.AsSpan(start, count).Max()),
                Reductions.GetMinMax(Values.AsSpan(start, count)));
        }
    }

    [Fact]
    public void CountEqual_AnyLength_CountsEachElementOnce()
    {
        float[] levels = Array.ConvertAll(Values, value => (float)Math.Sign(value));
        for (int count = 16; count <= levels.Length; count++)
            Assert.Equal(levels[..count].Count(level => level == 1), Reductions.CountEqual(levels.AsSpan(0, count), 1));
    }

    [Theory]
    [InlineData(15)]
    [InlineData(16)]
    public void ComputePeakMask_AnyOffset_SetsBitsOfLocalMaxima(int count)
    {
        for (int start = 0; start < 60; start++)
        {
            float[] window = Values[start..(start + count + 12)];
            long expected = Enumerable
                .Range(0, count)
                .Where(i => window[i + 6] == window.AsSpan(i, 13).Max())
                .Sum(i => 1L << i);
            Assert.Equal(expected, Reductions.ComputePeakMask(window, 6));
        }
    }

    [Fact]
    public void MeanAndMeanLog2_PositiveValues_MatchScalarReference()
    {
        float[] energies = [.. Values.Select(x => x * x)];
        Assert.Equal(energies.Average(), Reductions.MeanOfVectors(energies), 1e-4);
        Assert.Equal(energies.Average(x => Math.Log2(x)), FastLog.MeanLog2(energies), 0.09);
    }
}
