using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Measures;

/// <summary>Fractal dimensions and scaling exponents of a segment of finite samples.</summary>
public static class Fractals
{
    /// <summary>Returns the Katz fractal dimension of the curve (i, x[i]). It depends on the unit of x.</summary>
    public static double ComputeKatzDimension(ReadOnlySpan<float> x)
    {
        // The length in excess of 1 per step is summed separately, or rounding would lose a low-amplitude signal.
        Vector<float> excessLanes = Vector<float>.Zero;
        Vector<float> squaredDiameterLanes = Vector<float>.Zero;
        Vector<float> one = Vector<float>.One;
        Vector<float> first = new(x[0]);
        int i = 1;
        for (; i <= x.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var current = x.Load(i);
            Vector<float> step = current - x.Load(i - 1);
            Vector<float> deltaY = current - first;
            Vector<float> deltaX = Vector<float>.Indices + new Vector<float>(i);
            excessLanes += step * step / (Vector.SquareRoot((step * step) + one) + one);
            squaredDiameterLanes = Simd.Max(squaredDiameterLanes, (deltaY * deltaY) + (deltaX * deltaX));
        }

        double excessLength = Vector.Sum(excessLanes);
        double squaredDiameter = Simd.HorizontalMax(squaredDiameterLanes);
        for (; i < x.Length; i++)
        {
            double step = x[i] - x[i - 1];
            double deltaY = x[i] - x[0];
            excessLength += Math.Sqrt((step * step) + 1) - 1;
            squaredDiameter = Math.Max(squaredDiameter, (deltaY * deltaY) + ((double)i * i));
        }

        double stepCount = x.Length - 1;
        return Math.Log(stepCount) / Math.Log(stepCount * Math.Sqrt(squaredDiameter) / (stepCount + excessLength));
    }

    /// <summary>
    /// Returns the Higuchi fractal dimension over lags 1 to <paramref name="maxLag"/>. The subseries of each lag
    /// are pooled, so each is weighted by its length.
    /// </summary>
    public static double ComputeHiguchiDimension(ReadOnlySpan<float> x, int maxLag)
    {
        Span<float> logLags = stackalloc float[maxLag];
        Span<float> logLengths = stackalloc float[maxLag];
        for (int lag = 1; lag <= maxLag; lag++)
        {
            logLags[lag - 1] = MathF.Log(lag);
            logLengths[lag - 1] =
                (float)Math.Log(Reductions.SumAbsoluteDifferences(x[lag..], x) / (x.Length - lag) / (lag * lag));
        }

        return -Statistics.ComputeSlope(logLags, logLengths);
    }

    /// <summary>Returns the Petrosian fractal dimension, computed from the sign changes of the derivative.</summary>
    public static double ComputePetrosianDimension(ReadOnlySpan<float> x)
    {
        var signChangeLanes = Vector<int>.Zero;
        int i = 2;
        for (; i <= x.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var middle = x.Load(i - 1);
            signChangeLanes -= Vector.LessThan(
                (x.Load(i) - middle) * (middle - x.Load(i - 2)),
                Vector<float>.Zero);
        }

        int signChangeCount = Vector.Sum(signChangeLanes);
        for (; i < x.Length; i++)
            signChangeCount += (x[i] - x[i - 1]) * (x[i - 1] - x[i - 2]) < 0 ? 1 : 0;

        double n = x.Length;
        return Math.Log(n) / Math.Log(n * n / (n + (0.4 * signChangeCount)));
    }

    /// <summary>
    /// Returns the detrended fluctuation analysis exponent: 0.5 for white noise, 1.5 for a random walk. Boxes start at
    /// index 0 and do not overlap. Returns NaN if <paramref name="x"/> is shorter than twice the last (largest) box
    /// size.
    /// </summary>
    public static double ComputeDfaExponent(ReadOnlySpan<float> x, ReadOnlySpan<int> boxSizes)
    {
        if (x.Length < 2 * boxSizes[^1])
            return double.NaN;

        using var scratch = new ScratchBuffer(x.Length);
        var profile = scratch.Span;
        float mean = (float)Statistics.ComputeMean(x);
        Reductions.ComputeCumulativeSum(x, mean, profile);

        Span<float> logSizes = stackalloc float[boxSizes.Length];
        Span<float> logFluctuations = stackalloc float[boxSizes.Length];
        for (int s = 0; s < boxSizes.Length; s++)
        {
            int size = boxSizes[s];
            int boxCount = x.Length / size;
            double residualSumOfSquares = 0;
            for (int box = 0; box < boxCount; box++)
                residualSumOfSquares += ComputeResidualSumOfSquares(profile.Slice(box * size, size));
            logSizes[s] = MathF.Log(size);
            logFluctuations[s] = (float)(0.5 * Math.Log(residualSumOfSquares / (boxCount * size)));
        }

        return Statistics.ComputeSlope(logSizes, logFluctuations);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float ComputeResidualSumOfSquares(ReadOnlySpan<float> box)
    {
        // Subtracts the value at the box's midpoint, to preserve precision when the profile has a large offset.
        float n = box.Length;
        float centre = (n - 1) / 2;
        float midpointValue = box[box.Length / 2];
        float sum = 0;
        float moment = 0;
        float squares = 0;
        int i = 0;
        if (box.Length >= Vector<float>.Count)
        {
            Vector<float> sumLanes = Vector<float>.Zero;
            Vector<float> momentLanes = Vector<float>.Zero;
            Vector<float> squareLanes = Vector<float>.Zero;
            var offsets = Vector<float>.Indices - new Vector<float>(centre);
            for (; i <= box.Length - Vector<float>.Count; i += Vector<float>.Count)
            {
                var deviation = box.Load(i) - new Vector<float>(midpointValue);
                sumLanes += deviation;
                momentLanes += deviation * offsets;
                squareLanes += deviation * deviation;
                offsets += new Vector<float>(Vector<float>.Count);
            }

            var sums = Simd.HorizontalSums(sumLanes, momentLanes, squareLanes, squareLanes);
            sum = sums[0];
            moment = sums[1];
            squares = sums[2];
        }

        for (; i < box.Length; i++)
        {
            float deviation = box[i] - midpointValue;
            sum += deviation;
            moment += deviation * (i - centre);
            squares += deviation * deviation;
        }

        return squares - (sum * sum / n) - (12 * moment * moment / (n * ((n * n) - 1)));
    }
}
