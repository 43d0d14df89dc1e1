using Biosignal.Signals.Filters;

namespace Biosignal.Signals.Tests.Filters;

public class BiquadTests
{
    [Theory]
    [InlineData(100)]
    [InlineData(173.61)]
    [InlineData(2000)]
    public void DesignLowPassAndHighPass_AnySampleRate_MatchButterworthGain(double rateHz)
    {
        foreach (double hz in new[] { 2.0, 10, 20, 40 })
        {
            double ratio = Math.Tan(Math.PI * hz / rateHz) / Math.Tan(Math.PI * 20 / rateHz);
            double expectedLowPassGain = 1 / Math.Sqrt(1 + Math.Pow(ratio, 4));
            Assert.Equal(expectedLowPassGain, MeasureGain(hz, rateHz, Biquad.DesignLowPass(20, rateHz)), 0.005);
            Assert.Equal(
                expectedLowPassGain * ratio * ratio,
                MeasureGain(hz, rateHz, Biquad.DesignHighPass(20, rateHz)),
                0.005);
        }
    }

    [Fact]
    public void DesignNotch_SineInput_RemovesOnlyCentreFrequency()
    {
        Assert.Equal(0, MeasureGain(50, 360, Biquad.DesignNotch(50, 360, 8)), 0.001);
        Assert.Equal(1, MeasureGain(15, 360, Biquad.DesignNotch(50, 360, 8)), 0.005);
    }

    [Theory]
    [InlineData(130)]
    [InlineData(2000)]
    public void Process_AnyBlockSize_MatchesDirectFormReference(double rateHz)
    {
        Biquad[] sections =
        [
            Biquad.DesignHighPass(0.5, rateHz),
            Biquad.DesignLowPass(40, rateHz),
            Biquad.DesignNotch(50, rateHz, 8),
            Biquad.DesignNotch(60, rateHz, 8),
            Biquad.DesignLowPass(45, rateHz),
        ];
        float[] input = [.. Enumerable.Range(0, 20_001).Select(i => (float)(Math.Sin(i * (i * 1e-5)) + (i * 0.001)))];
        float[] singleBlockOutput = [.. input];
        double[] expected = [.. input.Select(x => (double)x)];
        foreach (var section in sections)
        {
            double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
            for (int n = 0; n < expected.Length; n++)
            {
                (x1, x2, y1, y2) = (
                    expected[n],
                    x1,
                    (section.B0 * expected[n]) + (section.B1 * x1) + (section.B2 * x2) - (section.A1 * y1)
                        - (section.A2 * y2),
                    y1);
                expected[n] = y1;
            }
        }

        new BiquadCascade(sections).Process(singleBlockOutput, singleBlockOutput);
        Assert.All(singleBlockOutput, (x, n) => Assert.Equal(expected[n], x, 5e-4));

        var cascade = new BiquadCascade(sections);
        var random = new Random(1);
        for (int processedCount = 0, count; processedCount < input.Length; processedCount += count)
        {
            count = Math.Min(random.Next(30), input.Length - processedCount);
            cascade.Process(input.AsSpan(processedCount, count), input.AsSpan(processedCount, count));
        }

        Assert.Equal(singleBlockOutput, input);
    }

    [Fact]
    public void InitializeSteadyState_DcOffset_ProducesNoTransient()
    {
        float[] constantSignal = [.. Enumerable.Repeat(512f, 100)];
        var cascade = new BiquadCascade(Biquad.DesignLowPass(40, 250), Biquad.DesignHighPass(0.5, 250));
        cascade.InitializeSteadyState(512);
        cascade.Process(constantSignal, constantSignal);
        Assert.All(constantSignal, x => Assert.Equal(0, x, 1e-4));
    }

    private static double MeasureGain(double hz, double rateHz, Biquad section)
    {
        float[] sine =
        [
            .. Enumerable.Range(0, (int)(20 * rateHz)).Select(i => (float)Math.Sin(2 * Math.PI * hz * i / rateHz)),
        ];
        new BiquadCascade(section).Process(sine, sine);
        return Math.Sqrt(2 * sine[(sine.Length / 2)..].Average(x => x * x));
    }
}
