using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Spectra;

/// <summary>
/// An allocation-free real-input FFT for power-of-two lengths. Plans are immutable and shared. MathNet's transform
/// allocates on every call, which is not allowed on the sample path.
/// </summary>
public sealed class RealFft
{
    private static readonly ConcurrentDictionary<int, RealFft> Plans = new();

    private readonly int halfLength;
    private readonly int[] bitReversedIndices;

    // The twiddles of the stage whose butterflies span s points start at offset s.
    private readonly float[] twiddleCosines;
    private readonly float[] twiddleSines;

    private RealFft(int length)
    {
        halfLength = length / 2;
        bitReversedIndices = new int[halfLength];
        for (int i = 1; i < halfLength; i++)
            bitReversedIndices[i] = (bitReversedIndices[i >> 1] >> 1) | ((i & 1) * (halfLength >> 1));

        twiddleCosines = new float[length];
        twiddleSines = new float[length];
        for (int span = 1; span <= halfLength; span *= 2)
        {
            for (int k = 0; k < span; k++)
            {
                var (sin, cos) = Math.SinCos(-Math.PI * k / span);
                twiddleCosines[span + k] = (float)cos;
                twiddleSines[span + k] = (float)sin;
            }
        }
    }

    /// <summary>The number of input samples.</summary>
    public int Length => 2 * halfLength;

    /// <summary>The number of frequency bins from DC to Nyquist.</summary>
    public int BinCount => halfLength + 1;

    /// <summary>Returns the cached transform for <paramref name="length"/> samples.</summary>
    public static RealFft GetPlan(int length) =>
        length >= 16 && BitOperations.IsPow2(length)
            ? Plans.GetOrAdd(length, static n => new RealFft(n))
            : throw new ArgumentOutOfRangeException(
                nameof(length),
                length,
                "The FFT length must be a power of two and at least 16.");

    /// <summary>
    /// Writes |X(k)|², unscaled, for each of the <see cref="BinCount"/>. Fewer samples than <see cref="Length"/> are
    /// padded with zeros.
    /// </summary>
    public void ComputePowerSpectrum(ReadOnlySpan<float> samples, Span<float> power)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(samples.Length, Length);
        using var scratch = new ScratchBuffer(2 * Length);
        Span<float> re = scratch.Span[..halfLength];
        Span<float> im = scratch.Span[halfLength..Length];
        Span<float> padded = scratch.Span[Length..];
        if (samples.Length < Length)
        {
            samples.CopyTo(padded);
            padded[samples.Length..].Clear();
        }

        RunFirstTwoStages(samples.Length < Length ? padded : samples, re, im);
        for (int span = 4; span < halfLength; span *= 2)
        {
            if (span >= Vector<float>.Count)
                RunVectorStage(re, im, span);
            else
                RunVector128Stage(re, im, span);
        }

