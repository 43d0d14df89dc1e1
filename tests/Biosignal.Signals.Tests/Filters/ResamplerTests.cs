using Biosignal.Signals.Filters;

namespace Biosignal.Signals.Tests.Filters;

public class ResamplerTests
{
    [Theory]
    [InlineData(100, 256)]
    [InlineData(173.61, 256)]
    [InlineData(256, 256)]
    [InlineData(360, 256)]
    [InlineData(2000, 128)]
    public void Read_SineInAnyBlockSize_PreservesAmplitudeAndPhase(double inputRateHz, double outputRateHz)
    {
        float[] singleBlockOutput = ResampleSine(17, inputRateHz, outputRateHz, int.MaxValue);
        Assert.InRange(singleBlockOutput.Length, 3.7 * outputRateHz, 4 * outputRateHz);
        Assert.All(
            singleBlockOutput[64..],
            (x, i) => Assert.Equal(Math.Sin(2 * Math.PI * 17 * (i + 64) / outputRateHz), x, 0.006));
        Assert.Equal(singleBlockOutput, ResampleSine(17, inputRateHz, outputRateHz, 1));
        Assert.Equal(singleBlockOutput, ResampleSine(17, inputRateHz, outputRateHz, 37));
    }

    [Fact]
    public void Read_ToneAboveOutputNyquist_DoesNotAlias() =>
        Assert.All(ResampleSine(100, 1000, 128, 50)[32..], x => Assert.Equal(0, x, 0.002));

    [Fact]
    public void Read_MoreThanAvailable_ThrowsArgumentOutOfRange() =>
        Assert.Throws<ArgumentOutOfRangeException>(() => new Resampler(250, 256).Read(new float[1]));

    private static float[] ResampleSine(double toneHz, double inputRateHz, double outputRateHz, int blockLength)
    {
        var resampler = new Resampler(inputRateHz, outputRateHz);
        var output = new List<float>();
        foreach (
            float[] block in Enumerable
                .Range(0, (int)(4 * inputRateHz))
                .Select(i => (float)Math.Sin(2 * Math.PI * toneHz * i / inputRateHz))
                .Chunk(blockLength))
        {
            resampler.Push(block);
            float[] outputBlock = new float[resampler.AvailableOutputCount];
            resampler.Read(outputBlock);
            output.AddRange(outputBlock);
        }

        return [.. output];
    }
}
