using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>
/// Extracts the features of one channel's windows: spectrum, periodicity, waveform shape, change from the background
/// and amplitude. All are polarity-invariant.
/// </summary>
internal sealed class SeizureFeatures(bool isCalibrated, bool computesSupersededFeatures)
{
    public const int WindowSeconds = 3;
    public const int WindowSamples = WindowSeconds * EegSecond.RateHz;

    private const double MinRhythmHz = 1;
    private const double MaxRhythmHz = 25;

    // The main-lobe width of a windowed sinusoid, plus a margin for frequency drift.
    private const double PeakHalfWidthHz = 0.7;

    // Half the window: a discharge must occur twice to count as periodic.
    private const int MaxLag = WindowSamples / 2;

    // Differences over 31 ms emphasise spikes and sharp waves relative to slow waves and muscle artefact.
    private const int SlopeLag = 4;
    private const int SegmentCount = 6;

    // Power floor, so that an empty band has a low finite level instead of negative infinity.
    private const double PowerFloorFraction = 1e-5;

    // After a seizure the background is far above the signal, which is outside the model's training range.
    private const float MinRiseDb = -6;

    private static readonly string[] RelativePowerNames = SeizureBands.CreateFeatureNames("Db", "shareFrom");

    private readonly BackgroundLevels background = new(1 + (computesSupersededFeatures ? EegBand.All.Length : 0));

    /// <summary>
    /// The names of the level increases over a background that includes seizures. The features of
    /// <see cref="Trends"/> supersede them, and they are NaN unless requested.
    /// </summary>
    public static IReadOnlyList<string> SupersededFeatureNames { get; } =
        [.. EegBand.All.Select(band => $"{band.Name}RiseDb"), "slopeRiseDb"];

    public static FeatureSchema Schema { get; } =
        new(FeatureWriter.CollectNames((ref row) =>
            new SeizureFeatures(false, true).ExtractFeatures(new float[WindowSamples], ref row)));

    public SeizureTrends Trends { get; } = new();

    /// <summary>The dominant frequency of the latest window.</summary>
    public double PeakHz { get; private set; }

    /// <summary>
    /// The ratio of the latest window's slope amplitude to the background's; NaN until the background is estimated.
    /// </summary>
    public double BackgroundRatio { get; private set; }

