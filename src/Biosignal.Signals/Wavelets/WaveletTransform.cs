using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Wavelets;

/// <summary>
/// A multi-level Daubechies transform. Allocation-free and thread-safe. Coefficients are packed in the order of
/// PyWavelets' <c>wavedec</c>: the approximation, then the details from coarsest to finest.
/// </summary>
public sealed class WaveletTransform
{
    // The mean absolute value of Gaussian noise, in standard deviations.
    private const float GaussianMeanAbsoluteDeviation = 0.7978846f;

    [ThreadStatic]
    private static float[]? approximationScratch;

    [ThreadStatic]
    private static float[]? coefficientScratch;

    private readonly Wavelet wavelet;

    /// <param name="order">The Daubechies order, such as 3 for db3.</param>
    /// <param name="levels">The number of decomposition levels.</param>
    public WaveletTransform(int order, int levels)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(levels, 1);
        wavelet = Wavelet.GetDaubechies(order);
        LevelCount = levels;
    }

    /// <summary>The number of decomposition levels.</summary>
    public int LevelCount { get; }

    /// <summary>
    /// Returns the number of coefficients for <paramref name="sampleCount"/> samples; symmetric extension adds a few.
    /// </summary>
    public int GetCoefficientCount(int sampleCount) => GetDetailRange(sampleCount, 1).End.Value;

    /// <summary>Returns the index range of the approximation coefficients.</summary>
    public Range GetApproximationRange(int sampleCount) => ..GetLengthAtLevel(sampleCount, LevelCount);

    /// <summary>
    /// Returns the index range of the detail coefficients of <paramref name="level"/>. Level 1 is the finest: the upper
    /// half of the spectrum.
    /// </summary>
    public Range GetDetailRange(int sampleCount, int level)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(level, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(level, LevelCount);
        int length = GetLengthAtLevel(sampleCount, level);
        int start = 0;
        int coarserLength = length;
        for (int i = level; i < LevelCount; i++)
            start += coarserLength = wavelet.GetSubbandLength(coarserLength);
        return (start + coarserLength)..(start + coarserLength + length);
    }

    /// <summary>
    /// Writes the approximation and the details of <paramref name="signal"/> to <paramref name="coefficients"/>.
    /// </summary>
    public void Decompose(ReadOnlySpan<float> signal, Span<float> coefficients)
    {
        var approximation = GetScratchSpan(ref approximationScratch, signal.Length + wavelet.TapCount);
        int end = GetCoefficientCount(signal.Length);
        for (int level = 1; level <= LevelCount; level++)
        {
            int length = wavelet.GetSubbandLength(signal.Length);
            end -= length;
            wavelet.Decompose(signal, approximation, coefficients.Slice(end, length));
            signal = approximation[..length];
        }

        signal.CopyTo(coefficients);
    }

    /// <summary>Inverts <see cref="Decompose"/>; <paramref name="signal"/> must have the original length.</summary>
    internal void Reconstruct(ReadOnlySpan<float> coefficients, Span<float> signal)
    {
        var approximationBuffer = GetScratchSpan(ref approximationScratch, signal.Length + wavelet.TapCount);
        var approximation = coefficients[GetApproximationRange(signal.Length)];
        for (int level = LevelCount, start = approximation.Length; level >= 1; level--)
        {
            var reconstructed = level == 1 ? signal : approximationBuffer[..GetLengthAtLevel(signal.Length, level - 1)];
            wavelet.Reconstruct(approximation, coefficients.Slice(start, approximation.Length), reconstructed);
            start += approximation.Length;
            approximation = reconstructed;
        }
    }

    /// <summary>
    /// Applies soft thresholding to all detail coefficients. <paramref name="output"/> may alias
    /// <paramref name="signal"/>.
    /// </summary>
    /// <param name="signal">The noisy samples.</param>
    /// <param name="output">Receives the same number of denoised samples.</param>
    /// <param name="threshold">
    /// The threshold in signal units. Defaults to σ·√(2 ln n), with σ estimated from the mean absolute finest detail.
    /// </param>
    public void Denoise(ReadOnlySpan<float> signal, Span<float> output, float? threshold = null)
    {
        var coefficients = DecomposeToScratch(signal);
        float effectiveThreshold =
            threshold ?? ComputeUniversalThreshold(coefficients[GetDetailRange(signal.Length, 1)], signal.Length);
        ApplySoftThreshold(coefficients[GetApproximationRange(signal.Length).End..], effectiveThreshold);
        Reconstruct(coefficients, output[..signal.Length]);
    }

    /// <summary>
    /// Zeroes the approximation, which removes frequencies below rate / 2^(levels + 1). <paramref name="output"/> may
    /// alias <paramref name="signal"/>.
    /// </summary>
    public void RemoveBaseline(ReadOnlySpan<float> signal, Span<float> output)
    {
        var coefficients = DecomposeToScratch(signal);
        coefficients[GetApproximationRange(signal.Length)].Clear();
        Reconstruct(coefficients, output[..signal.Length]);
    }

    private static float ComputeUniversalThreshold(ReadOnlySpan<float> finestDetail, int sampleCount)
    {
        float sum = 0;
        foreach (float value in finestDetail)
            sum += Math.Abs(value);
        return sum / finestDetail.Length / GaussianMeanAbsoluteDeviation * MathF.Sqrt(2 * MathF.Log(sampleCount));
    }

    private static void ApplySoftThreshold(Span<float> details, float threshold)
    {
        int i = 0;
        for (Vector<float> limit = new(threshold); i + Vector<float>.Count <= details.Length; i += Vector<float>.Count)
        {
            var values = details.Load(i);
            (values - Simd.Clamp(values, -limit, limit)).Store(details, i);
        }

        for (; i < details.Length; i++)
            details[i] -= Simd.Clamp(details[i], -threshold, threshold);
    }

    private static Span<float> GetScratchSpan(ref float[]? buffer, int length)
    {
        if (buffer is null || buffer.Length < length)
            buffer = new float[length];
        return buffer.AsSpan(0, length);
    }

    private Span<float> DecomposeToScratch(ReadOnlySpan<float> signal)
    {
        var coefficients = GetScratchSpan(ref coefficientScratch, GetCoefficientCount(signal.Length));
        Decompose(signal, coefficients);
        return coefficients;
    }

    private int GetLengthAtLevel(int sampleCount, int level)
    {
        for (int i = 0; i < level; i++)
            sampleCount = wavelet.GetSubbandLength(sampleCount);
        return sampleCount;
    }
}
