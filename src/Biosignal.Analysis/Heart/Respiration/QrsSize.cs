using Biosignal.Analysis.Ecg;
using Biosignal.Signals;
using Biosignal.Signals.Filters;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Respiration;

/// <summary>Measures of QRS size, which respiration modulates by rotating the heart's electrical axis.</summary>
internal static class QrsSize
{
    /// <summary>The number of samples required on each side of the R peak.</summary>
    public const int MarginSamples = (Points / 2 * Stride) + 1;

    // The baseline is smooth, so the 200 ms and 600 ms medians use every fifth sample.
    private const int Stride = 5;
    private const int ShortMedianPoints = 11;
    private const int LongMedianPoints = 31;
    private const int Points = ShortMedianPoints + LongMedianPoints - 1;

    private const int HalfWidthSamples = EcgSignal.RateHz / 10;

    // About 16 ms: long enough for the difference to exceed the noise, and shorter than the R wave's upstroke.
    private const int SlopeSamples = 4;

    /// <summary>
    /// Returns the absolute area about the baseline within 100 ms of the peak, in the lead's unit times milliseconds.
    /// </summary>
    public static float ComputeArea(SignalHistory lead, long peakIndex)
    {
        var window = lead.Slice(peakIndex - MarginSamples + 1, (2 * MarginSamples) - 1);
        Span<float> points = stackalloc float[Points];
        Span<float> withoutQrs = stackalloc float[LongMedianPoints];
        Span<float> sorted = stackalloc float[LongMedianPoints];
        for (int i = 0; i < Points; i++)
            points[i] = window[i * Stride];
        MedianFilter.Apply(points, ShortMedianPoints, withoutQrs);
        Statistics.Sort(withoutQrs, sorted);

        // A signed area would cancel where R and S are alike, and leave only noise.
        var complex = lead.Slice(peakIndex - HalfWidthSamples, (2 * HalfWidthSamples) + 1);
        Span<float> baseline = stackalloc float[complex.Length];
        baseline.Fill(sorted[LongMedianPoints / 2]);
        return (float)(Reductions.SumAbsoluteDifferences(complex, baseline) * 1000 / EcgSignal.RateHz);
    }

    /// <summary>
    /// Returns the root sum of squares of the complex's slopes, which is independent of the baseline and of the
    /// sampling phase.
    /// </summary>
    public static float ComputeSlope(SignalHistory lead, long peakIndex)
    {
        var complex = lead.Slice(peakIndex - HalfWidthSamples, (2 * HalfWidthSamples) + 1);
        float sumOfSquares = 0;
        for (int i = SlopeSamples; i < complex.Length; i++)
            sumOfSquares += (complex[i] - complex[i - SlopeSamples]) * (complex[i] - complex[i - SlopeSamples]);
        return MathF.Sqrt(sumOfSquares);
    }
}