    /// <summary>Writes the features of the next window to <paramref name="row"/> and updates the background.</summary>
    public void ExtractFeatures(scoped ReadOnlySpan<float> window, ref FeatureWriter row)
    {
        var spectrum = Spectrum.EstimateWelch(
            window,
            EegSecond.RateHz,
            WindowSamples,
            WindowSamples,
            stackalloc float[SeizureBands.SpectrumBins]);
        double totalPower = spectrum.ComputeBandPower(EegBand.MinHz, EegBand.MaxHz);
        double floor = PowerFloorFraction * totalPower;
        Span<float> narrowLevels = stackalloc float[SeizureBands.Count + 1];
        for (int i = 0; i < SeizureBands.Count; i++)
        {
            double power = spectrum.ComputeBandPower(SeizureBands.EdgesHz[i], SeizureBands.EdgesHz[i + 1]) + floor;
            row.Add(RelativePowerNames[i], WaveShape.ToDecibels(power / totalPower));
            narrowLevels[i] = (float)WaveShape.ToDecibels(power);
        }

        PeakHz = spectrum.FindPeak(MinRhythmHz, MaxRhythmHz).Hz;
        row.Add("logPeakHz", Math.Log(PeakHz));
        row.Add("peakShare", ComputePowerNear(spectrum, PeakHz) / totalPower);
        row.Add("harmonicShareDb", WaveShape.ToDecibels((ComputePowerNear(spectrum, 2 * PeakHz) + floor) / totalPower));
        row.Add("spectralEntropy", Entropies.ComputeSpectralEntropy(spectrum.GetBand(MinRhythmHz, MaxRhythmHz)));

        Span<float> slope = stackalloc float[WindowSamples - SlopeLag];
        Span<float> slopeEnvelope = stackalloc float[slope.Length];
        Span<float> curvature = stackalloc float[slope.Length - SlopeLag];
        for (int i = 0; i < slope.Length; i++)
            slope[i] = window[i + SlopeLag] - window[i];
        for (int i = 0; i < curvature.Length; i++)
            curvature[i] = slope[i] - slope[i + SlopeLag];
        ComputeEnvelope(slope, slopeEnvelope);

        float periodicity = AddAutocorrelationFeatures(window, ("repeat", "logRepeatSeconds", "secondRepeat"), ref row);
        float slopePeriodicity = AddAutocorrelationFeatures(
            slope,
            ("slopeRepeat", "logSlopeRepeatSeconds", "slopeSecondRepeat"),
            ref row);
        AddAutocorrelationFeatures(
            slopeEnvelope,
            ("burstRepeat", "logBurstRepeatSeconds", "burstSecondRepeat"),
            ref row);
        var kurtosis = AddMomentFeatures(window, slope, curvature, ref row);
        double levelDb = ComputeSegmentLevels(window, out double minSegmentDb, out double maxSegmentDb);
        row.Add("weakestPartDb", minSegmentDb);
        row.Add("strongestPartDb", maxSegmentDb);
        double segmentRangeDb = maxSegmentDb - minSegmentDb;
        double slopeLevelDb = ComputeSegmentLevels(slope, out minSegmentDb, out maxSegmentDb);
        row.Add("slopeWeakestPartDb", minSegmentDb);
        row.Add("slopeStrongestPartDb", maxSegmentDb);

        AddBackgroundFeatures(spectrum, floor, (float)slopeLevelDb, ref row);

        row.Add("calibrated", isCalibrated ? 1 : 0);
        row.Add("levelDb", isCalibrated ? levelDb : double.NaN);
        row.Add("slopeLevelDb", isCalibrated ? slopeLevelDb : double.NaN);

        narrowLevels[^1] = (float)slopeLevelDb;
        var shape = new WindowShape(
            periodicity,
            slopePeriodicity,
            kurtosis.OfWave,
            kurtosis.OfSlope,
            segmentRangeDb,
            maxSegmentDb - minSegmentDb);
        Trends.ExtractFeatures(spectrum, narrowLevels, shape, ref row);
    }

    private static double ComputePowerNear(Spectrum spectrum, double hz) =>
        double.IsNaN(hz) ? 0 : spectrum.ComputeBandPower(hz - PeakHalfWidthHz, hz + PeakHalfWidthHz);

    // The slope magnitude smoothed over 0.1 s. It is periodic with spike bursts even if their phase is not.
    private static void ComputeEnvelope(ReadOnlySpan<float> slope, Span<float> envelope)
    {
        const float Smoothing = 0.15f;
        float level = Math.Abs(slope[0]);
        for (int i = 0; i < slope.Length; i++)
            envelope[i] = level += Smoothing * (Math.Abs(slope[i]) - level);
    }

    // Adds the autocorrelation maximum after the first zero crossing, its lag, and the maximum near twice that lag.
    private static float AddAutocorrelationFeatures(
        scoped ReadOnlySpan<float> wave,
        (string Peak, string Lag, string SecondPeak) names,
        ref FeatureWriter row)
    {
        Span<float> centred = stackalloc float[wave.Length];
        Span<float> correlation = stackalloc float[MaxLag + 1];
        float mean = (float)Statistics.ComputeMean(wave);
        for (int i = 0; i < wave.Length; i++)
            centred[i] = wave[i] - mean;

        double energy = Reductions.Dot(centred, centred);
        int peakLag = 0;
        bool hasCrossedZero = false;
        for (int lag = 1; lag <= MaxLag; lag++)
        {
            correlation[lag] = (float)(Reductions.Dot(centred[lag..], centred) / energy);
            hasCrossedZero |= correlation[lag] < 0;
            if (hasCrossedZero && correlation[lag] > correlation[peakLag])
                peakLag = lag;
        }

        float secondPeak = 0;
        for (int lag = 7 * peakLag / 4; lag <= Math.Min(9 * peakLag / 4, MaxLag); lag++)
            secondPeak = Math.Max(secondPeak, correlation[lag]);
        row.Add(names.Peak, correlation[peakLag]);
        row.Add(names.Lag, Math.Log((peakLag == 0 ? MaxLag : peakLag) / (double)EegSecond.RateHz));
        row.Add(names.SecondPeak, secondPeak);
        return correlation[peakLag];
    }

