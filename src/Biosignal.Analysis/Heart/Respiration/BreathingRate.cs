using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Heart.Respiration;

/// <summary>
/// Estimates the respiration rate from the modulation of QRS area and slope. A single half-minute spectrum is too
/// noisy, so successive spectra are averaged.
/// </summary>
internal sealed class BreathingRate
{
    /// <summary>The interval at which <see cref="UpdateEstimate"/> must be called.</summary>
    public const int UpdateIntervalSeconds = 10;
    public const int WindowSeconds = 32;

    private const int MinCoveredSeconds = 20;
    private const int BinCount = 65;
    private const double BinHz = BeatSeries.ResampleRateHz / (2.0 * (BinCount - 1));

    // About 6 to 42 breaths per minute.
    private const int MinBin = 6;
    private const int MaxBin = 45;

    // The average has a time constant of about 20 s. No estimate is returned until it contains two spectra.
    private const float DecayFactor = 0.6f;
    private const int MinSpectra = 2;

    // The slope has twice the weight of the area, because it is insensitive to baseline wander.
    private const float SlopeWeight = 2;

    // The Hann window spreads a stationary tone over five bins. Noise rarely exceeds these thresholds for their power:
    // a fraction of the total, and a multiple of the power expected from a flat spectrum.
    private const int PeakBins = 5;
    private const double MinPeakFraction = 0.36;
    private const double MinProminence = 2.3;

    // Respiration modulates the QRS size by more than this fraction; quantisation and filter ripple by less.
    private const double MinModulationDepth = 0.003;

    private readonly float[] averageSpectrum = new float[BinCount];
    private int spectrumCount;

    /// <summary>Returns the rate in breaths per minute, or NaN if there is no significant spectral peak.</summary>
    public double UpdateEstimate(BeatSeries areas, BeatSeries slopes, double nowSeconds)
    {
        foreach (ref float power in averageSpectrum.AsSpan())
            power *= DecayFactor;

        // Respiration is sampled once per beat, so the Nyquist limit is half the heart rate.
        double startSeconds = nowSeconds - WindowSeconds;
        int upperBin = Math.Min(
            MaxBin,
            (int)(areas.GetValuesSince(startSeconds).Length / Math.Min(nowSeconds, WindowSeconds) / 2 / BinHz));
        if (upperBin < MinBin + PeakBins
            || !(TryAddSpectrum(areas, 1, startSeconds, upperBin)
                | TryAddSpectrum(slopes, SlopeWeight, startSeconds, upperBin)))
        {
            Array.Clear(averageSpectrum);
            spectrumCount = 0;
            return double.NaN;
        }

        spectrumCount = Math.Min(spectrumCount + 1, MinSpectra);
        return spectrumCount < MinSpectra ? double.NaN : 60 * BinHz * FindPeakBin(upperBin);
    }

    private bool TryAddSpectrum(BeatSeries series, float weight, double startSeconds, int upperBin)
    {
        var resampled = series.Resample(
            startSeconds,
            stackalloc float[WindowSeconds * BeatSeries.ResampleRateHz],
            out double coveredSeconds);
        if (coveredSeconds < MinCoveredSeconds)
            return false;

        var density = Spectrum
            .EstimateWelch(
                resampled,
                BeatSeries.ResampleRateHz,
                resampled.Length,
                resampled.Length,
                stackalloc float[BinCount])
            .Density;
        if (!(Math.Sqrt(Reductions.Sum(density[MinBin..upperBin]) * BinHz)
            > MinModulationDepth * Statistics.ComputeMean(resampled)))
        {
            return false;
        }

        // Weighting by frequency attenuates drift, which would otherwise be detected as slow breathing.
        float total = 0;
        for (int bin = MinBin; bin <= upperBin; bin++)
            total += density[bin] * bin;
        for (int bin = MinBin - 1; bin <= upperBin + 1; bin++)
            averageSpectrum[bin] += density[bin] * bin * (weight / total);
        return true;
    }

    private double FindPeakBin(int upperBin)
    {
        int peak = MinBin;
        for (int bin = MinBin; bin <= upperBin; bin++)
            peak = averageSpectrum[bin] > averageSpectrum[peak] ? bin : peak;

        var band = averageSpectrum.AsSpan(MinBin..(upperBin + 1));
        double fraction =
            Reductions.Sum(averageSpectrum.AsSpan(peak - (PeakBins / 2), PeakBins)) / Reductions.Sum(band);
        if (fraction < Math.Max(MinPeakFraction, MinProminence * PeakBins / band.Length))
            return double.NaN;

        // Parabolic interpolation over three bins. At the band edge the maximum may not be a local peak.
        double leftPower = averageSpectrum[peak - 1];
        double peakPower = averageSpectrum[peak];
        double rightPower = averageSpectrum[peak + 1];
        return leftPower >= peakPower || rightPower > peakPower
            ? double.NaN
            : peak + (0.5 * (rightPower - leftPower) / ((2 * peakPower) - leftPower - rightPower));
    }
}
