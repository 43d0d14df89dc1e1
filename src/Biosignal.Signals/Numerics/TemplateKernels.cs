using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Biosignal.Signals.Numerics;

/// <summary>
/// Kernels that compare and average windows so short that a library call would cost more than the work. Lengths must be
/// multiples of 16.
/// </summary>
public static class TemplateKernels
{
    private const int MaxLags = 32;

    /// <summary>Returns the dot product, using fused multiply-adds.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Dot(ReadOnlySpan<float> a, ReadOnlySpan<float> b)
    {
        ReadOnlySpan<Vector<float>> x = a.AsVectors();
        ReadOnlySpan<Vector<float>> y = b.AsVectors();
        var sum = Vector<float>.Zero;
        for (int i = 0; i < x.Length; i++)
            sum = Simd.MultiplyAdd(x[i], y[i], sum);
        return Vector.Sum(sum);
    }

    /// <summary>
    /// Writes <paramref name="window"/> to <paramref name="destination"/> with zero mean and unit norm, so that the dot
    /// product of two results is their correlation.
    /// </summary>
    public static void Normalise(ReadOnlySpan<float> window, Span<float> destination)
    {
        var sourceVectors = window.AsVectors();
        var destinationVectors = MemoryMarshal.Cast<float, Vector<float>>(destination);

        // Single pass. Subtracting the first sample prevents a DC offset from reducing precision.
        var offset = new Vector<float>(window[0]);
        Vector<float> sum = default, squares = default;
        foreach (var x in sourceVectors)
        {
            sum += x - offset;
            squares = Simd.MultiplyAdd(x - offset, x - offset, squares);
        }

        var sums = Simd.HorizontalSums(sum, squares, sum, squares);
        float relativeMean = sums[0] * (1f / window.Length);
        var mean = offset + new Vector<float>(relativeMean);
        float gain = 1 / MathF.Sqrt(Simd.Max(0, sums[1] - (relativeMean * sums[0])) + FastLog.Epsilon);
        for (int i = 0; i < sourceVectors.Length; i++)
            destinationVectors[i] = (sourceVectors[i] - mean) * gain;
    }

    /// <summary>
    /// Interpolates <paramref name="average"/> towards <paramref name="samples"/> by
    /// <paramref name="smoothingFactor"/>, in place.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void UpdateExponentialAverage(Span<float> average, ReadOnlySpan<float> samples, float smoothingFactor)
    {
        var destinationVectors = MemoryMarshal.Cast<float, Vector<float>>(average);
        var sourceVectors = samples.AsVectors();
        for (int i = 0; i < destinationVectors.Length; i++)
            destinationVectors[i] += (sourceVectors[i] - destinationVectors[i]) * smoothingFactor;
    }

    /// <summary>
    /// Interpolates the unit-norm <paramref name="template"/> towards <paramref name="target"/> and renormalises it.
    /// </summary>
    public static void UpdateNormalisedAverage(Span<float> template, ReadOnlySpan<float> target, float smoothingFactor)
    {
        var destinationVectors = MemoryMarshal.Cast<float, Vector<float>>(template);
        var sourceVectors = target.AsVectors();
        Vector<float> squares = default;
        for (int i = 0; i < destinationVectors.Length; i++)
        {
            destinationVectors[i] += (sourceVectors[i] - destinationVectors[i]) * smoothingFactor;
            squares += destinationVectors[i] * destinationVectors[i];
        }

        float gain = 1 / MathF.Sqrt(Vector.Sum(squares) + FastLog.Epsilon);
        for (int i = 0; i < destinationVectors.Length; i++)
            destinationVectors[i] *= gain;
    }

    /// <summary>
    /// Writes the dot product of <paramref name="template"/> and <paramref name="signal"/> at each lag to
    /// <paramref name="correlations"/>.
    /// </summary>
    public static void CrossCorrelate(
        ReadOnlySpan<float> template,
        ReadOnlySpan<float> signal,
        Span<float> correlations)
    {
        ref float samples = ref MemoryMarshal.GetReference(signal[..(template.Length + correlations.Length - 1)]);
        var results = MemoryMarshal.Cast<float, Vector<float>>(correlations);
        int v = 0;
        for (; v + 4 <= results.Length && template.Length % Vector<float>.Count == 0; v += 4)
            CrossCorrelateFourVectors(template, ref Unsafe.Add(ref samples, v * Vector<float>.Count), ref results[v]);
        for (; v < results.Length; v++)
        {
            // Four independent accumulators hide the multiply-add latency.
            Vector<float> a = default, b = default, c = default, d = default;
            nuint offset = (nuint)(v * Vector<float>.Count);
            for (int k = 0; k + 3 < template.Length; k += 4, offset += 4)
            {
                a = Simd.MultiplyAdd(Vector.LoadUnsafe(ref samples, offset), new Vector<float>(template[k]), a);
                b = Simd.MultiplyAdd(Vector.LoadUnsafe(ref samples, offset + 1), new Vector<float>(template[k + 1]), b);
                c = Simd.MultiplyAdd(Vector.LoadUnsafe(ref samples, offset + 2), new Vector<float>(template[k + 2]), c);
                d = Simd.MultiplyAdd(Vector.LoadUnsafe(ref samples, offset + 3), new Vector<float>(template[k + 3]), d);
            }

            results[v] = a + b + (c + d);
        }
    }

