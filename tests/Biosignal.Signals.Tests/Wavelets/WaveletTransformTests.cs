using Biosignal.Signals.Wavelets;
using CsCheck;

namespace Biosignal.Signals.Tests.Wavelets;

// Expected values are from PyWavelets, with x = [sin(0.3*i) + (i*i % 7)/5 for i in range(45)].
public class WaveletTransformTests
{
    // c = numpy.concatenate(pywt.wavedec(x, f'db{order}', level=3)); c[[0, 1, 5, len(c)//3, len(c)//2, -2, -1]]
    [Theory]
    [InlineData(1, 47, new[] { 2.90270f, 0.39132f, 2.23785f, 0.75941f, 0.00000f, -0.34921f, 0.00000f })]
    [InlineData(2, 53, new[] { 0.63824f, 1.09294f, 1.40925f, 0.17470f, -0.13097f, 0.36959f, -0.06717f })]
    [InlineData(3, 60, new[] { 2.18580f, 1.55342f, -0.47481f, 0.72308f, 0.22562f, -0.36745f, -0.05735f })]
    [InlineData(4, 64, new[] { 2.44405f, 2.62319f, 3.64787f, 1.20764f, -0.51606f, 0.14374f, -0.34151f })]
    [InlineData(5, 71, new[] { 2.06392f, 3.99269f, 3.28082f, -0.55375f, 0.42072f, -0.45377f, 0.41572f })]
    [InlineData(6, 77, new[] { 2.60730f, 2.81803f, 2.17393f, 0.21725f, 0.18572f, 0.38807f, 0.04114f })]
    public void Decompose_EachOrder_MatchesPyWavelets(int order, int expectedCount, float[] expected)
    {
        var transform = new WaveletTransform(order, levels: 3);
        float[] c = new float[transform.GetCoefficientCount(45)];

        transform.Decompose(CreateSignal(), c);

        Assert.Equal(expectedCount, c.Length);
        AssertClose(expected, [c[0], c[1], c[5], c[expectedCount / 3], c[expectedCount / 2], c[^2], c[^1]]);
    }

    // c = pywt.wavedec(x, 'db3', level=2); pywt.waverec([c[0]] + [pywt.threshold(d, 0.3, 'soft') for d in c[1:]],
    // 'db3')[:45:11]
    [Fact]
    public void Denoise_ExplicitThreshold_MatchesPyWavelets()
    {
        float[] x = CreateSignal();

        new WaveletTransform(3, levels: 2).Denoise(x, x, threshold: 0.3f);

        AssertClose([0.17401f, 0.31580f, 0.66277f, 0.03573f, 1.04041f], [x[0], x[11], x[22], x[33], x[44]]);
    }

    // c = pywt.wavedec(x, 'db5', level=8); pywt.waverec([0*c[0]] + c[1:], 'db5')[:45:11]
    [Fact]
    public void RemoveBaseline_Db5EightLevels_MatchesPyWavelets()
    {
        float[] x = CreateSignal();

        new WaveletTransform(5, levels: 8).RemoveBaseline(x, x);

        AssertClose([-0.83724f, -0.56783f, -0.27169f, -0.41518f, 0.65802f], [x[0], x[11], x[22], x[33], x[44]]);
    }

    [Fact]
    public void Reconstruct_AnyDecomposedSignal_RestoresInput() =>
        Gen.Select(Gen.Int[1, 6], Gen.Int[1, 8], Gen.Float[-1, 1].Array[1, 300]).Sample(
            (order, levels, signal) =>
            {
                var transform = new WaveletTransform(order, levels);
                float[] coefficients = new float[transform.GetCoefficientCount(signal.Length)];
                float[] reconstructed = new float[signal.Length];
                transform.Decompose(signal, coefficients);
                transform.Reconstruct(coefficients, reconstructed);
                AssertClose(signal, reconstructed);
            },
            seed: "0000000000001",
            threads: 1);

    [Fact]
    public void Denoise_UniversalThreshold_RemovesMostWhiteNoise()
    {
        var random = new Random(1);
        float[] clean = [.. Enumerable.Range(0, 512).Select(i => MathF.Sin(i * 0.05f))];
        float[] x = [.. clean.Select(value => value + (0.4f * (random.NextSingle() - 0.5f)))];
        float ComputeSquaredError() => x.Zip(clean, (a, b) => (a - b) * (a - b)).Sum();
        float initialError = ComputeSquaredError();

        new WaveletTransform(3, levels: 3).Denoise(x, x);

        Assert.InRange(ComputeSquaredError(), 0, initialError / 5);
    }

    [Fact]
    public void Denoise_AfterWarmUp_DoesNotAllocate()
    {
        var transform = new WaveletTransform(3, levels: 2);
        float[] x = CreateSignal();
        transform.Denoise(x, x);

        long allocatedBytesBefore = GC.GetAllocatedBytesForCurrentThread();
        transform.Denoise(x, x);

        Assert.Equal(allocatedBytesBefore, GC.GetAllocatedBytesForCurrentThread());
    }

    private static float[] CreateSignal() =>
        [.. Enumerable.Range(0, 45).Select(i => (float)(Math.Sin(0.3 * i) + (i * i % 7 / 5.0)))];

    private static void AssertClose(float[] expected, float[] actual) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-4);
}
