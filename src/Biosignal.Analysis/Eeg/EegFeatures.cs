using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;
using Biosignal.Signals.Wavelets;

namespace Biosignal.Analysis.Eeg;

/// <summary>The features of an EEG epoch.</summary>
internal static class EegFeatures
{
    /// <summary>The length of one Welch segment: 4 s, for a resolution of 0.25 Hz.</summary>
    public const int MinSamples = 4 * EegSecond.RateHz;

    private const double EdgeFraction = 0.95;
    private const int HiguchiLags = 8;

    // Coefficients within this margin of either end depend on mirrored padding.
    private const int WaveletMargin = 3;

    private static readonly WaveletTransform Wavelets = new(order: 4, levels: 5);
    private static readonly string[] WaveletBands =
    [
        "waveletA5", "waveletD5", "waveletD4", "waveletD3", "waveletD2", "waveletD1",
    ];

    // Ratios of adjacent narrow bands are explicit features, because a prototype distance cannot derive them.
    private static readonly double[] TiltEdgesHz =
    [
        EegBand.MinHz,
        1.25, 2.5, 4, 6, 8, 10, 12, 15, 19, 24, 30, 37,
        EegBand.MaxHz,
    ];

    private static readonly string[] TiltNames = Array.ConvertAll(TiltEdgesHz[1..^1], edge => $"tilt{(int)edge}HzDb");

    // For the signal and its first and second differences.
    private static readonly (string Kurtosis, string Asymmetry, string Variability)[] ShapeNames =
    [
        ("logKurtosis", "asymmetry", "variabilityDb"),
        ("slopeLogKurtosis", "slopeAsymmetry", "slopeVariabilityDb"),
        ("curvatureLogKurtosis", "curvatureAsymmetry", "curvatureVariabilityDb"),
    ];

    public static FeatureSchema Schema { get; } =
        new(EpochFeatureWriter.CollectNames((ref row) => ExtractFeatures(new float[MinSamples], true, ref row)));

    /// <summary>Returns the feature values in schema order; NaN for a value that cannot be computed.</summary>
    public static double[] Compute(ReadOnlySpan<float> samples, bool isCalibrated)
    {
        double[] values = new double[Schema.Names.Count];
        var row = new EpochFeatureWriter(values);
        if (samples.Length < MinSamples)
            Array.Fill(values, double.NaN);
        else
            ExtractFeatures(samples, isCalibrated, ref row);
        return values;
    }

    private static void ExtractFeatures(
        scoped ReadOnlySpan<float> samples,
        bool isCalibrated,
        ref EpochFeatureWriter row)
    {
        // Absolute amplitudes are undefined on an uncalibrated channel.
        double calibrationFactor = isCalibrated ? 1 : double.NaN;
        var spectrum = Spectrum.EstimateWelch(
            samples,
            EegSecond.RateHz,
            MinSamples,
            MinSamples / 2,
            stackalloc float[(MinSamples / 2) + 1]);
        double totalPower = spectrum.ComputeBandPower(EegBand.MinHz, EegBand.MaxHz);
        var hjorth = Waveform.ComputeHjorthParameters(samples);
        foreach (var band in EegBand.All)
            row.Add(band.Name, "Power", calibrationFactor * spectrum.ComputeBandPower(band.LowHz, band.HighHz));
        row.Add("totalPower", calibrationFactor * totalPower);
        row.Add("hjorthActivity", calibrationFactor * hjorth.Activity);
        row.Add(
            "lineLength",
            calibrationFactor * Waveform.ComputeLineLength(samples) / (samples.Length - 1) * EegSecond.RateHz);
        foreach (var band in EegBand.All)
        {
            row.Add(
                band.Name,
                "Db",
                calibrationFactor * WaveShape.ToDecibels(spectrum.ComputeBandPower(band.LowHz, band.HighHz)));
        }

        ExtractWaveletFeatures(samples, calibrationFactor, ref row);
        foreach (var band in EegBand.All)
            row.Add(band.Name, "Relative", spectrum.ComputeBandPower(band.LowHz, band.HighHz) / totalPower);
        ExtractSpectralFeatures(spectrum, ref row);
        row.Add("hjorthMobility", hjorth.Mobility);
        row.Add("hjorthComplexity", hjorth.Complexity);
        ExtractWaveformFeatures(samples, ref row);
    }