    /// <summary>
    /// Returns the first lag that maximises the cross-correlation of <paramref name="template"/> and
    /// <paramref name="signal"/>.
    /// </summary>
    [SkipLocalsInit]
    public static int FindBestLag(ReadOnlySpan<float> template, ReadOnlySpan<float> signal, int lagCount)
    {
        Span<float> correlations = stackalloc float[MaxLags];
        correlations = correlations[..lagCount];
        CrossCorrelate(template, signal, correlations);
        var max = correlations.Load(0);
        foreach (var vector in correlations.AsVectors())
            max = Simd.Max(max, vector);

        max = new Vector<float>(Simd.HorizontalMax(max));
        var lanes = Vector<float>.Indices;
        var bestLags = new Vector<float>(lagCount);
        foreach (var vector in correlations.AsVectors())
        {
            bestLags = Simd.Min(bestLags, Vector.ConditionalSelect(Vector.Equals(vector, max), lanes, bestLags));
            lanes += new Vector<float>(Vector<float>.Count);
        }

        return (int)Simd.HorizontalMin(bestLags) % lagCount;
    }

    /// <summary>Compares two segments after linear detrending, which removes baseline wander.</summary>
    public static Similarity Compare(ReadOnlySpan<float> signal, ReadOnlySpan<float> reference)
    {
        var xs = signal.AsVectors();
        var ys = reference.AsVectors();
        float n = signal.Length;
        var ramp = Vector<float>.Indices - new Vector<float>((n - 1) / 2);
        Vector<float> x1 = default;
        Vector<float> y1 = default;
        Vector<float> xr = default;
        Vector<float> yr = default;
        Vector<float> xx = default;
        Vector<float> yy = default;
        Vector<float> xy = default;
        for (int i = 0; i < xs.Length; i++)
        {
            Vector<float> x = xs[i];
            Vector<float> y = ys[i];
            x1 += x;
            y1 += y;
            xr += x * ramp;
            yr += y * ramp;
            xx += x * x;
            yy += y * y;
            xy += x * y;
            ramp += new Vector<float>(Vector<float>.Count);
        }

        var linear = Simd.HorizontalSums(x1, y1, xr, yr);
        var squares = Simd.HorizontalSums(xx, yy, xy, xy);
        float sumX = linear[0];
        float sumY = linear[1];
        float rampSumX = linear[2];
        float rampSumY = linear[3];
        float inverseLength = 1 / n;
        float inverseRampEnergy = 12 / (n * ((n * n) - 1));
        return new Similarity(
            Simd.Max(0, squares[0] - (sumX * sumX * inverseLength) - (rampSumX * rampSumX * inverseRampEnergy)),
            Simd.Max(0, squares[1] - (sumY * sumY * inverseLength) - (rampSumY * rampSumY * inverseRampEnergy)),
            squares[2] - (sumX * sumY * inverseLength) - (rampSumX * rampSumY * inverseRampEnergy));
    }

    /// <summary>
    /// Compares the central differences of <paramref name="count"/> samples from <paramref name="start"/>.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Similarity CompareSlopes(
        ReadOnlySpan<float> signal,
        ReadOnlySpan<float> reference,
        int start,
        int count)
    {
        Vector<float> xx = default, yy = default, xy = default;
        for (int i = start; i < start + count; i += Vector<float>.Count)
        {
            var x = signal.Load(i + 1) - signal.Load(i - 1);
            var y = reference.Load(i + 1) - reference.Load(i - 1);
            xx += x * x;
            yy += y * y;
            xy += x * y;
        }

        var sums = Simd.HorizontalSums(xx, yy, xy, xy);
        return new Similarity(sums[0], sums[1], sums[2]);
    }

    // Computes four vectors of lags. Each loaded signal vector is reused by all four, at template offsets one vector
    // length apart.
    private static void CrossCorrelateFourVectors(
        ReadOnlySpan<float> template,
        ref float samples,
        ref Vector<float> results)
    {
        nuint lanes = (nuint)Vector<float>.Count;
        ref float weights = ref MemoryMarshal.GetReference(template);
        Vector<float> a = default, b = default, c = default, d = default;
        for (nuint phase = 0; phase < lanes; phase++)
        {
            Vector<float> e = default, f = default, g = default, h = default;
            var first = Vector.LoadUnsafe(ref samples, phase);
            var second = Vector.LoadUnsafe(ref samples, phase + lanes);
            var third = Vector.LoadUnsafe(ref samples, phase + (2 * lanes));
            for (nuint k = phase; k < (nuint)template.Length; k += lanes)
            {
                var weight = new Vector<float>(Unsafe.Add(ref weights, k));
                var fourth = Vector.LoadUnsafe(ref samples, k + (3 * lanes));
                e = Simd.MultiplyAdd(first, weight, e);
                f = Simd.MultiplyAdd(second, weight, f);
                g = Simd.MultiplyAdd(third, weight, g);
                h = Simd.MultiplyAdd(fourth, weight, h);
                first = second;
                second = third;
                third = fourth;
            }

            a += e;
            b += f;
            c += g;
            d += h;
        }

        results = a;
        Unsafe.Add(ref results, 1) = b;
        Unsafe.Add(ref results, 2) = c;
        Unsafe.Add(ref results, 3) = d;
    }
}
