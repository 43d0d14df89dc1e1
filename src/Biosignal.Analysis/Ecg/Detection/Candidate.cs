using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>The waveform around a peak in each band, normalised so that dot products are correlations.</summary>
internal sealed class QrsShape
{
    /// <summary>190 ms: covers the widest complexes and little of the P and T waves.</summary>
    public const int Length = 48;

    public float[] Wideband { get; } = new float[Length];

    public float[] MidBand { get; } = new float[Length];

    public float[] HighBand { get; } = new float[Length];

    public void ExtractWindows(QrsBands bands, long centreIndex)
    {
        long start = centreIndex - (Length / 2);
        TemplateKernels.Normalise(bands.Wideband.Slice(start, Length), Wideband);
        TemplateKernels.Normalise(bands.MidBand.Slice(start, Length), MidBand);
        TemplateKernels.Normalise(bands.HighBand.Slice(start, Length), HighBand);
    }

    public void UpdateAverage(QrsShape other, float smoothingFactor)
    {
        TemplateKernels.UpdateNormalisedAverage(Wideband, other.Wideband, smoothingFactor);
        TemplateKernels.UpdateNormalisedAverage(MidBand, other.MidBand, smoothingFactor);
        TemplateKernels.UpdateNormalisedAverage(HighBand, other.HighBand, smoothingFactor);
    }
}

/// <summary>Three measures of a complex's magnitude, which differ in their sensitivity to noise.</summary>
/// <param name="Energy">The envelope's peak value.</param>
/// <param name="HighEnergy">The high-band energy over the complex.</param>
/// <param name="Amplitude">The peak-to-peak amplitude.</param>
internal readonly record struct CandidateSize(float Energy, float HighEnergy, float Amplitude)
{
    public float Sharpness => FastLog.Log2Ratio(HighEnergy, Energy);

    /// <summary>
    /// Interpolates each measure towards <paramref name="other"/>. Increases are bounded, so that one artefact cannot
    /// desensitise the detector.
    /// </summary>
    public CandidateSize BlendWith(CandidateSize other, float smoothingFactor) =>
        new(
            InterpolateBounded(Energy, other.Energy, smoothingFactor, 4),
            InterpolateBounded(HighEnergy, other.HighEnergy, smoothingFactor, 4),
            InterpolateBounded(Amplitude, other.Amplitude, smoothingFactor, 2));

    private static float InterpolateBounded(float current, float target, float smoothingFactor, float maxFactor) =>
        current + (smoothingFactor * (Math.Min(target, maxFactor * current) - current));
}

/// <summary>An envelope peak that may be a beat. Instances are pooled and reused.</summary>
internal sealed class Candidate
{
    public long FrameIndex { get; set; }

    /// <summary>The sample index of the main deflection's peak.</summary>
    public long PeakIndex { get; set; }

    /// <summary>The peak time, with sub-sample precision.</summary>
    public double Seconds { get; set; }

    /// <summary>+1 if the main deflection is positive, otherwise −1.</summary>
    public float Polarity { get; set; }

    /// <summary>The main deflection's full width at half maximum, in samples.</summary>
    public float WidthSamples { get; set; }

    public CandidateSize Size { get; set; }

    public QrsShape Shape { get; } = new();

    /// <summary>Correlation with the dominant template in each band, at the best alignment.</summary>
    public (float Wideband, float MidBand, float HighBand) Correlation { get; set; }

    /// <summary>Creates a candidate in the zero padding before a lead's start, for enumerating feature names.</summary>
    public static Candidate CreatePlaceholder() =>
        new() { FrameIndex = -QrsBands.FramesPerSecond, PeakIndex = -EcgSignal.RateHz };
}
