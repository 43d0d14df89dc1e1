using Biosignal.Signals.Numerics;
using Biosignal.Signals.Wavelets;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>The onset and offset of a QRS complex, as fractional indices into its <see cref="BeatWindow"/>.</summary>
internal readonly record struct QrsBounds(float Onset, float Offset)
{
    public float WidthMs => (Offset - Onset) * BeatWindow.SamplePeriodMs;
}

/// <summary>
/// Finds the QRS onset and offset by searching outwards from the peak until activity is below a threshold.
/// </summary>
internal static class QrsDelineator
{
    // The onset is at most 155 ms before the main deflection.
    private const int MinOnsetIndex = BeatWindow.PeakIndex - 40;
    private const int MaxOffsetIndex = BeatWindow.Length - 3;

    // The slope is zero at the peak, and stays low for longer at a broad peak.
    private const int PeakPlateauSamples = 6;

    // A longer core indicates a notched complex, which is wide regardless of its taper.
    private const float MaxCoreMs = 70;

    // The wavelet, depth and threshold of Dallali, Kachouri and Samet. The threshold is a fraction of the QRS
    // amplitude.
    private const float DenoisingThreshold = 0.0076f;
    private static readonly WaveletTransform Db3 = new(order: 3, levels: 3);

    public static QrsBounds FindBounds(ReadOnlySpan<float> rawWindow)
    {
        Span<float> denoised = stackalloc float[BeatWindow.Length];
        Db3.Denoise(
            rawWindow,
            denoised,
            DenoisingThreshold * Reductions.ComputePeakToPeak(BeatWindow.GetQrs(rawWindow)));
        Span<float> slope = stackalloc float[BeatWindow.Length];
        Span<float> curvature = stackalloc float[BeatWindow.Length];
        for (int i = 2; i <= MaxOffsetIndex; i++)
        {
            float firstDifference = denoised[i + 1] - denoised[i - 1];
            float secondDifference = denoised[i + 2] + denoised[i - 2] - (2 * denoised[i]);
            slope[i] = Math.Abs(firstDifference);
            curvature[i] =
                MathF.Sqrt((firstDifference * firstDifference) + (0.5f * secondDifference * secondDifference));
        }

        // The high slope threshold is robust but underestimates the width. The low curvature threshold finds the
        // low-amplitude ends but is sensitive to noise.
        float maxSlope = ComputeMaxActivity(slope);
        float maxCurvature = ComputeMaxActivity(curvature);
        var slopeBounds =
            SearchBounds(slope, ComputeThreshold(slope, maxSlope, fraction: 0.2f, noiseFactor: 2), maxGapSamples: 5);
        var curvatureBounds = SearchBounds(
            curvature,
            ComputeThreshold(curvature, maxCurvature, fraction: 0.04f, noiseFactor: 4),
            maxGapSamples: 2);

        // Core: the duration for which activity stays near its maximum. Rise time: the QRS amplitude over the maximum
        // slope, in samples. A long rise time with a short core indicates a tapering complex, whose ends both searches
        // miss.
        float coreMs = Math.Min(MaxCoreMs, SearchBounds(curvature, 0.5f * maxCurvature, maxGapSamples: 2).WidthMs);
        float riseTimeSamples =
            Math.Min(12, Reductions.ComputePeakToPeak(BeatWindow.GetQrs(denoised)) / (maxSlope + Similarity.Epsilon));

        // Weights fitted to the cardiologists' widths in the odd-numbered records of LUDB.
        float widthMs = 42 + (0.22f * slopeBounds.WidthMs) + (0.25f * curvatureBounds.WidthMs) + (17 * riseTimeSamples)
            - (0.54f * coreMs);
        float midIndex = (slopeBounds.Onset + slopeBounds.Offset + curvatureBounds.Onset + curvatureBounds.Offset) / 4;
        float halfWidth = widthMs / BeatWindow.SamplePeriodMs / 2;
        return new QrsBounds(midIndex - halfWidth, midIndex + halfWidth);
    }

    private static float ComputeMaxActivity(ReadOnlySpan<float> activity) =>
        Reductions.ComputePeakToPeak(activity.Slice(BeatWindow.PeakIndex - 24, 48));

    /// <summary>
    /// Returns the larger of <paramref name="fraction"/> of the maximum activity and <paramref name="noiseFactor"/>
    /// times the noise floor.
    /// </summary>
    private static float ComputeThreshold(
        ReadOnlySpan<float> activity,
        float maxActivity,
        float fraction,
        float noiseFactor)
    {
        // The lower quartile, by bisection: cheaper than sorting.
        float low = 0;
        float high = 0.15f * maxActivity;
        for (int iteration = 0; iteration < 7; iteration++)
        {
            float level = (low + high) / 2;
            (low, high) = Reductions.CountBelow(activity, level) > activity.Length / 4 ? (low, level) : (level, high);
        }

        return Math.Max(fraction * maxActivity, noiseFactor * high);
    }

    private static QrsBounds SearchBounds(ReadOnlySpan<float> activity, float threshold, int maxGapSamples)
    {
        int onset = BeatWindow.PeakIndex;
        int offset = BeatWindow.PeakIndex;
        for (
            int i = onset - 1;
            i >= MinOnsetIndex && (onset - i <= maxGapSamples + 1 || BeatWindow.PeakIndex - i <= PeakPlateauSamples);
            i--)
        {
            onset = activity[i] > threshold ? i : onset;
        }
        for (
            int i = offset + 1;
            i <= MaxOffsetIndex && (i - offset <= maxGapSamples + 1 || i - BeatWindow.PeakIndex <= PeakPlateauSamples);
            i++)
        {
            offset = activity[i] > threshold ? i : offset;
        }
        return new QrsBounds(onset, offset);
    }
}
