using Biosignal.Analysis.Features;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;
using static Biosignal.Signals.Numerics.FastLog;
using static Biosignal.Signals.Numerics.Reductions;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>
/// Extracts the network's features for an ambiguous candidate. Each is a ratio, a correlation or a time, so all are
/// invariant to the lead's gain and polarity.
/// </summary>
internal sealed class CandidateFeatures(QrsBands bands, QrsTemplates templates, RecentBeats recentBeats)
{
    // True beats are rarely closer than this, so a candidate within this window is a competitor; a later one is
    // context.
    private const double CompetitorWindowSeconds = 0.32;

    // The number of frames on each side of the peak that belong to the complex.
    private const int QrsHalfWidthFrames = 7;

    private static readonly (string Name, int Offset)[] WaveformOffsets =
    [
        ("waveAt-36", -36), ("waveAt-24", -24), ("waveAt-15", -15), ("waveAt-8", -8),
        ("waveAt8", 8), ("waveAt15", 15), ("waveAt24", 24), ("waveAt36", 36), ("waveAt48", 48),
    ];

    public static IReadOnlyList<string> Names { get; } = FeatureWriter.CollectNames(ExtractPlaceholderFeatures);

    /// <param name="candidate">The earliest undecided candidate.</param>
    /// <param name="laterCandidates">The subsequent candidates, in time order.</param>
    /// <param name="row">Receives the features.</param>
    public void ExtractFeatures(
        Candidate candidate,
        scoped ReadOnlySpan<Candidate> laterCandidates,
        ref FeatureWriter row)
    {
        AddMorphologyFeatures(candidate, ref row);
        AddBackgroundFeatures(candidate, ref row);
        AddAmplitudeFeatures(candidate.Size, ref row);
        AddCorrelationFeatures(candidate, ref row);
        AddTimingFeatures(candidate, ref row);
        AddSuccessorFeatures(
            candidate,
            FindBestSuccessor(laterCandidates, candidate.Seconds, candidate.Seconds + CompetitorWindowSeconds),
            "rival",
            ref row);
        AddSuccessorFeatures(
            candidate,
            FindBestSuccessor(
                laterCandidates,
                candidate.Seconds + CompetitorWindowSeconds,
                candidate.Seconds + QrsDetector.MaxLookaheadSeconds),
            "next",
            ref row);
    }

    private static void ExtractPlaceholderFeatures(ref FeatureWriter row)
    {
        var bands = new QrsBands(new SignalHistory(2 * EcgSignal.RateHz, 0));
        new CandidateFeatures(bands, new QrsTemplates(), new RecentBeats()).ExtractFeatures(
            Candidate.CreatePlaceholder(),
            [],
            ref row);
    }

    private void AddMorphologyFeatures(Candidate candidate, ref FeatureWriter row)
    {
        var size = candidate.Size;
        row.Add("sharpness", size.Sharpness);
        row.Add("heightOverEnergy", Log2Ratio(size.Amplitude * size.Amplitude, size.Energy));
        row.Add("width", Log2(candidate.WidthSamples + 1));
        row.Add("envelopeJustBefore", bands.Envelope[candidate.FrameIndex - 3] / size.Energy);
        row.Add("envelopeJustAfter", bands.Envelope[candidate.FrameIndex + 3] / size.Energy);
        row.Add("envelopeBefore", Log2Ratio(bands.Envelope[candidate.FrameIndex - 6], size.Energy));
        row.Add("envelopeAfter", Log2Ratio(bands.Envelope[candidate.FrameIndex + 6], size.Energy));
        float peakValue = bands.Wideband[candidate.PeakIndex];
        foreach (var (prefix, offset) in WaveformOffsets)
        {
            row.Add(
                prefix,
                Math.Clamp(
                    candidate.Polarity * (peakValue - bands.Wideband[candidate.PeakIndex + offset]) / size.Amplitude,
                    -3,
                    3));
        }
    }

