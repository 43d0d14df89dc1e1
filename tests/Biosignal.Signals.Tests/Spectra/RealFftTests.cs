using System.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Signals.Tests.Spectra;

public class RealFftTests
{
    [Theory]
    [InlineData(16, 16)]
    [InlineData(32, 21)]
    [InlineData(512, 512)]
    public void ComputePowerSpectrum_FullOrZeroPaddedInput_MatchesNaiveDft(int fftLength, int sampleCount)
    {
        float[] x = [.. Enumerable.Range(0, sampleCount).Select(i => MathF.Cos(i * i * 0.7f))];
        float[] power = new float[(fftLength / 2) + 1];
        RealFft.GetPlan(fftLength).ComputePowerSpectrum(x, power);
        Assert.All(power, (p, k) =>
            Assert.Equal(
                x.Select((value, n) => Complex.FromPolarCoordinates(value, -2 * Math.PI * k * n / fftLength))
                    .Aggregate(Complex.Add)
                    .Magnitude,
                Math.Sqrt(p),
                1e-3));
    }
}