        UnpackPowerSpectrum(re, im, power[..BinCount]);
    }

    // Each sample pair is one complex point. Four points a quarter length apart yield four bit-reversed outputs.
    private void RunFirstTwoStages(ReadOnlySpan<float> samples, Span<float> real, Span<float> imaginary)
    {
        var re = MemoryMarshal.Cast<float, Vector128<float>>(real);
        var im = MemoryMarshal.Cast<float, Vector128<float>>(imaginary);
        var points = MemoryMarshal.Cast<float, long>(samples);
        int quarter = halfLength / 4;
        for (int i = 0; i < re.Length; i++)
        {
            int first = bitReversedIndices[4 * i];
            var firstPair = Vector128.Create(points[first], points[first + quarter]).AsSingle();
            var secondPair = Vector128.Create(points[first + (2 * quarter)], points[first + (3 * quarter)]).AsSingle();
            var sums = firstPair + secondPair;
            var differences = firstPair - secondPair;
            re[i] = InterleaveLanes(sums, differences, 0, 0)
                + (InterleaveLanes(sums, differences, 2, 3) * CreateSignVector(1));
            im[i] = InterleaveLanes(sums, differences, 1, 1)
                + (InterleaveLanes(sums, differences, 3, 2) * CreateSignVector(-1));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector128<float> InterleaveLanes(
            Vector128<float> even,
            Vector128<float> odd,
            int evenLane,
            int oddLane) =>
            Vector128.ConditionalSelect(
                Vector128.Create(-1, 0, -1, 0).AsSingle(),
                Vector128.Shuffle(even, Vector128.Create(evenLane)),
                Vector128.Shuffle(odd, Vector128.Create(oddLane)));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static Vector128<float> CreateSignVector(float second) => Vector128.Create(1, second, -1, -second);
    }

    private void RunVector128Stage(Span<float> real, Span<float> imaginary, int span)
    {
        var re = MemoryMarshal.Cast<float, Vector128<float>>(real);
        var im = MemoryMarshal.Cast<float, Vector128<float>>(imaginary);
        int vectorCount = span / 4;
        for (int k = 0; k < vectorCount; k++)
        {
            var cos = Vector128.LoadUnsafe(ref twiddleCosines[span + (4 * k)]);
            var sin = Vector128.LoadUnsafe(ref twiddleSines[span + (4 * k)]);
            for (int a = k, b = k + vectorCount; b < re.Length; a += 2 * vectorCount, b += 2 * vectorCount)
            {
                var tr = (re[b] * cos) - (im[b] * sin);
                var ti = (re[b] * sin) + (im[b] * cos);
                re[b] = re[a] - tr;
                im[b] = im[a] - ti;
                re[a] += tr;
                im[a] += ti;
            }
        }
    }

    private void RunVectorStage(Span<float> real, Span<float> imaginary, int span)
    {
        var re = MemoryMarshal.Cast<float, Vector<float>>(real);
        var im = MemoryMarshal.Cast<float, Vector<float>>(imaginary);
        var cos = MemoryMarshal.Cast<float, Vector<float>>(twiddleCosines.AsSpan(span, span));
        var sin = MemoryMarshal.Cast<float, Vector<float>>(twiddleSines.AsSpan(span, span));
        for (int start = 0; start < re.Length; start += 2 * cos.Length)
        {
            for (int k = 0, a = start, b = start + cos.Length; k < cos.Length; k++, a++, b++)
            {
                Vector<float> tr = (re[b] * cos[k]) - (im[b] * sin[k]);
                Vector<float> ti = (re[b] * sin[k]) + (im[b] * cos[k]);
                re[b] = re[a] - tr;
                im[b] = im[a] - ti;
                re[a] += tr;
                im[a] += ti;
            }
        }
    }

    // Separates the spectra of the even and odd samples, which shared one complex FFT, and combines them.
    private void UnpackPowerSpectrum(ReadOnlySpan<float> re, ReadOnlySpan<float> im, Span<float> power)
    {
        power[0] = (re[0] + im[0]) * (re[0] + im[0]);
        power[halfLength] = (re[0] - im[0]) * (re[0] - im[0]);

        // Processes four bins from each end per iteration; the last iteration includes the middle bin.
        for (int k = 1; k <= halfLength / 2; k += 4)
        {
            int m = halfLength - k - 3;
            var lowRe = Vector128.LoadUnsafe(in re[k]);
            var lowIm = Vector128.LoadUnsafe(in im[k]);
            var highRe = Simd.Reverse(Vector128.LoadUnsafe(in re[m]));
            var highIm = Simd.Reverse(Vector128.LoadUnsafe(in im[m]));
            var evenRe = lowRe + highRe;
            var evenIm = lowIm - highIm;
            var oddRe = lowIm + highIm;
            var oddIm = highRe - lowRe;
            var cos = Vector128.LoadUnsafe(ref twiddleCosines[halfLength + k]);
            var sin = Vector128.LoadUnsafe(ref twiddleSines[halfLength + k]);
            var tr = (oddRe * cos) - (oddIm * sin);
            var ti = (oddRe * sin) + (oddIm * cos);
            var low = ((evenRe + tr) * (evenRe + tr)) + ((evenIm + ti) * (evenIm + ti));
            var high = ((evenRe - tr) * (evenRe - tr)) + ((evenIm - ti) * (evenIm - ti));
            (0.25f * low).StoreUnsafe(ref power[k]);
            Simd.Reverse(0.25f * high).StoreUnsafe(ref power[m]);
        }
    }
}
