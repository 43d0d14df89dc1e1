using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Measures;

/// <summary>Descriptive statistics of finite values. Each returns NaN if there are too few values.</summary>
public static class Statistics
{
    /// <summary>Returns the arithmetic mean.</summary>
    public static double ComputeMean(ReadOnlySpan<float> x) => Reductions.Sum(x) / x.Length;

    /// <summary>Returns the population variance (denominator n).</summary>
    public static double ComputeVariance(ReadOnlySpan<float> x) =>
        Reductions.SumCentralPowers(x, (float)ComputeMean(x)).Squares / x.Length;

    /// <summary>Returns the sample standard deviation (denominator n − 1).</summary>
    public static double ComputeSampleStandardDeviation(ReadOnlySpan<float> x) =>
        Math.Sqrt(ComputeVariance(x) * x.Length / (x.Length - 1));

    /// <summary>Returns the mean absolute deviation from the mean.</summary>
    public static double ComputeMeanAbsoluteDeviation(ReadOnlySpan<float> x)
    {
        double mean = ComputeMean(x);
        double sum = 0;
        foreach (float value in x)
            sum += Math.Abs(value - mean);
        return sum / x.Length;
    }

    /// <summary>Returns a quantile of <paramref name="sorted"/> by linear interpolation, NumPy's default.</summary>
    public static double ComputeSortedQuantile(ReadOnlySpan<float> sorted, double quantile)
    {
        if (sorted.IsEmpty)
            return double.NaN;

        double position = quantile * (sorted.Length - 1);
        int lowerIndex = (int)position;
        return sorted[lowerIndex]
            + ((position - lowerIndex) * (sorted[Math.Min(lowerIndex + 1, sorted.Length - 1)] - sorted[lowerIndex]));
    }

    /// <summary>Returns the median of unsorted values.</summary>
    public static double ComputeMedian(ReadOnlySpan<float> x)
    {
        using var sorted = new ScratchBuffer(x.Length);
        Sort(x, sorted.Span);
        return ComputeSortedQuantile(sorted.Span, 0.5);
    }

    /// <summary>
    /// Writes <paramref name="x"/> in ascending order to <paramref name="sorted"/>, which must have the same length and
    /// must not overlap it.
    /// </summary>
    [SkipLocalsInit]
    public static void Sort(ReadOnlySpan<float> x, Span<float> sorted)
    {
        // Rank sort is branchless, which makes it faster up to about this length.
        const int MaxRankSortLength = 192;
        if (x.Length > MaxRankSortLength || x.Length < Vector<float>.Count)
        {
            x.CopyTo(sorted);
            sorted.Sort();
            return;
        }

        // The last vectors overlap the previous ones, which avoids a scalar remainder loop.
        Span<int> ranks = stackalloc int[MaxRankSortLength];
        int lastStart = x.Length - Vector<float>.Count;
        for (int offset = 0; offset < x.Length; offset += 2 * Vector<float>.Count)
        {
            int first = Math.Min(offset, lastStart);
            int second = Math.Min(offset + Vector<float>.Count, lastStart);
            var firstValues = x.Load(first);
            var secondValues = x.Load(second);
            Vector<int> firstRanks = default, secondRanks = default;
            foreach (float other in x)
            {
                firstRanks -= Vector.LessThan(new Vector<float>(other), firstValues);
                secondRanks -= Vector.LessThan(new Vector<float>(other), secondValues);
            }

            firstRanks.StoreUnsafe(ref ranks[first]);
            secondRanks.StoreUnsafe(ref ranks[second]);
        }

        // Equal values have the same rank, so the indices after it are forward-filled.
        for (int i = 0; i < x.Length; i += Vector<float>.Count)
            new Vector<float>(float.NegativeInfinity).Store(sorted, Math.Min(i, lastStart));
        for (int i = 0; i < x.Length; i++)
            sorted[ranks[i]] = x[i];
        float previous = sorted[0];
        foreach (ref float value in sorted)
            value = previous = Simd.Max(previous, value);
    }

    /// <summary>Returns the slope of the least-squares regression line.</summary>
    public static double ComputeSlope(ReadOnlySpan<float> x, ReadOnlySpan<float> y)
    {
        double meanX = ComputeMean(x);
        double products = 0;
        double squares = 0;
        for (int i = 0; i < x.Length; i++)
        {
            products += (x[i] - meanX) * y[i];
            squares += (x[i] - meanX) * (x[i] - meanX);
        }

        return products / squares;
    }
}
