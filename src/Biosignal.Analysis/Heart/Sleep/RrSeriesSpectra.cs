using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Spectra of the last 32 s and 128 s of the RR series. Respiration appears as a spectral peak, narrow in NREM sleep
/// and broad otherwise. The taper is flat over most of the window, because a Hann window would attenuate the newest
/// seconds, which are the ones being classified.
/// </summary>
internal static class RrSeriesSpectra
{
    private const int ShortSamples = 32 * BeatSeries.ResampleRateHz;
    private const int LongSamples = 128 * BeatSeries.ResampleRateHz;
    private const double BinHz = (double)BeatSeries.ResampleRateHz / LongSamples;
    private const double TaperedFraction = 0.4;
    private const int LongFeatureCount = 9;

    // 0.15 to 0.5 Hz, in bins.
    private const int BreathStartBin = 20;
    private const int BreathEndBin = 64;

    private static readonly string[] ShortBands = ["vlf", "lowLf", "highLf", "lowHf", "highHf", "overHf"];
    private static readonly string[] LongBands = ["longVlf", "longLowLf", "longHighLf"];
    private static readonly float[] ShortTaper = CreateTukeyWindow(ShortSamples);
    private static readonly float[] LongTaper = CreateTukeyWindow(LongSamples);

    // 0.005, 0.04, 0.08, 0.15, 0.25, 0.4 and 0.6 Hz, in bins.
    private static ReadOnlySpan<int> BandEdges => [1, 6, 11, BreathStartBin, 32, 52, 77];

    /// <summary>
    /// Extracts features from the end of a uniformly resampled RR series, of which the last
    /// <paramref name="validCount"/> samples are valid.
    /// </summary>
    public static void ExtractFeatures(scoped ReadOnlySpan<float> resampled, int validCount, ref FeatureWriter row)
    {
        Span<float> power = stackalloc float[(LongSamples / 2) + 1];
        ComputePowerSpectrum(resampled[^ShortSamples..], ShortTaper, power);
        AddBandFeatures(power, ShortBands, ref row);
        var breath = ComputeRespiratoryPeak(power);
        row.Add("breathHz", breath.CentreHz);
        row.Add("breathEntropy", breath.Entropy);
        if (validCount < LongSamples / 2)
        {
            row.Skip(LongFeatureCount);
            return;
        }

        Span<float> previousPower = stackalloc float[power.Length];
        ComputePowerSpectrum(resampled[^(2 * ShortSamples)..^ShortSamples], ShortTaper, previousPower);
        row.Add("breathSteadiness", ComputeRespiratoryOverlap(power, previousPower));

        ComputePowerSpectrum(resampled[^LongSamples..], LongTaper, power);
        AddBandFeatures(power, LongBands, ref row);
        breath = ComputeRespiratoryPeak(power);
        row.Add("longBreathEntropy", breath.Entropy);
        row.Add("longBreathPeak", Math.Log(breath.PeakFraction));
        row.Add("longBreathWidth", breath.WidthHz);

        var slowBand = power[BandEdges[0]..BreathStartBin];
        double logHz = 0;
        for (int i = 0; i < slowBand.Length; i++)
            logHz += slowBand[i] * MathF.Log((float)((BandEdges[0] + i) * BinHz));
        row.Add("slowHz", logHz / Reductions.Sum(slowBand));
        row.Add("slowEntropy", Entropies.ComputeSpectralEntropy(slowBand));
    }

    private static void ComputePowerSpectrum(ReadOnlySpan<float> window, float[] taper, Span<float> power)
    {
        float mean = (float)Statistics.ComputeMean(window);
        float n = window.Length;
        float centre = (n - 1) / 2;
        float slope = 0;
        for (int i = 0; i < window.Length; i++)
            slope += (window[i] - mean) * (i - centre);
        slope *= 12 / (n * ((n * n) - 1));

        // Scaled so that the bins add up to about the variance.
        float scale = MathF.Sqrt(2 / (n * LongSamples));
        Span<float> tapered = stackalloc float[window.Length];
        for (int i = 0; i < window.Length; i++)
            tapered[i] = (window[i] - mean - (slope * (i - centre))) * taper[i] * scale;
        RealFft.GetPlan(LongSamples).ComputePowerSpectrum(tapered, power);
    }

    private static void AddBandFeatures(scoped ReadOnlySpan<float> power, string[] names, ref FeatureWriter row)
    {
        for (int band = 0; band < names.Length; band++)
        {
            row.Add(
                names[band],
                0.5
                    * Math.Log(
                        Reductions.Sum(power[BandEdges[band]..BandEdges[band + 1]])
                            + (RrSeriesFeatures.AmplitudeFloor * RrSeriesFeatures.AmplitudeFloor)));
        }
    }

    private static (double CentreHz, double WidthHz, double Entropy, double PeakFraction) ComputeRespiratoryPeak(
        ReadOnlySpan<float> power)
    {
        // Weighting by frequency squared whitens the background, whose slope would otherwise dominate the peak.
        Span<float> whitened = stackalloc float[BreathEndBin - BreathStartBin];
        double total = 0, firstMoment = 0, secondMoment = 0;
        float peak = 0;
        for (int bin = BreathStartBin; bin < BreathEndBin; bin++)
        {
            float weight = whitened[bin - BreathStartBin] = power[bin] * bin * bin;
            total += weight;
            firstMoment += weight * bin;
            secondMoment += weight * bin * bin;
            peak = float.MaxNative(peak, weight);
        }

        double centre = firstMoment / total;
        return (
            centre * BinHz,
            Math.Sqrt((secondMoment / total) - (centre * centre)) * BinHz,
            Entropies.ComputeSpectralEntropy(whitened),
            peak / total);
    }

    // The Bhattacharyya coefficient of two whitened respiratory bands: 1 if they have the same shape.
    private static double ComputeRespiratoryOverlap(ReadOnlySpan<float> power, ReadOnlySpan<float> previousPower)
    {
        double overlap = 0;
        double total = 0;
        double previousTotal = 0;
        for (int bin = BreathStartBin; bin < BreathEndBin; bin++)
        {
            overlap += Math.Sqrt((double)power[bin] * previousPower[bin]) * bin * bin;
            total += power[bin] * bin * bin;
            previousTotal += previousPower[bin] * bin * bin;
        }

        return overlap / Math.Sqrt(total * previousTotal);
    }

    private static float[] CreateTukeyWindow(int length)
    {
        float[] taper = new float[length];
        for (int i = 0; i < length; i++)
        {
            taper[i] = (float)(
                0.5
                - (0.5 * Math.Cos(Math.PI * Math.Min(1, Math.Min(i, length - i) / (TaperedFraction / 2 * length)))));
        }
        return taper;
    }
}
