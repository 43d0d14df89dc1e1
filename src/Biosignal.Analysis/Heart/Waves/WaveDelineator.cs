using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Waves;

/// <summary>
/// The wave onsets and offsets of a median beat, in ms from its R peak; NaN for a wave that is not detected.
/// </summary>
internal readonly record struct WaveBounds(
    double POnsetMs,
    double POffsetMs,
    double QrsOnsetMs,
    double QrsOffsetMs,
    double TOffsetMs);

/// <summary>
/// Delineates waves on several leads jointly, as an electrocardiograph does: the QRS complex from the joint slope, and
/// the P and T boundaries by Zhang's area method along each wave's own axis.
/// </summary>
internal static class WaveDelineator
{
    private const int Length = MedianBeat.Length;
    private const int PeakIndex = MedianBeat.PeakIndex;

    // A complex extends at most 125 ms before and 165 ms after its main peak, and may contain a 12 ms low-slope gap.
    private const int MaxQrsSamplesBefore = 32;
    private const int MaxQrsSamplesAfter = 42;
    private const int MaxQrsGapSamples = 3;
    private const int PeakSamples = 5;

    // Fractions of the maximum slope. The QRS onset is abrupt, whereas the offset merges into a sloping ST segment.
    private const float OnsetSlopeFraction = 0.05f;
    private const float OffsetSlopeFraction = 0.08f;
    private const float BackgroundSlopeFactor = 3;

    // About the duration of each wave's rising or falling edge.
    private const int TWindow = 32;
    private const int PWindow = 12;

    // The area method finds the T wave's knee; electrocardiographs report the end of its tail, this much later.
    private const double TTailMs = 20;

    // Fractions of the QRS amplitude. The boundaries of smaller waves cannot be located.
    private const float MinTFraction = 0.012f;
    private const float MinPFraction = 0.015f;

    /// <param name="leads">
    /// The concatenated median beats. Each is offset in place so that it is zero just before the QRS complex.
    /// </param>
    /// <param name="cycleSeconds">The median RR interval of the beats.</param>
    public static WaveBounds FindBounds(Span<float> leads, double cycleSeconds)
    {
        Span<float> jointSlope = stackalloc float[Length];
        ComputeJointSlope(leads, jointSlope);
        var (onset, offset) = FindQrsBounds(jointSlope);
        for (int start = 0; start < leads.Length; start += Length)
        {
            float level = Reductions.Mean(leads.Slice(start + onset - 4, 4));
            for (int i = start; i < start + Length; i++)
                leads[i] -= level;
        }

        float qrsAmplitude = 0;
        for (int start = 0; start < leads.Length; start += Length)
            qrsAmplitude += Square(Reductions.ComputePeakToPeak(leads.Slice(start + PeakIndex - 16, 32)));
        qrsAmplitude = MathF.Sqrt(qrsAmplitude);
        int period = (int)(cycleSeconds * EcgSignal.RateHz);
        int? tEnd = FindTOffset(leads, offset, period, qrsAmplitude);
        var pBounds = FindPBounds(leads, onset, Math.Max(0, (tEnd ?? 0) - period), qrsAmplitude);
        return new(
            ToMilliseconds(pBounds?.Onset),
            ToMilliseconds(pBounds?.Offset),
            ToMilliseconds(onset),
            ToMilliseconds(offset),
            ToMilliseconds(tEnd) + TTailMs);
    }

    private static double ToMilliseconds(int? index) => (index - PeakIndex) * BeatWindow.SamplePeriodMs ?? double.NaN;

    private static void ComputeJointSlope(ReadOnlySpan<float> leads, Span<float> slope)
    {
        slope.Clear();
        for (int start = 0; start < leads.Length; start += Length)
        {
            for (int i = 2; i < Length - 2; i++)
            {
                float firstDifference = leads[start + i + 1] - leads[start + i - 1];
                float secondDifference = leads[start + i + 2] + leads[start + i - 2] - (2 * leads[start + i]);
                slope[i] += (firstDifference * firstDifference) + (0.25f * secondDifference * secondDifference);
            }
        }

        foreach (ref float value in slope)
            value = MathF.Sqrt(value);
    }

