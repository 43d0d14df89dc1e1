using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Features;
using Biosignal.Signals;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;
using Biosignal.Signals.Spectra;

namespace Biosignal.Analysis.Heart;

/// <summary>Fifteen waveform features of an epoch that do not depend on beat detection.</summary>
internal sealed class RawSignalFeatures(IPrimaryLeadProvider leadProvider) : IFeatureGroup
{
    public static readonly string[] FeatureNames = EpochFeatureWriter.CollectNames(
        (ref row) => ExtractFeatures(new float[SegmentSamples], ref row));

    // The filtered lead is band-limited to 40 Hz, so decimation by 2 loses no information.
    private const int Stride = 2;
    private const int RateHz = EcgSignal.RateHz / Stride;
    private const double PassBandHz = 40;
    private const int SegmentSamples = 4 * RateHz;
    private const int HiguchiLags = 8;

    // Gaps are zero-filled; above this fraction the zeros would dominate the features.
    private const double MaxMissingFraction = 0.1;

    public IReadOnlyList<string> Names => FeatureNames;

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        var filtered = leadProvider.Signal.Filtered;
        long startIndex =
            Math.Max((long)(epoch.StartSeconds * EcgSignal.RateHz), filtered.EndIndex - filtered.RetainedCount);
        long sampleCount =
            (Math.Min((long)(epoch.EndSeconds * EcgSignal.RateHz), filtered.EndIndex) - startIndex) / Stride;
        if (sampleCount < SegmentSamples || epoch.MissingFraction > MaxMissingFraction)
            return;

        using var scratch = new ScratchBuffer((int)sampleCount);
        var x = scratch.Span;
        var samples = filtered.Slice(startIndex, x.Length * Stride);
        for (int i = 0; i < x.Length; i++)
            x[i] = samples[i * Stride];
        ComputeFeatures(x, values);
    }

    /// <summary>Computes the features of <paramref name="x"/>, which must contain at least 4 s at 128 Hz.</summary>
    public static void ComputeFeatures(ReadOnlySpan<float> x, Span<double> values)
    {
        var row = new EpochFeatureWriter(values);
        ExtractFeatures(x, ref row);
    }

    private static void ExtractFeatures(scoped ReadOnlySpan<float> x, ref EpochFeatureWriter row)
    {
        var spectrum = Spectrum.EstimateWelch(
            x,
            RateHz,
            SegmentSamples,
            SegmentSamples,
            stackalloc float[(SegmentSamples / 2) + 1]);
        var band = spectrum.GetBand(0, PassBandHz);
        var peak = spectrum.FindPeak(0, PassBandHz);
        var powers = Reductions.SumCentralPowers(x, 0);
        var hjorth = Waveform.ComputeHjorthParameters(x);
        row.Add("rawEnergy", powers.Squares);
        row.Add("rawFourthPower", powers.FourthPowers);
        row.Add("rawCurveLength", Waveform.ComputeLineLength(x));
        row.Add("rawNonlinearEnergy", Waveform.ComputeNonlinearEnergy(x));
        row.Add("rawPeakPsd", peak.Density);
        row.Add("rawPeakHz", peak.Hz);
        row.Add("rawMeanPsd", Statistics.ComputeMean(band));
        row.Add("rawMedianPsd", Statistics.ComputeMedian(band));
        row.Add("rawSpectralEntropy", Entropies.ComputeSpectralEntropy(band));
        row.Add("rawKatz", Fractals.ComputeKatzDimension(x));
        row.Add("rawDfa", Fractals.ComputeDfaExponent(x, [32, 64, 128, 256]));
        row.Add("rawHiguchi", Fractals.ComputeHiguchiDimension(x, HiguchiLags));
        row.Add("rawHjorthMobility", hjorth.Mobility);
        row.Add("rawHjorthComplexity", hjorth.Complexity);
        row.Add("rawPetrosian", Fractals.ComputePetrosianDimension(x));
    }
}
