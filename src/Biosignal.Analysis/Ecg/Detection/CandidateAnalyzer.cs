using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>Measures the complex at an envelope peak and locates its R peak.</summary>
internal sealed class CandidateAnalyzer(QrsBands bands)
{
    // The R peak is within 47 ms of the envelope peak.
    private const int PeakSearchRadius = 12;
    private const int LagCount = 32;

    // The baseline of a deflection is sampled 78 ms to each side of it.
    private const int BaselineOffset = 20;

    // Above these correlations the template determines the peak, so that the fiducial point of an RS complex does not
    // alternate between R and S.
    private const float MinAlignedMidCorrelation = 0.8f;
    private const float MinAlignedWidebandCorrelation = 0.5f;
    private const int RefinementRadius = 4;

    private const int AmplitudeWindowRadius = 20;

    /// <summary>
    /// The samples required after an envelope peak: the maximum R-peak offset plus the 0.19 s that <see cref="Qrs"/>
    /// guarantees.
    /// </summary>
    public const int LookaheadSamples = PeakSearchRadius + RefinementRadius + 52;

    public float MeasureAmplitude(long frameIndex)
    {
        var (min, max) = Reductions.GetMinMax(
            bands.Wideband.Slice(GetCentreIndex(frameIndex) - AmplitudeWindowRadius, 2 * AmplitudeWindowRadius));
        return max - min;
    }

    public void MeasureCandidate(long frameIndex, float amplitude, QrsTemplate? dominant, Candidate candidate)
    {
        long centreIndex = GetCentreIndex(frameIndex);
        var high = bands.HighEnergy.Slice(frameIndex - 3, 7);
        candidate.FrameIndex = frameIndex;
        candidate.Size = new CandidateSize(
            bands.Envelope[frameIndex],
            high[0] + high[1] + high[2] + high[3] + high[4] + high[5] + high[6],
            amplitude);
        candidate.Correlation = default;

        if (dominant is not null)
        {
            long alignedIndex = FindAlignedIndex(dominant, centreIndex);
            var shape = candidate.Shape;
            shape.ExtractWindows(bands, alignedIndex);
            candidate.Correlation = (
                TemplateKernels.Dot(shape.Wideband, dominant.Shape.Wideband),
                TemplateKernels.Dot(shape.MidBand, dominant.Shape.MidBand),
                TemplateKernels.Dot(shape.HighBand, dominant.Shape.HighBand));
            if (candidate.Correlation
                is { MidBand: > MinAlignedMidCorrelation, Wideband: > MinAlignedWidebandCorrelation }
                && TryRefinePeak(candidate, alignedIndex, dominant.Polarity))
            {
                return;
            }
        }

        var (peakIndex, polarity) = FindMainDeflection(centreIndex);
        TryRefinePeak(candidate, peakIndex, polarity);
        candidate.Shape.ExtractWindows(bands, candidate.PeakIndex);
    }

    /// <summary>
    /// Determines whether the candidate is an isolated deflection of about 10 ms, which AAMI EC13 excludes as a beat.
    /// </summary>
    public bool IsIsolatedSpike(Candidate candidate)
    {
        // The low-pass filter widens such a spike to 15 ms, and the notch filters ring after it. A true R wave can be
        // almost as narrow, but has an adjacent Q or S wave, or a more distant P or T wave.
        const float MaxWidthSamples = 4.2f, MaxNearFraction = 0.3f, MaxFarFraction = 0.08f;
        float MeasureRelativeRange(int offset, int count)
        {
            var before = Reductions.GetMinMax(bands.Wideband.Slice(candidate.PeakIndex - offset - count, count));
            var after = Reductions.GetMinMax(bands.Wideband.Slice(candidate.PeakIndex + offset + 1, count));
            return (Math.Max(before.Max, after.Max) - Math.Min(before.Min, after.Min)) / candidate.Size.Amplitude;
        }

        return candidate.WidthSamples < MaxWidthSamples
            && MeasureRelativeRange(4, 20) < MaxNearFraction
            && MeasureRelativeRange(24, 24) < MaxFarFraction;
    }

    private static long GetCentreIndex(long frameIndex) =>
        (frameIndex * QrsBands.FrameSamples) + (QrsBands.FrameSamples / 2);

    private long FindAlignedIndex(QrsTemplate template, long centreIndex)
    {
        long firstIndex = centreIndex + PeakSearchRadius + 1 - LagCount;
        return firstIndex
            + TemplateKernels.FindBestLag(
                template.Shape.MidBand,
                bands.MidBand.Slice(firstIndex - (QrsShape.Length / 2), QrsShape.Length + LagCount - 1),
                LagCount);
    }

    private (long PeakIndex, float Polarity) FindMainDeflection(long centreIndex)
    {
        var x = bands.Wideband.Slice(
            centreIndex - PeakSearchRadius - BaselineOffset,
            (2 * (PeakSearchRadius + BaselineOffset)) + 1);
        int bestIndex = 0;
        float max = 0;
        for (int i = 0; i <= 2 * PeakSearchRadius; i++)
        {
            float deflection = (2 * x[i + BaselineOffset]) - x[i] - x[i + (2 * BaselineOffset)];
            if (Math.Abs(deflection) > Math.Abs(max))
            {
                bestIndex = i;
                max = deflection;
            }
        }

        return (centreIndex - PeakSearchRadius + bestIndex, max < 0 ? -1 : 1);
    }

    // Returns false if the maximum is at the edge of the search range, and so is not a local peak.
    private bool TryRefinePeak(Candidate candidate, long initialIndex, float polarity)
    {
        const int WindowRadius = RefinementRadius + BaselineOffset;
        var x = bands.Wideband.Slice(initialIndex - WindowRadius, (2 * WindowRadius) + 1);
        int peakIndex = WindowRadius;
        for (int i = WindowRadius - RefinementRadius; i <= WindowRadius + RefinementRadius; i++)
        {
            if (polarity * x[i] > polarity * x[peakIndex])
                peakIndex = i;
        }

        // Parabolic interpolation through the peak sample and its two neighbours.
        float curvature = polarity * ((2 * x[peakIndex]) - x[peakIndex - 1] - x[peakIndex + 1]);
        float fraction =
            curvature > 0
                ? Math.Clamp(polarity * (x[peakIndex + 1] - x[peakIndex - 1]) / (2 * curvature), -0.5f, 0.5f)
                : 0;

        candidate.Polarity = polarity;
        candidate.PeakIndex = initialIndex - WindowRadius + peakIndex;
        candidate.Seconds = (candidate.PeakIndex + (double)fraction) / EcgSignal.RateHz;

        float halfMaximum =
            (0.5f * x[peakIndex]) + (0.25f * (x[peakIndex - BaselineOffset] + x[peakIndex + BaselineOffset]));
        candidate.WidthSamples = FindCrossingDistance(halfMaximum, x, peakIndex, -1, polarity)
            + FindCrossingDistance(halfMaximum, x, peakIndex, 1, polarity);
        return Math.Abs(peakIndex - WindowRadius) < RefinementRadius;
    }

    private static float FindCrossingDistance(
        float level,
        ReadOnlySpan<float> x,
        int peakIndex,
        int direction,
        float polarity)
    {
        for (int distance = 1; distance <= BaselineOffset; distance++)
        {
            float inner = polarity * (x[peakIndex + (direction * (distance - 1))] - level);
            float outer = polarity * (x[peakIndex + (direction * distance)] - level);
            if (outer < 0)
                return inner > 0 ? distance - 1 + (inner / (inner - outer)) : 0;
        }

        return BaselineOffset;
    }
}
