using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Biosignal.Signals.Numerics;

/// <summary>Vectorised sums, extrema and counts. With two spans, the first determines the length.</summary>
public static class Reductions
{
    /// <summary>Σ x.</summary>
    public static double Sum(ReadOnlySpan<float> x)
    {
        var lanes = Vector<float>.Zero;
        var xVectors = x.AsVectors();
        foreach (var vector in xVectors)
            lanes += vector;

        double sum = Vector.Sum(lanes);
        for (int i = xVectors.Length * Vector<float>.Count; i < x.Length; i++)
            sum += x[i];
        return sum;
    }

    /// <summary>Σ x · y, for any length.</summary>
    public static double Dot(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        ReadOnlySpan<Vector<float>> xVectors = x.AsVectors();
        ReadOnlySpan<Vector<float>> yVectors = y.AsVectors();
        var lanes = Vector<float>.Zero;
        for (int i = 0; i < xVectors.Length; i++)
            lanes += xVectors[i] * yVectors[i];

        double sum = Vector.Sum(lanes);
        for (int i = xVectors.Length * Vector<float>.Count; i < x.Length; i++)
            sum += x[i] * y[i];
        return sum;
    }

    /// <summary>Σ (x − centre)² and Σ (x − centre)⁴.</summary>
    public static (double Squares, double FourthPowers) SumCentralPowers(ReadOnlySpan<float> x, float centre)
    {
        Vector<float> squareLanes = Vector<float>.Zero;
        Vector<float> fourthLanes = Vector<float>.Zero;
        Vector<float> centres = new(centre);
        var xVectors = x.AsVectors();
        foreach (var vector in xVectors)
        {
            var square = vector - centres;
            square *= square;
            squareLanes += square;
            fourthLanes += square * square;
        }

        double squares = Vector.Sum(squareLanes);
        double fourthPowers = Vector.Sum(fourthLanes);
        for (int i = xVectors.Length * Vector<float>.Count; i < x.Length; i++)
        {
            double square = (x[i] - centre) * (x[i] - centre);
            squares += square;
            fourthPowers += square * square;
        }

        return (squares, fourthPowers);
    }

    /// <summary>Σ |x − y|.</summary>
    public static double SumAbsoluteDifferences(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        ReadOnlySpan<Vector<float>> xVectors = x.AsVectors();
        ReadOnlySpan<Vector<float>> yVectors = y.AsVectors();
        var lanes = Vector<float>.Zero;
        for (int i = 0; i < xVectors.Length; i++)
            lanes += Vector.Abs(xVectors[i] - yVectors[i]);

        double sum = Vector.Sum(lanes);
        for (int i = xVectors.Length * Vector<float>.Count; i < x.Length; i++)
            sum += Math.Abs(x[i] - y[i]);
        return sum;
    }

    /// <summary>Returns the squared Euclidean distance between two spans of equal length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float ComputeSquaredDistance(ReadOnlySpan<float> first, ReadOnlySpan<float> second)
    {
        if (second.Length != first.Length)
            throw new ArgumentOutOfRangeException(nameof(second));
        var sums = Vector<float>.Zero;
        int i = 0;
        for (; i <= first.Length - Vector<float>.Count; i += Vector<float>.Count)
        {
            var difference =
                Vector.LoadUnsafe(ref MemoryMarshal.GetReference(first), (nuint)i)
                - Vector.LoadUnsafe(ref MemoryMarshal.GetReference(second), (nuint)i);
            sums = Simd.MultiplyAdd(difference, difference, sums);
        }

        float sum = Vector.Sum(sums);
        for (; i < first.Length; i++)
            sum += (first[i] - second[i]) * (first[i] - second[i]);
        return sum;
    }

    /// <summary>Returns the mean of a segment of any length.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Mean(ReadOnlySpan<float> samples)
    {
        var vectorSum = Vector128<float>.Zero;
        foreach (var vector in MemoryMarshal.Cast<float, Vector128<float>>(samples))
            vectorSum += vector;
        float sum = Vector128.Sum(vectorSum);
        for (int i = samples.Length & -4; i < samples.Length; i++)
            sum += samples[i];
        return sum / samples.Length;
    }

    /// <summary>Returns the mean of a segment whose length is a multiple of 16.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float MeanOfVectors(ReadOnlySpan<float> values)
    {
        Vector<float> sum = default;
        foreach (var x in values.AsVectors())
            sum += x;
        return Vector.Sum(sum) / values.Length;
    }

    /// <summary>Returns the minimum and maximum. Accepts any length of at least one vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (float Min, float Max) GetMinMax(ReadOnlySpan<float> values)
    {
        Vector<float> min = values.Load(values.Length - Vector<float>.Count);
        Vector<float> max = min;
        foreach (var x in values.AsVectors())
        {
            min = Simd.Min(min, x);
            max = Simd.Max(max, x);
        }

        return (Simd.HorizontalMin(min), Simd.HorizontalMax(max));
    }