    // Returns the log kurtosis of the signal and of its slope.
    private static (double OfWave, double OfSlope) AddMomentFeatures(
        scoped ReadOnlySpan<float> window,
        scoped ReadOnlySpan<float> slope,
        scoped ReadOnlySpan<float> curvature,
        ref FeatureWriter row)
    {
        double skew = WaveShape.ComputeSkewness(window);
        double curvatureSkew = WaveShape.ComputeSkewness(curvature);
        double logKurtosis = WaveShape.ComputeLogKurtosis(window);
        double slopeLogKurtosis = WaveShape.ComputeLogKurtosis(slope);
        row.Add("logKurtosis", logKurtosis);
        row.Add("slopeLogKurtosis", slopeLogKurtosis);
        row.Add("curvatureLogKurtosis", WaveShape.ComputeLogKurtosis(curvature));
        row.Add("skew", Math.Asinh(Math.Abs(skew)));
        row.Add("slopeSkew", Math.Asinh(Math.Abs(WaveShape.ComputeSkewness(slope))));
        row.Add("curvatureSkew", Math.Asinh(Math.Abs(curvatureSkew)));
        row.Add("skewAgreement", Math.Asinh(skew * curvatureSkew));
        return (logKurtosis, slopeLogKurtosis);
    }

    // Returns the median segment power in dB, and outputs the minimum and maximum relative to it. A seizure is
    // sustained, whereas an artefact is transient.
    private static double ComputeSegmentLevels(
        ReadOnlySpan<float> wave,
        out double minSegmentDb,
        out double maxSegmentDb)
    {
        Span<float> powers = stackalloc float[SegmentCount];
        int length = wave.Length / SegmentCount;
        for (int i = 0; i < SegmentCount; i++)
            powers[i] = (float)Statistics.ComputeVariance(wave.Slice(i * length, length));
        powers.Sort();

        double floor = (PowerFloorFraction * powers[^1]) + float.Epsilon;
        double median = Statistics.ComputeSortedQuantile(powers, 0.5) + floor;
        minSegmentDb = WaveShape.ToDecibels((powers[0] + floor) / median);
        maxSegmentDb = WaveShape.ToDecibels((powers[^1] + floor) / median);
        return WaveShape.ToDecibels(median);
    }

    private void AddBackgroundFeatures(
        scoped Spectrum spectrum,
        double floor,
        float slopeLevelDb,
        ref FeatureWriter row)
    {
        Span<float> levels = stackalloc float[background.Medians.Length];
        levels[^1] = slopeLevelDb;
        for (int i = 0; i < levels.Length - 1; i++)
        {
            levels[i] = (float)WaveShape.ToDecibels(
                spectrum.ComputeBandPower(EegBand.All[i].LowHz, EegBand.All[i].HighHz) + floor);
        }

        row.Add("backgroundKnown", background.HasEstimate ? 1 : 0);
        for (int i = 0; i < SupersededFeatureNames.Count; i++)
        {
            row.Add(
                SupersededFeatureNames[i],
                !computesSupersededFeatures ? float.NaN
                : background.HasEstimate ? Math.Max(levels[i] - background.Medians[i], MinRiseDb)
                : 0);
        }

        BackgroundRatio =
            background.HasEstimate ? Math.Pow(10, (levels[^1] - background.Medians[^1]) / 20) : double.NaN;
        if (floor > 0 && double.IsFinite(floor))
            background.Add(levels);
    }
}
