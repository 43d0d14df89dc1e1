using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Filters;

/// <summary>Evaluates a natural cubic spline on a uniform grid.</summary>
public static class CubicSpline
{
    // A knot's influence on the second derivative at least halves per knot, so it is negligible at this distance.
    private const int MaxCouplingDistance = 16;

    /// <summary>
    /// Returns the filled suffix of <paramref name="destination"/>; its last sample is at the last knot.
    /// </summary>
    /// <param name="x">The times of at least two knots, in increasing order.</param>
    /// <param name="y">The knot values.</param>
    /// <param name="sampleRate">The number of samples per unit of time.</param>
    /// <param name="maxCubicInterval">Intervals longer than this are interpolated linearly.</param>
    /// <param name="destination">The output buffer, filled backward from its end, at most to the first knot.</param>
    public static Span<float> InterpolateUniform(
        ReadOnlySpan<float> x,
        ReadOnlySpan<float> y,
        int sampleRate,
        float maxCubicInterval,
        Span<float> destination)
    {
        int segmentCount = x.Length - 1;
        int length = segmentCount + Vector<float>.Count + 1;
        var samples = destination[^(int)Math.Min(destination.Length, (((double)x[^1] - x[0]) * sampleRate) + 1)..];
        using var scratch = new ScratchBuffer((4 * length) + samples.Length + 1);
        var widths = scratch.Span[..length];
        var slopes = scratch.Span.Slice(length, length);
        var quadraticCoefficients = scratch.Span.Slice(2 * length, length);
        var cubicCoefficients = scratch.Span.Slice(3 * length, length);
        Waveform.ComputeDifferences(x, widths);
        Waveform.ComputeDifferences(y, slopes);
        for (int i = segmentCount; i < length; i++)
        {
            widths[i] = 1;
            slopes[i] = 0;
        }

        for (int i = 0; i < segmentCount; i += Vector<float>.Count)
            (slopes.Load(i) / widths.Load(i)).Store(slopes, i);
        SolveSecondDerivatives(widths, slopes, segmentCount, quadraticCoefficients);

        // Converts each segment to a polynomial in the time since its first knot.
        for (int i = 0; i < segmentCount; i += Vector<float>.Count)
        {
            var width = widths.Load(i);
            var isCurved = Vector.LessThanOrEqual<float>(width, new Vector<float>(maxCubicInterval));
            var start = quadraticCoefficients.Load(i) & isCurved;
            var end = quadraticCoefficients.Load(i + 1) & isCurved;
            (slopes.Load(i) - (width * (start + start + end) * (1f / 6))).Store(slopes, i);
            (0.5f * start).Store(quadraticCoefficients, i);
            ((end - start) / (6 * width)).Store(cubicCoefficients, i);
        }

        // Records each segment's first sample. A merge loop over knots and samples would mispredict at every knot.
        var segmentStarts = MemoryMarshal.Cast<float, int>(scratch.Span[(4 * length)..]);
        segmentStarts.Clear();
        float step = 1f / sampleRate;
        float startTime = x[^1] - ((samples.Length - 1) * step);
        for (int segment = 1; segment < segmentCount; segment++)
            segmentStarts[Math.Clamp((int)(((x[segment] - startTime) * sampleRate) + 1), 0, samples.Length)] = segment;
        for (int i = 0, segment = 0; i < samples.Length; i++)
        {
            segment += (segmentStarts[i] - segment) & ((segment - segmentStarts[i]) >> 31);
            float t = startTime + (i * step) - x[segment];
            samples[i] = y[segment]
                + (t * (slopes[segment] + (t * (quadraticCoefficients[segment] + (t * cubicCoefficients[segment])))));
        }

        return samples;
    }

    // Solves the tridiagonal system for the second derivatives by cyclic reduction: each step couples every knot, more
    // weakly, to two knots at twice the distance. Unlike Gaussian elimination, it can be vectorised.
    private static void SolveSecondDerivatives(
        ReadOnlySpan<float> widths,
        ReadOnlySpan<float> slopes,
        int segmentCount,
        Span<float> secondDerivatives)
    {
        int length = MaxCouplingDistance + segmentCount + Vector<float>.Count + MaxCouplingDistance;
        using var scratch = new ScratchBuffer(6 * length);
        scratch.Span.Clear();
        var source = scratch.Span[..(3 * length)];
        var target = scratch.Span[(3 * length)..];

        // The three thirds of the buffer are the subdiagonal, the superdiagonal and the right-hand side.
        for (int i = 1; i < segmentCount; i += Vector<float>.Count)
        {
            var isInner = Vector.LessThan(Vector<int>.Indices, new Vector<int>(segmentCount - i)).As<int, float>();
            var scale = (new Vector<float>(0.5f) / (widths.Load(i - 1) + widths.Load(i))) & isInner;
            (scale * widths.Load(i - 1)).Store(source, MaxCouplingDistance + i);
            (scale * widths.Load(i)).Store(source, length + MaxCouplingDistance + i);
            (6 * scale * (slopes.Load(i) - slopes.Load(i - 1))).Store(source, (2 * length) + MaxCouplingDistance + i);
        }

        for (int distance = 1; distance < MaxCouplingDistance; distance *= 2)
        {
            ApplyReductionStep(source, target, segmentCount, distance);
            var temp = source;
            source = target;
            target = temp;
        }

        source.Slice((2 * length) + MaxCouplingDistance, secondDerivatives.Length).CopyTo(secondDerivatives);
    }

    private static void ApplyReductionStep(
        ReadOnlySpan<float> source,
        Span<float> target,
        int segmentCount,
        int distance)
    {
        int length = source.Length / 3;
        for (int i = MaxCouplingDistance + 1; i < MaxCouplingDistance + segmentCount; i += Vector<float>.Count)
        {
            int j = i + length;
            int k = j + length;
            var subdiagonal = source.Load(i);
            var superdiagonal = source.Load(j);
            var pivot = (subdiagonal * source.Load(j - distance)) + (superdiagonal * source.Load(i + distance))
                - Vector<float>.One;
            var scale = Vector<float>.One / pivot;
            (scale * subdiagonal * source.Load(i - distance)).Store(target, i);
            (scale * superdiagonal * source.Load(j + distance)).Store(target, j);
            (scale
                * ((subdiagonal * source.Load(k - distance)) + (superdiagonal * source.Load(k + distance))
                    - source.Load(k))).Store(target, k);
        }
    }
}