    /// <summary>Returns the maximum minus the minimum.</summary>
    public static float ComputePeakToPeak(ReadOnlySpan<float> samples)
    {
        var (min, max) = GetMinMax(samples);
        return max - min;
    }

    /// <summary>Returns the index of the first maximum of <paramref name="values"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int ArgMax(ReadOnlySpan<float> values)
    {
        int maxIndex = 0;
        for (int i = 1; i < values.Length; i++)
        {
            if (values[i] > values[maxIndex])
                maxIndex = i;
        }

        return maxIndex;
    }

    /// <summary>
    /// Counts the elements equal to <paramref name="value"/>. Accepts any length of at least one vector.
    /// </summary>
    public static int CountEqual(ReadOnlySpan<float> values, float value)
    {
        // The last vector overlaps the previous one, so the overlapping lanes are masked out.
        int remainder = values.Length % Vector<float>.Count;
        var valueVector = new Vector<float>(value);
        var counts =
            Vector.Equals(values.Load(values.Length - Vector<float>.Count), valueVector)
            & Vector.GreaterThan(Vector<int>.Indices, new Vector<int>(Vector<float>.Count - 1 - remainder));
        foreach (var vector in values.AsVectors())
            counts += Vector.Equals(vector, valueVector);
        return -Vector.Sum(counts);
    }

    /// <summary>Counts the elements below <paramref name="threshold"/>. The length must be a multiple of 16.</summary>
    public static int CountBelow(ReadOnlySpan<float> samples, float threshold)
    {
        var count = Vector<int>.Zero;
        foreach (var vector in samples.AsVectors())
            count -= Vector.LessThan(vector, new Vector<float>(threshold));
        return Vector.Sum(count);
    }

    /// <summary>
    /// Returns a mask in which bit i is set if the element at i + <paramref name="radius"/> is the maximum within that
    /// radius. Ties resolve to the first element. Supports at most 32 positions.
    /// </summary>
    public static uint ComputePeakMask(ReadOnlySpan<float> values, int radius)
    {
        const int LaneCount = 4;
        int count = values.Length - (2 * radius);
        if (count < LaneCount || radius < 1)
            throw new ArgumentOutOfRangeException(nameof(values));
        ref float x = ref MemoryMarshal.GetReference(values);
        uint mask = 0;
        for (int blockStart = 0; blockStart < count; blockStart += LaneCount)
        {
            nuint first = (nuint)Math.Min(blockStart, count - LaneCount);
            nuint centre = first + (nuint)radius;
            Vector128<float> maxBefore = Vector128.LoadUnsafe(ref x, centre - 1);
            Vector128<float> maxAfter = Vector128.LoadUnsafe(ref x, centre + 1);
            for (nuint k = 2; k <= (nuint)radius; k++)
            {
                maxBefore = Simd.Max(maxBefore, Vector128.LoadUnsafe(ref x, centre - k));
                maxAfter = Simd.Max(maxAfter, Vector128.LoadUnsafe(ref x, centre + k));
            }
            var value = Vector128.LoadUnsafe(ref x, centre);
            mask |=
                (
                    Vector128.GreaterThan(value, maxBefore) & Vector128.GreaterThanOrEqual(value, maxAfter)
                ).ExtractMostSignificantBits() << (int)first;
        }

        return mask;
    }

    /// <summary>
    /// Writes the inclusive prefix sums of x − <paramref name="offset"/>; <paramref name="destination"/> may alias
    /// <paramref name="x"/>.
    /// </summary>
    public static void ComputeCumulativeSum(ReadOnlySpan<float> x, float offset, Span<float> destination)
    {
        // Two zero-filling shifts produce four prefix sums, with a single dependency on the previous total.
        destination = destination[..x.Length];
        var carry = Vector128<float>.Zero;
        int i = 0;
        for (; i + 4 <= x.Length; i += 4)
        {
            var prefixSums = Vector128.LoadUnsafe(in x[i]) - Vector128.Create(offset);
            prefixSums += Vector128.Shuffle(prefixSums, Vector128.Create(-1, 0, 1, 2));
            prefixSums += Vector128.Shuffle(prefixSums, Vector128.Create(-1, -1, 0, 1));
            (carry + prefixSums).StoreUnsafe(ref destination[i]);
            carry += Vector128.Shuffle(prefixSums, Vector128.Create(3));
        }

        for (float total = carry.ToScalar(); i < x.Length; i++)
            destination[i] = total += x[i] - offset;
    }
}
