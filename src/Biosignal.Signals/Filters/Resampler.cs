using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Filters;

/// <summary>
/// A streaming windowed-sinc resampler for arbitrary rates. Output i is the input at i / output rate seconds (plus the
/// advance), independent of the block size. The input is zero-padded before its start.
/// </summary>
public sealed class Resampler
{
    private const int FractionBits = 32;
    private const int PhaseBits = 8;
    private const int TapsPerVector = 8;
    private const int CutoffSteps = 512;

    // Keyed by a quantised cutoff, so that non-standard sample rates cannot grow the cache without bound.
    private static readonly ConcurrentDictionary<(int TapCount, int Cutoff), float[]> KernelCache = new();

    private readonly int tapCount;
    private readonly float[] kernel;
    private readonly long stride;
    private float[] input;
    private int bufferedCount;

    // The fixed-point position of the next output's first tap in the input buffer.
    private long position;

    /// <param name="inputRateHz">The input sample rate.</param>
    /// <param name="outputRateHz">The output sample rate.</param>
    /// <param name="kernelPeriods">
    /// The kernel length in periods of the lower rate: 5 suffices for a low-pass filtered input, and 24 produces a
    /// narrow transition band.
    /// </param>
    /// <param name="advanceSeconds">The time advance, which compensates for the delay of a preceding filter.</param>
    public Resampler(double inputRateHz, double outputRateHz, int kernelPeriods = 24, double advanceSeconds = 0)
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(inputRateHz);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(outputRateHz);
        ArgumentOutOfRangeException.ThrowIfNegative(advanceSeconds);
        double ratio = inputRateHz / outputRateHz;
        tapCount = TapsPerVector * (int)Math.Ceiling(kernelPeriods * Math.Max(1, ratio) / TapsPerVector);
        kernel = KernelCache.GetOrAdd((tapCount, Math.Max(1, (int)(CutoffSteps / Math.Max(1, ratio)))), static key =>
            DesignKernel(key.TapCount, (double)key.Cutoff / CutoffSteps));
        stride = (long)Math.Round(ratio * (1L << FractionBits));
        position = (long)(advanceSeconds * inputRateHz * (1L << FractionBits));
        bufferedCount = (tapCount / 2) - 1;
        input = new float[4 * tapCount];
    }

    /// <summary>The number of output samples that can be read.</summary>
    public int AvailableOutputCount
    {
        get
        {
            long remaining = ((long)(bufferedCount - tapCount + 1) << FractionBits) - position;
            return remaining <= 0 ? 0 : (int)((remaining + stride - 1) / stride);
        }
    }

    /// <summary>
    /// Returns the number of additional inputs required to read <paramref name="outputCount"/> samples.
    /// </summary>
    public int GetRequiredInputCount(int outputCount) =>
        Math.Max(0, (int)((position + ((outputCount - 1) * stride)) >> FractionBits) + tapCount - bufferedCount);

    /// <summary>Appends <paramref name="samples"/> to the input.</summary>
    public void Push(ReadOnlySpan<float> samples) => samples.CopyTo(ReserveInput(samples.Length));

    /// <summary>Appends <paramref name="count"/> inputs and returns their span, which the caller must fill.</summary>
    public Span<float> ReserveInput(int count)
    {
        if (bufferedCount + count > input.Length)
            Array.Resize(ref input, bufferedCount + count + tapCount);
        bufferedCount += count;
        return input.AsSpan(bufferedCount - count, count);
    }

    /// <summary>
    /// Fills <paramref name="output"/>, which must be no longer than <see cref="AvailableOutputCount"/>.
    /// </summary>
    public void Read(Span<float> output)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(
            GetRequiredInputCount(output.Length),
            output.IsEmpty ? int.MaxValue : 0,
            nameof(output));

        // The check above keeps every unchecked load inside the buffer.
        ref float samples = ref MemoryMarshal.GetArrayDataReference(input);
        ref float weights = ref MemoryMarshal.GetArrayDataReference(kernel);
        long readPosition = position;
        long step = stride;
        nuint length = (nuint)tapCount;
        int outputIndex = 0;
        for (; outputIndex + 4 <= output.Length; outputIndex += 4, readPosition += 4 * step)
        {
            Simd.HorizontalSums(
                    MultiplyTaps(ref samples, ref weights, length, readPosition),
                    MultiplyTaps(ref samples, ref weights, length, readPosition + step),
                    MultiplyTaps(ref samples, ref weights, length, readPosition + (2 * step)),
                    MultiplyTaps(ref samples, ref weights, length, readPosition + (3 * step)))
                .StoreUnsafe(ref output[outputIndex]);
        }

        // Uses the same summation order, so that the output is bit-identical for any block size.
        for (; outputIndex < output.Length; outputIndex++, readPosition += step)
        {
            var products = MultiplyTaps(ref samples, ref weights, length, readPosition);
            output[outputIndex] = Simd.HorizontalSums(products, products, products, products).ToScalar();
        }

        int consumedCount = (int)Math.Min(readPosition >> FractionBits, bufferedCount);
        Array.Copy(input, consumedCount, input, 0, bufferedCount - consumedCount);
        bufferedCount -= consumedCount;
        position = readPosition - ((long)consumedCount << FractionBits);
    }

    // Common ECG rates require only one vector of taps.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector256<float> MultiplyTaps(
        ref float samples,
        ref float weights,
        nuint tapCount,
        long readPosition)
    {
        nuint startIndex = (nuint)(readPosition >> FractionBits);
        nuint phase = ((uint)readPosition >> (FractionBits - PhaseBits)) * tapCount;
        var sum = Vector256.LoadUnsafe(ref samples, startIndex) * Vector256.LoadUnsafe(ref weights, phase);
        for (nuint k = TapsPerVector; k < tapCount; k += TapsPerVector)
            sum += Vector256.LoadUnsafe(ref samples, startIndex + k) * Vector256.LoadUnsafe(ref weights, phase + k);
        return sum;
    }

    // Returns a Blackman-windowed sinc for each phase, normalised to unity DC gain.
    private static float[] DesignKernel(int tapCount, double cutoff)
    {
        const int PhaseCount = 1 << PhaseBits;
        var kernel = new float[PhaseCount * tapCount];
        var row = new double[tapCount];
        for (int phase = 0; phase < PhaseCount; phase++)
        {
            double total = 0;
            for (int k = 0; k < tapCount; k++)
            {
                double x = k - (tapCount / 2) + 1 - ((double)phase / PhaseCount);
                double angle = 2 * Math.PI * x / tapCount;
                double sinc = x == 0 ? 1 : Math.Sin(Math.PI * cutoff * x) / (Math.PI * cutoff * x);
                total += row[k] = sinc * (0.42 + (0.5 * Math.Cos(angle)) + (0.08 * Math.Cos(2 * angle)));
            }

            for (int k = 0; k < tapCount; k++)
                kernel[(phase * tapCount) + k] = (float)(row[k] / total);
        }

        return kernel;
    }
}