    private void AddBackgroundFeatures(Candidate candidate, ref FeatureWriter row)
    {
        float energy = candidate.Size.Energy;
        float logEnergy = Log2(energy);
        float logHighEnergy = Log2(candidate.Size.HighEnergy);
        var precedingEnvelope = bands.Envelope.Slice(candidate.FrameIndex - QrsHalfWidthFrames - 128, 128);
        var adjacentRangeBefore = GetMinMax(precedingEnvelope[^16..]);
        row.Add("overPeakJustBefore", Log2Ratio(energy, adjacentRangeBefore.Max));
        row.Add("overPeakBefore", Log2Ratio(energy, GetMinMax(precedingEnvelope[^96..]).Max));
        row.Add("overTroughBefore", Log2Ratio(energy, adjacentRangeBefore.Min));
        row.Add("overTypicalBefore", ClampLogRatio(logEnergy - MeanLog2(precedingEnvelope[^32..])));
        row.Add("overTypicalLongBefore", ClampLogRatio(logEnergy - MeanLog2(precedingEnvelope)));
        row.Add("overMeanBefore", Log2Ratio(energy, MeanOfVectors(precedingEnvelope)));

        // A fast-path beat shortens the lookahead, so the window is the last 32 available frames and may overlap the
        // candidate.
        long end = Math.Min(candidate.FrameIndex + QrsHalfWidthFrames + 32, bands.Envelope.EndIndex);
        int afterCount = (int)Math.Max(16, end - candidate.FrameIndex - QrsHalfWidthFrames);
        var followingEnvelope = bands.Envelope.Slice(end - afterCount, afterCount);
        var adjacentRangeAfter = GetMinMax(followingEnvelope[..16]);
        row.Add("overPeakJustAfter", Log2Ratio(energy, adjacentRangeAfter.Max));
        row.Add("overPeakAfter", Log2Ratio(energy, GetMinMax(followingEnvelope).Max));
        row.Add("overTroughAfter", Log2Ratio(energy, adjacentRangeAfter.Min));
        row.Add("overTypicalAfter", ClampLogRatio(logEnergy - MeanLog2(bands.Envelope.Slice(end - 32, 32))));
        row.Add(
            "highOverTypicalBefore",
            ClampLogRatio(
                logHighEnergy
                    - MeanLog2(bands.HighEnergy.Slice(candidate.FrameIndex - QrsHalfWidthFrames - 48, 48))));
        row.Add(
            "highOverTypicalAfter",
            ClampLogRatio(logHighEnergy - MeanLog2(bands.HighEnergy.Slice(end - 32, 32))));
        row.Add(
            "highOverMeanAround",
            Log2Ratio(candidate.Size.HighEnergy, MeanOfVectors(bands.HighEnergy.Slice(candidate.FrameIndex - 16, 32))));
    }

    private void AddAmplitudeFeatures(CandidateSize size, ref FeatureWriter row)
    {
        var (meanSize, lastSize) = recentBeats.Count == 0 ? (size, size) : (recentBeats.MeanSize, recentBeats.LastSize);
        row.Add("experience", Math.Min(recentBeats.Count, 6));
        row.Add("energyOverUsual", Log2Ratio(size.Energy, meanSize.Energy));
        row.Add("highOverUsual", Log2Ratio(size.HighEnergy, meanSize.HighEnergy));
        row.Add("heightOverUsual", Log2Ratio(size.Amplitude, meanSize.Amplitude));
        row.Add("energyOverLast", Log2Ratio(size.Energy, lastSize.Energy));
        row.Add("highOverLast", Log2Ratio(size.HighEnergy, lastSize.HighEnergy));
        row.Add("heightOverLast", Log2Ratio(size.Amplitude, lastSize.Amplitude));
    }

    private void AddCorrelationFeatures(Candidate candidate, ref FeatureWriter row)
    {
        var dominant = templates.Dominant;
        var (other, otherCorrelation) = templates.FindBestMatch(candidate, excluded: dominant);
        row.Add("likenessLead", TransformCorrelation(candidate.Correlation.Wideband));
        row.Add("likenessMid", TransformCorrelation(candidate.Correlation.MidBand));
        row.Add("likenessHigh", TransformCorrelation(candidate.Correlation.HighBand));
        row.Add("dominantWeight", Log2(1 + (dominant?.Weight ?? 0)));
        row.Add("energyOverDominant", Log2Ratio(candidate.Size.Energy, (dominant?.Size ?? candidate.Size).Energy));
        row.Add(
            "highOverDominant",
            Log2Ratio(candidate.Size.HighEnergy, (dominant?.Size ?? candidate.Size).HighEnergy));
        row.Add("likenessOther", TransformCorrelation(otherCorrelation));
        row.Add("otherWeight", Log2(1 + (other?.Weight ?? 0)));
        row.Add("energyOverOther", Math.Abs(Log2Ratio(candidate.Size.Energy, (other?.Size ?? candidate.Size).Energy)));
        row.Add(
            "likenessLast",
            TransformCorrelation(TemplateKernels.Dot(candidate.Shape.MidBand, recentBeats.LastMidBand)));
        row.Add("lastLikeness", TransformCorrelation(recentBeats.LastCorrelation));
        row.Add("usualLikeness", TransformCorrelation(recentBeats.MeanCorrelation));
        row.Add("lastCertainty", recentBeats.LastInitialProbability);
        row.Add("usualCertainty", recentBeats.MeanInitialProbability);
    }

