using Biosignal.Analysis.Features;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>
/// Extracts moving-average features over a channel's recent windows, relative to the subject's background. A scalp
/// seizure is often too small to detect in one window, but its frequency is stable, unlike that of blinks, chewing and
/// movement.
/// </summary>
internal sealed class SeizureTrends
{
    // With a weight of 0.25 the average spans about 6 s, and responds to the end of a seizure in the same time.
    private const float SmoothingFactor = 0.25f;

    // After a seizure the background may be far above the signal, which is outside the model's training range.
    private const float MinRiseDb = -6;

    // Excludes eye-movement and sweat artefacts below the range and muscle artefact above it.
    private const double MinRhythmHz = 1.5;
    private const double MaxRhythmHz = 20;

    // Most scalp seizures pass through this range; the normal alpha rhythm lies above it.
    private const double MinSlowHz = 2;
    private const double MaxSlowHz = 7.5;
    private const double PeakHalfWidthHz = 0.6;

    private static readonly int LevelCount = SeizureBands.Count + 1;
    private static readonly string[] RiseNames =
        [.. SeizureBands.CreateFeatureNames("RiseDb"), "slopeOverBackgroundDb"];
    private static readonly string[] RecentRiseNames = Array.ConvertAll(RiseNames, name => $"{name}Recent");

    private readonly BackgroundLevels background = new(LevelCount);
    private readonly float[] recentLevels = new float[LevelCount];
    private readonly float[] recentShape = new float[WindowShape.Count];
    private readonly float[] recentSpectrum = new float[SeizureBands.SpectrumBins];
    private int windowCount;

    /// <summary>Set during a seizure, so that a long seizure is excluded from the background.</summary>
    public bool IsBackgroundFrozen { get; set; }

    /// <summary>Resets the moving averages, e.g. after signal loss. The background is retained.</summary>
    public void ResetAverages() => windowCount = 0;

    /// <param name="spectrum">The spectrum of the next window.</param>
    /// <param name="levelsDb">The level of each band in <see cref="SeizureBands"/>, then the slope level.</param>
    /// <param name="shape">The shape measures of the same window.</param>
    /// <param name="row">Receives the features.</param>
    public void ExtractFeatures(
        scoped Spectrum spectrum,
        scoped ReadOnlySpan<float> levelsDb,
        WindowShape shape,
        ref FeatureWriter row)
    {
        // Arithmetic mean until four windows have been added.
        float weight = Math.Max(SmoothingFactor, 1f / ++windowCount);
        AddRiseFeatures(levelsDb, weight, ref row);
        AddRhythmFeatures(spectrum, weight, ref row);
        row.Add("repeatRecent", UpdateAverage(ref recentShape[0], shape.Periodicity, weight));
        row.Add("slopeRepeatRecent", UpdateAverage(ref recentShape[1], shape.SlopePeriodicity, weight));
        row.Add("logKurtosisRecent", UpdateAverage(ref recentShape[2], shape.LogKurtosis, weight));
        row.Add("slopeLogKurtosisRecent", UpdateAverage(ref recentShape[3], shape.SlopeLogKurtosis, weight));
        row.Add("partRangeDbRecent", UpdateAverage(ref recentShape[4], shape.SegmentRangeDb, weight));
        row.Add("slopePartRangeDbRecent", UpdateAverage(ref recentShape[5], shape.SlopeSegmentRangeDb, weight));
        row.Add("newestWeight", weight);
    }

    // Non-finite values are ignored, because they would corrupt the average permanently.
    private static float UpdateAverage(ref float mean, double value, float weight) =>
        mean = double.IsFinite(value) ? float.Lerp(mean, (float)value, weight) : mean;

    private void AddRiseFeatures(scoped ReadOnlySpan<float> levelsDb, float weight, ref FeatureWriter row)
    {
        for (int i = 0; i < LevelCount; i++)
        {
            row.Add(RiseNames[i], ComputeRiseDb(levelsDb[i], i));
            row.Add(RecentRiseNames[i], ComputeRiseDb(UpdateAverage(ref recentLevels[i], levelsDb[i], weight), i));
        }

        if (float.IsFinite(levelsDb[0]) && !(IsBackgroundFrozen && background.HasEstimate))
            background.Add(levelsDb);
    }

    private float ComputeRiseDb(float levelDb, int levelIndex) =>
        background.HasEstimate ? Math.Max(levelDb - background.Medians[levelIndex], MinRiseDb) : 0;

    // Each window's spectrum is whitened to compensate for the EEG's 1/f slope and normalised to sum to 1, so that a
    // large artefact has the same weight as a low-amplitude window.
    private void AddRhythmFeatures(scoped Spectrum spectrum, float weight, ref FeatureWriter row)
    {
        int firstBin = (int)(MinRhythmHz / spectrum.BinHz);
        int endBin = (int)(MaxRhythmHz / spectrum.BinHz);
        double total = 0;
        for (int bin = firstBin; bin < endBin; bin++)
            total += bin * spectrum.Density[bin];
        for (int bin = firstBin; bin < endBin; bin++)
            UpdateAverage(ref recentSpectrum[bin], bin * spectrum.Density[bin] / total, weight);

        var recent = new Spectrum(recentSpectrum, spectrum.BinHz);
        double slowHz = recent.FindPeak(MinSlowHz, MaxSlowHz).Hz;
        double peakHz = recent.FindPeak(MinRhythmHz, MaxRhythmHz).Hz;
        row.Add("slowRhythmHz", slowHz);
        row.Add("slowRhythmShare", ComputeFractionNear(recent, slowHz));
        row.Add(
            "slowRhythmPurity",
            ComputeFractionNear(recent, slowHz) / Reductions.Sum(recent.GetBand(MinRhythmHz, MaxSlowHz + 1)));
        row.Add("slowHarmonicShare", ComputeFractionNear(recent, 2 * slowHz));
        row.Add("logRhythmHz", Math.Log(peakHz));
        row.Add("rhythmShare", ComputeFractionNear(recent, peakHz));
        row.Add("rhythmEntropy", Entropies.ComputeSpectralEntropy(recent.GetBand(MinRhythmHz, MaxRhythmHz)));
    }

    private static double ComputeFractionNear(Spectrum normalisedSpectrum, double hz) =>
        double.IsNaN(hz) ? 0 : Reductions.Sum(normalisedSpectrum.GetBand(hz - PeakHalfWidthHz, hz + PeakHalfWidthHz));
}

/// <summary>The per-window measures whose moving averages are also features.</summary>
internal readonly record struct WindowShape(
    double Periodicity,
    double SlopePeriodicity,
    double LogKurtosis,
    double SlopeLogKurtosis,
    double SegmentRangeDb,
    double SlopeSegmentRangeDb)
{
    public const int Count = 6;
}
