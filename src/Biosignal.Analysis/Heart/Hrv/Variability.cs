using Biosignal.Signals;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>
/// The time-domain and Poincaré measures of a segment of a <see cref="BeatSeries"/>, in its unit. Differences are
/// computed only between adjacent non-NaN values. A measure that cannot be computed is NaN.
/// </summary>
internal readonly record struct Variability(
    int Count,
    double Mean,
    double StandardDeviation,
    double Median,
    double InterquartileRange,
    double MeanAbsoluteDeviation)
{
    private const double MillisecondsPerMinute = 60_000;

    // Quantised intervals often differ by exactly 50 ms; the margin stops rounding error from counting them.
    private const float Nn50ThresholdMs = 50.001f;

    public double Rmssd { get; private init; }

    /// <summary>The number of successive differences greater than 50.</summary>
    public double Nn50 { get; private init; }

    /// <summary><see cref="Nn50"/> as a percentage of the successive differences.</summary>
    public double Pnn50 { get; private init; }

    /// <summary>The standard deviation of the Poincaré plot perpendicular to the identity line.</summary>
    public double Sd1 { get; private init; }

    /// <summary>The standard deviation of the Poincaré plot along the identity line.</summary>
    public double Sd2 { get; private init; }

    public static Variability Compute(ReadOnlySpan<float> series)
    {
        int n = series.Length;
        int pairCount = 0;
        int nn50Count = 0;
        using var scratch = new ScratchBuffer(4 * n);
        Span<float> validValues = CopyValidValues(series, scratch.Span);
        Span<float> sorted = scratch.Span.Slice(n, validValues.Length);
        Span<float> differences = scratch.Span.Slice(2 * n, n);
        Span<float> sums = scratch.Span[(3 * n)..];
        for (int i = 1; i < n; i++)
        {
            float difference = series[i] - series[i - 1];
            if (float.IsNaN(difference))
                continue;
            nn50Count += Math.Abs(difference) > Nn50ThresholdMs ? 1 : 0;
            differences[pairCount] = difference;
            sums[pairCount] = series[i] + series[i - 1];
            pairCount++;
        }

        differences = differences[..pairCount];
        Statistics.Sort(validValues, sorted);
        bool hasMultipleValues = validValues.Length > 1;
        return new Variability(
            validValues.Length,
            Statistics.ComputeMean(validValues),
            Statistics.ComputeSampleStandardDeviation(validValues),
            Statistics.ComputeSortedQuantile(sorted, 0.5),
            hasMultipleValues
                ? Statistics.ComputeSortedQuantile(sorted, 0.75) - Statistics.ComputeSortedQuantile(sorted, 0.25)
                : double.NaN,
            hasMultipleValues ? Statistics.ComputeMeanAbsoluteDeviation(validValues) : double.NaN)
        {
            Rmssd = Math.Sqrt(Reductions.Dot(differences, differences) / pairCount),
            Nn50 = pairCount > 0 ? nn50Count : double.NaN,
            Pnn50 = 100.0 * nn50Count / pairCount,
            Sd1 = Statistics.ComputeSampleStandardDeviation(differences) / Math.Sqrt(2),
            Sd2 = Statistics.ComputeSampleStandardDeviation(sums[..pairCount]) / Math.Sqrt(2),
        };
    }

    /// <summary>Returns the mean and standard deviation of the instantaneous heart rate, in beats per minute.</summary>
    public static (double Mean, double StandardDeviation) ComputeHeartRate(ReadOnlySpan<float> intervalsMs)
    {
        using var scratch = new ScratchBuffer(intervalsMs.Length);
        var rates = CopyValidValues(intervalsMs, scratch.Span);
        foreach (ref float rate in rates)
            rate = (float)(MillisecondsPerMinute / rate);
        return (Statistics.ComputeMean(rates), Statistics.ComputeSampleStandardDeviation(rates));
    }

    /// <summary>Copies the values that are not NaN to the start of <paramref name="destination"/>.</summary>
    public static Span<float> CopyValidValues(ReadOnlySpan<float> series, Span<float> destination)
    {
        int count = 0;
        foreach (float value in series)
        {
            if (!float.IsNaN(value))
                destination[count++] = value;
        }

        return destination[..count];
    }
}