    private void AddTimingFeatures(Candidate candidate, ref FeatureWriter row)
    {
        float elapsedSeconds = GetSecondsSinceLastBeat(candidate);
        float referenceRrSeconds = recentBeats.ReferenceRrSeconds;
        row.Add("sinceLast", Log2(elapsedSeconds));
        row.Add("justAfterLast", Math.Min(elapsedSeconds, 0.5f));
        row.Add("sinceOverUsual", Math.Min(elapsedSeconds / referenceRrSeconds, 2.5f));
        row.Add("sinceOffUsual", ComputeRrDeviation(elapsedSeconds));
        row.Add("sinceOverLastRr", Math.Min(elapsedSeconds / recentBeats.LastRrSeconds, 2.5f));
        row.Add("lastRrOverUsual", Math.Min(recentBeats.LastRrSeconds / referenceRrSeconds, 2.5f));

        // A premature beat and its compensatory pause span two reference intervals; a false detection and the next true
        // beat span one.
        row.Add(
            "pairOffUsual",
            Math.Min(
                ComputeRrDeviation((elapsedSeconds + recentBeats.LastRrSeconds) / 2),
                ComputeRrDeviation(elapsedSeconds + recentBeats.LastRrSeconds)));
        row.Add("rrNovelty", MathF.Sqrt(recentBeats.ComputeMinRrDeviation(elapsedSeconds)));
        row.Add("usualRr", Log2(referenceRrSeconds));
        row.Add("irregularity", MathF.Sqrt(recentBeats.Irregularity));
    }

    // If there is no successor, each feature has the value for a candidate of negligible amplitude.
    private void AddSuccessorFeatures(Candidate candidate, Candidate? next, string prefix, ref FeatureWriter row)
    {
        row.Add(prefix, "Present", next is null ? 0 : 1);
        row.Add(prefix, "Delay", next is null ? 0 : (float)(next.Seconds - candidate.Seconds));
        row.Add(prefix, "Energy", next is null ? -6 : Log2Ratio(next.Size.Energy, candidate.Size.Energy));
        row.Add(prefix, "High", next is null ? -6 : Log2Ratio(next.Size.HighEnergy, candidate.Size.HighEnergy));
        row.Add(prefix, "Height", next is null ? -3 : Log2Ratio(next.Size.Amplitude, candidate.Size.Amplitude));
        row.Add(prefix, "LikenessMid", next is null ? 0 : TransformCorrelation(next.Correlation.MidBand));
        row.Add(prefix, "LikenessHigh", next is null ? 0 : TransformCorrelation(next.Correlation.HighBand));
        row.Add(
            prefix,
            "Alike",
            next is null ? 0 : TransformCorrelation(TemplateKernels.Dot(candidate.Shape.MidBand, next.Shape.MidBand)));
        row.Add(
            prefix,
            "SinceOverUsual",
            next is null ? 1 : Math.Min(GetSecondsSinceLastBeat(next) / recentBeats.ReferenceRrSeconds, 2.5f));
        row.Add(prefix, "SinceOffUsual", next is null ? 0.7f : ComputeRrDeviation(GetSecondsSinceLastBeat(next)));
    }

    // Scores successors by high-band energy, capped at that of the mean beat, plus template correlation.
    private Candidate? FindBestSuccessor(ReadOnlySpan<Candidate> laterCandidates, double fromSeconds, double toSeconds)
    {
        (Candidate? Candidate, float Score) best = (null, float.MinValue);
        foreach (var candidate in laterCandidates)
        {
            float size =
                recentBeats.Count == 0
                    ? Log2(candidate.Size.HighEnergy)
                    : Math.Min(0, Log2Ratio(candidate.Size.HighEnergy, recentBeats.MeanSize.HighEnergy));
            float score = size + TransformCorrelation(candidate.Correlation.MidBand)
                + TransformCorrelation(candidate.Correlation.HighBand);
            if (candidate.Seconds > fromSeconds && candidate.Seconds <= toSeconds && score > best.Score)
                best = (candidate, score);
        }

        return best.Candidate;
    }

    private float GetSecondsSinceLastBeat(Candidate candidate) =>
        (float)Math.Min(candidate.Seconds - recentBeats.LastSeconds, 6);

    private float ComputeRrDeviation(float rrSeconds) =>
        MathF.Sqrt(
            Math.Min(0.5f, Math.Abs(rrSeconds - recentBeats.ReferenceRrSeconds) / recentBeats.ReferenceRrSeconds));

    // Expands the scale near 1, where differences in correlation are most informative.
    private static float TransformCorrelation(float correlation) => -Log2(1.02f - Math.Min(correlation, 1));

    private static float ClampLogRatio(float logRatio) => Math.Clamp(logRatio, -4, 14);
}