    private static (int Onset, int Offset) FindQrsBounds(ReadOnlySpan<float> slope)
    {
        float maxSlope = Reductions.GetMinMax(slope.Slice(PeakIndex - 16, 32)).Max;
        float background = BackgroundSlopeFactor * float.Exp2(FastLog.MeanLog2(slope.Slice(PeakIndex - 88, 64)));
        float onsetThreshold = Math.Clamp(background, OnsetSlopeFraction * maxSlope, 0.15f * maxSlope);
        float offsetThreshold = Math.Clamp(background, OffsetSlopeFraction * maxSlope, 0.2f * maxSlope);
        int onset = PeakIndex - PeakSamples;
        int offset = PeakIndex + PeakSamples;
        for (int i = onset - 1; i >= PeakIndex - MaxQrsSamplesBefore && onset - i <= MaxQrsGapSamples; i--)
            onset = slope[i] > onsetThreshold ? i : onset;
        for (int i = offset + 1; i <= PeakIndex + MaxQrsSamplesAfter && i - offset <= MaxQrsGapSamples; i++)
            offset = slope[i] > offsetThreshold ? i : offset;
        return (onset, offset);
    }

    // The T offset is the point with the largest deviation towards the baseline from the leads' means over the
    // preceding window.
    private static int? FindTOffset(ReadOnlySpan<float> leads, int qrsOffset, int period, float qrsAmplitude)
    {
        // The T wave peaks within this fraction of the square root of the cycle, and ends before the next P wave.
        const double PeakFraction = 0.4;
        const int BeforeNextPeak = 40;
        int last = Math.Min(Length - 1, PeakIndex + period - BeforeNextPeak);
        int lastPeak = Math.Min(last - 8, PeakIndex + (int)(PeakFraction * Math.Sqrt(period * EcgSignal.RateHz)));
        int? peak = FindPeak(leads, qrsOffset + 16, lastPeak, radius: 22, MinTFraction * qrsAmplitude);
        return peak is { } peakIndex
            ? FindWaveBoundary(leads, peakIndex, Math.Min(last, peakIndex + 44), TWindow, radius: 22)
            : null;
    }

    private static (int Onset, int Offset)? FindPBounds(
        ReadOnlySpan<float> leads,
        int qrsOnset,
        int minIndex,
        float qrsAmplitude)
    {
        const int Radius = 12;
        if (FindPeak(leads, Math.Max(minIndex + 4, Radius + 4), qrsOnset - Radius, Radius, MinPFraction * qrsAmplitude)
            is not { } peakIndex)
        {
            return null;
        }

        return (
            FindWaveBoundary(leads, peakIndex, Math.Max(0, peakIndex - 24), PWindow, Radius),
            FindWaveBoundary(leads, peakIndex, Math.Min(qrsOnset - 1, peakIndex + 22), PWindow, Radius));
    }

    // The peak is the point with the largest distance from the chord between the points at the given radius.
    private static int? FindPeak(ReadOnlySpan<float> leads, int from, int to, int radius, float minHeight)
    {
        int? peakIndex = null;
        float maxProminenceSquared = minHeight * minHeight;
        for (int i = from; i <= to; i++)
        {
            float squares = 0;
            for (int start = 0; start < leads.Length; start += Length)
                squares += Square(ComputeProminence(leads.Slice(start, Length), i, radius, from - (radius / 2)));
            if (squares > maxProminenceSquared)
            {
                peakIndex = i;
                maxProminenceSquared = squares;
            }
        }

        return peakIndex;
    }

    private static float Square(float value) => value * value;

    private static float ComputeProminence(ReadOnlySpan<float> lead, int index, int radius, int minIndex) =>
        lead[index]
        - (0.5f * (lead[Math.Max(Math.Max(0, minIndex), index - radius)] + lead[Math.Min(Length - 1, index + radius)]));

    // Zhang's indicator: the area between the wave and the level at a point, over the adjacent window on the side of
    // the peak.
    private static int FindWaveBoundary(ReadOnlySpan<float> leads, int peakIndex, int limit, int window, int radius)
    {
        // The leads are projected on the wave's own axis.
        Span<float> wave = stackalloc float[Length];
        for (int start = 0; start < leads.Length; start += Length)
        {
            var lead = leads.Slice(start, Length);
            int side = Math.Clamp(peakIndex + (limit > peakIndex ? radius : -radius), 0, Length - 1);
            float weight = lead[peakIndex] - lead[side];
            for (int i = 0; i < Length; i++)
                wave[i] += weight * lead[i];
        }

        int step = limit > peakIndex ? 1 : -1;
        int boundaryIndex = limit;
        float maxArea = float.MinValue;
        for (int index = peakIndex + (2 * step); step * (limit - index) >= 0; index += step)
        {
            float area = 0;
            for (int k = 1; k <= window; k++)
                area += wave[Math.Clamp(index - (k * step), 0, Length - 1)] - wave[index];
            if (area > maxArea)
            {
                boundaryIndex = index;
                maxArea = area;
            }
        }

        return boundaryIndex;
    }
}