    private static void ExtractWaveletFeatures(
        scoped ReadOnlySpan<float> samples,
        double calibrationFactor,
        ref EpochFeatureWriter row)
    {
        using var coefficients = new ScratchBuffer(Wavelets.GetCoefficientCount(samples.Length));
        Wavelets.Decompose(samples, coefficients.Span);
        Span<double> evenness = stackalloc double[WaveletBands.Length];
        for (int i = 0; i < WaveletBands.Length; i++)
        {
            var range = i == 0
                ? Wavelets.GetApproximationRange(samples.Length)
                : Wavelets.GetDetailRange(samples.Length, WaveletBands.Length - i);
            var band = coefficients.Span[range][WaveletMargin..^WaveletMargin];
            double deviation = Statistics.ComputeMeanAbsoluteDeviation(band);
            row.Add(WaveletBands[i], "Db", calibrationFactor * WaveShape.ToDecibels(deviation * deviation));
            evenness[i] = deviation / Math.Sqrt(Statistics.ComputeVariance(band));
        }

        for (int i = 0; i < WaveletBands.Length; i++)
            row.Add(WaveletBands[i], "Evenness", evenness[i]);
    }

    private static void ExtractSpectralFeatures(scoped Spectrum spectrum, ref EpochFeatureWriter row)
    {
        var bins = spectrum.GetBand(EegBand.MinHz, EegBand.MaxHz);
        row.Add("spectralEdgeHz", EegBand.MinHz + (spectrum.BinHz * FindQuantileBin(bins, EdgeFraction)));
        row.Add("medianFrequencyHz", EegBand.MinHz + (spectrum.BinHz * FindQuantileBin(bins, 0.5)));
        row.Add("peakFrequencyHz", spectrum.FindPeak(EegBand.MinHz, EegBand.MaxHz).Hz);
        row.Add("spectralEntropy", Entropies.ComputeSpectralEntropy(bins));
        for (int i = 1; i < TiltEdgesHz.Length - 1; i++)
        {
            double lowerBandPower = Statistics.ComputeMean(spectrum.GetBand(TiltEdgesHz[i - 1], TiltEdgesHz[i]));
            double upperBandPower = Statistics.ComputeMean(spectrum.GetBand(TiltEdgesHz[i], TiltEdgesHz[i + 1]));
            row.Add(TiltNames[i - 1], WaveShape.ToDecibels(upperBandPower / lowerBandPower));
        }
    }

    private static void ExtractWaveformFeatures(scoped ReadOnlySpan<float> samples, ref EpochFeatureWriter row)
    {
        row.Add("permutationEntropy", WaveShape.ComputePermutationEntropy(samples));
        row.Add("higuchiDimension", Fractals.ComputeHiguchiDimension(samples, HiguchiLags));
        row.Add("petrosianDimension", Fractals.ComputePetrosianDimension(samples));
        using var differences = new ScratchBuffer(samples.Length);
        scoped var wave = samples;
        foreach (var names in ShapeNames)
        {
            row.Add(names.Kurtosis, WaveShape.ComputeLogKurtosis(wave));
            row.Add(names.Asymmetry, WaveShape.ComputeAsymmetry(wave));
            row.Add(names.Variability, WaveShape.ComputeVariabilityDb(wave, EegSecond.RateHz / 2));
            Waveform.ComputeDifferences(wave, differences.Span);
            wave = differences.Span[..(wave.Length - 1)];
        }
    }

    private static int FindQuantileBin(ReadOnlySpan<float> bins, double fraction)
    {
        double remainingPower = fraction * Reductions.Sum(bins);
        int bin = 0;
        while (bin < bins.Length - 1 && (remainingPower -= bins[bin]) > 0)
            bin++;
        return bin;
    }
}
