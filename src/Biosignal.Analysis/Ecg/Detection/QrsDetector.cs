using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>Computes the probability that an ambiguous candidate is a beat.</summary>
internal interface IQrsScorer
{
    float Score(double seconds, ReadOnlySpan<float> features);
}

/// <summary>
/// Detects QRS complexes. As in Pan-Tompkins, candidates are peaks of band-passed energy. Instead of adaptive
/// thresholds and search-back, a fast path accepts a candidate that closely matches the dominant template; any other is
/// scored after a lookahead, on its morphology, amplitude, background and timing. A second network, trained on cardiac
/// arrest signals, verifies that score.
/// </summary>
internal sealed class QrsDetector
{
    /// <summary>
    /// The lookahead for an ambiguous candidate. Including one step and the filter delay, detection latency is within 1
    /// s.
    /// </summary>
    public const double MaxLookaheadSeconds = 0.7;

    /// <summary>The padding required after the end of a stream to classify its last candidate.</summary>
    public const double PaddingSeconds = MaxLookaheadSeconds + 0.35;

    // Corresponds to 333 bpm.
    private const double RefractorySeconds = 0.18;

    // A candidate is the envelope's maximum within ±94 ms.
    private const int PeakRadiusFrames = 6;

    // AAMI EC13: a 0.15 mV complex must not be detected. The baseline filter's undershoot adds to that amplitude.
    private const float MinAmplitudeMv = 0.18f;

    // After this long without a beat, candidates are no longer rejected by the amplitude of earlier beats. A false
    // detection would then mask asystole, so the high-confidence threshold applies. It also applies to a candidate that
    // the first network rejected.
    private const double BeatTimeoutSeconds = 2.5;
    private const float HighConfidenceThreshold = 0.85f;

    // Above the least-significant-bit noise of an ADC on a flat line.
    private const float MinAmplitudeCounts = 5;

    // An attenuated complex is still detected by template correlation, down to this fraction of the minimum amplitude.
    private const float MinAttenuatedFraction = 0.4f;
    private const float MinAttenuatedCorrelation = 0.8f;

    // Below this first-stage probability the second network is skipped to save time.
    private const float MinProbabilityToVerify = 0.02f;

    private readonly EcgSignal signal;
    private readonly IQrsScorer? verifier;
    private readonly ArrestFeatures arrestFeatures;
    private readonly IQrsScorer scorer;
    private readonly QrsBands bands;
    private readonly CandidateAnalyzer analyzer;
    private readonly QrsTemplates templates = new();
    private readonly RecentBeats recentBeats = new();
    private readonly CandidateFeatures candidateFeatures;
    private readonly float[] features = new float[QrsNetwork.VerifierSchema.Names.Count];

    private readonly List<Candidate> pendingCandidates = [];
    private readonly Stack<Candidate> candidatePool = new();
    private readonly List<Qrs> detections = [];
    private readonly GapTracker gaps = new();
    private long nextFrameIndex;
    private double nowSeconds;

    public QrsDetector(EcgSignal signal, IQrsScorer scorer, IQrsScorer? verifier = null)
    {
        this.verifier = verifier;
        this.signal = signal;
        this.scorer = scorer;
        bands = new QrsBands(signal.Filtered);
        analyzer = new CandidateAnalyzer(bands);
        candidateFeatures = new CandidateFeatures(bands, templates, recentBeats);
        arrestFeatures = new ArrestFeatures(signal, bands, templates);
        nextFrameIndex = signal.Filtered.EndIndex / QrsBands.FrameSamples;
    }

    /// <summary>All beats before this time have been reported.</summary>
    public double WatermarkSeconds { get; private set; }

    public QrsTemplates Templates => templates;

    /// <inheritdoc cref="ArrestFeatures.NonConductedPWaveCount"/>
    public int NonConductedPWaveCount => arrestFeatures.NonConductedPWaveCount;

    /// <summary>The most recent candidates that were scored and rejected.</summary>
    public RingBuffer<Qrs> RejectedCandidates { get; } = new(4);

    /// <summary>
    /// Returns log₂ of the maximum energy within 0.1 s of <paramref name="seconds"/>, relative to the dominant template
    /// and to the background. The time must be recent.
    /// </summary>
    public (float LogRatioToDominant, float LogSnr) MeasureEnergy(double seconds)
    {
        long frameIndex = Math.Clamp(
            (long)(seconds * QrsBands.FramesPerSecond),
            bands.Envelope.EndIndex - (3 * QrsBands.FramesPerSecond),
            bands.Envelope.EndIndex - 10);
        float energy =
            Reductions.GetMinMax(bands.Envelope.Slice(frameIndex - PeakRadiusFrames, 2 * PeakRadiusFrames + 4)).Max;
        float logNoiseEnergy = FastLog.MeanLog2(bands.Envelope.Slice(frameIndex - 54, 64));
        return (
            FastLog.Log2Ratio(energy, templates.Dominant?.Size.Energy ?? energy),
            FastLog.Log2(energy) - logNoiseEnergy);
    }

    /// <summary>Processes the signal's newest step and returns the beats detected as a result.</summary>
    public ReadOnlySpan<Qrs> ProcessStep(in EcgStep step)
    {
        detections.Clear();
        nowSeconds = step.NowSeconds;
        if (step.MissingCount > 0)
            gaps.Add(step.Gap);

        bands.ProcessStep();
        ScanEnvelope();
        double endSeconds = (double)signal.Filtered.EndIndex / EcgSignal.RateHz;
        while (pendingCandidates.Count > 0 && endSeconds - pendingCandidates[0].Seconds >= MaxLookaheadSeconds)
            ScoreOldestCandidate();

        // An R peak precedes its envelope peak by at most the peak radius.
        double unscannedSeconds = (double)(nextFrameIndex - PeakRadiusFrames) / QrsBands.FramesPerSecond;
        WatermarkSeconds = Math.Max(
            WatermarkSeconds,
            pendingCandidates.Count > 0 ? Math.Min(pendingCandidates[0].Seconds, unscannedSeconds) : unscannedSeconds);
        if (gaps.HasPendingGaps)
            gaps.AdvanceTo(WatermarkSeconds);
        return CollectionsMarshal.AsSpan(detections);
    }

    private void ScanEnvelope()
    {
        long firstFrameIndex = nextFrameIndex;
        int count = (int)(((signal.Filtered.EndIndex - CandidateAnalyzer.LookaheadSamples) / QrsBands.FrameSamples)
            - firstFrameIndex);
        if (count <= 0)
            return;

        var envelope = bands.Envelope.Slice(firstFrameIndex - PeakRadiusFrames, count + (2 * PeakRadiusFrames));
        for (uint peaks = Reductions.ComputePeakMask(envelope, PeakRadiusFrames); peaks != 0; peaks &= peaks - 1)
            ProcessPeak(firstFrameIndex + BitOperations.TrailingZeroCount(peaks));
        nextFrameIndex = firstFrameIndex + count;
    }

    private void ProcessPeak(long frameIndex)
    {
        if (IsNegligible(frameIndex))
            return;
        float amplitude = analyzer.MeasureAmplitude(frameIndex);
        float minAmplitude =
            signal.IsCalibrated ? MinAmplitudeMv : signal.HasIntegerSamples ? MinAmplitudeCounts : 1e-9f;
        if (amplitude
            <= (signal.IsCalibrated && templates.Dominant is not null
                ? MinAttenuatedFraction * minAmplitude
                : minAmplitude))
        {
            return;
        }

        var candidate = candidatePool.Count > 0 ? candidatePool.Pop() : new Candidate();
        analyzer.MeasureCandidate(frameIndex, amplitude, templates.Dominant, candidate);
        bool isTooSmall = amplitude <= minAmplitude && candidate.Correlation.MidBand < MinAttenuatedCorrelation;
        if (isTooSmall
            || analyzer.IsIsolatedSpike(candidate)
            || candidate.Seconds < 0
            || candidate.Seconds > nowSeconds)
        {
            candidatePool.Push(candidate);
            return;
        }

        pendingCandidates.Add(candidate);

        // No fast path after a pacing spike: a large spike can dominate the template, and matches it even without
        // capture.
        if (!IsFastPathBeat(candidate)
            || (verifier is not null && signal.FindSpikeForPeak(candidate.Seconds).Amplitude > 0))
        {
            return;
        }

        while (pendingCandidates[0] != candidate)
        {
            if (candidate.Seconds - pendingCandidates[0].Seconds < RefractorySeconds)
                RemoveOldestCandidate();
            else
                ScoreOldestCandidate();
        }

        AcceptOrRejectCandidate(initialProbability: 1, probability: 1);
    }

    // Rejects most P and T waves. The energy threshold is below that of a beat attenuated fivefold in amplitude.
    private bool IsNegligible(long frameIndex)
    {
        const float EarlyEnergyRatio = 1f / 40;
        const float LateEnergyRatio = 1f / 400;
        double elapsedSeconds = ((double)frameIndex / QrsBands.FramesPerSecond) - recentBeats.LastSeconds;
        if (elapsedSeconds > BeatTimeoutSeconds)
            return false;
        float referenceEnergy = Math.Min(recentBeats.MeanSize.Energy, recentBeats.LastSize.Energy);
        return bands.Envelope[frameIndex]
            < referenceEnergy
                * (elapsedSeconds < 0.9 * recentBeats.ReferenceRrSeconds ? EarlyEnergyRatio : LateEnergyRatio);
    }

    // Requires the morphology and energy of an established template, no marked prematurity, and a high SNR.
    private bool IsFastPathBeat(Candidate candidate)
    {
        const float MinCorrelation = 0.9f;
        const float MinHighCorrelation = 0.8f;
        const float MaxLogSizeChange = 1.5f;
        const float MinLogSnr = 4.5f;
        const double MinRrRatio = 0.75;
        return templates.Dominant is { IsEstablished: true } dominant
            && candidate.Correlation
                is { MidBand: > MinCorrelation, Wideband: > MinCorrelation, HighBand: > MinHighCorrelation }
            && Math.Abs(FastLog.Log2Ratio(candidate.Size.Energy, dominant.Size.Energy)) < MaxLogSizeChange
            && candidate.Seconds - recentBeats.LastSeconds > MinRrRatio * recentBeats.ReferenceRrSeconds
            && bands.ComputeLogSnr(candidate.FrameIndex) > MinLogSnr;
    }

    // AAMI EC13: a 0.5 mV complex on a low-noise baseline is a beat, even without a T wave or a template. P waves do
    // not reach that amplitude.
    private bool IsHighSnrInitialBeat(Candidate candidate, float initialProbability)
    {
        const float MinInitialAmplitudeMv = 0.43f;
        const float MinInitialLogSnr = 6;
        return templates.Dominant is not { IsEstablished: true }
            && signal.IsCalibrated
            && candidate.Size.Amplitude > MinInitialAmplitudeMv
            && initialProbability >= HighConfidenceThreshold
            && bands.ComputeLogSnr(candidate.FrameIndex) > MinInitialLogSnr
            && signal.FindSpikeForPeak(candidate.Seconds).Amplitude == 0;
    }

    private void ScoreOldestCandidate()
    {
        var candidate = pendingCandidates[0];
        if (candidate.Seconds - recentBeats.LastSeconds < RefractorySeconds)
        {
            RemoveOldestCandidate();
            return;
        }

        var row = new FeatureWriter(features);
        candidateFeatures.ExtractFeatures(candidate, CollectionsMarshal.AsSpan(pendingCandidates)[1..], ref row);
        float initialProbability = scorer.Score(candidate.Seconds, row.WrittenSpan);
        if (verifier is not null
            && initialProbability >= MinProbabilityToVerify
            && !IsHighSnrInitialBeat(candidate, initialProbability))
        {
            arrestFeatures.ExtractFeatures(candidate, initialProbability, ref row);
            AcceptOrRejectCandidate(initialProbability, verifier.Score(candidate.Seconds, row.WrittenSpan));
        }
        else
        {
            AcceptOrRejectCandidate(initialProbability, initialProbability);
        }
    }

    private void AcceptOrRejectCandidate(float initialProbability, float probability)
    {
        // Only high-probability beats update a template.
        const float MinTemplateUpdateProbability = 0.75f;
        var beat = pendingCandidates[0];
        double elapsedSeconds = beat.Seconds - recentBeats.LastSeconds;
        bool isBeat =
            probability
            >= (elapsedSeconds > BeatTimeoutSeconds || initialProbability < 0.5f ? HighConfidenceThreshold : 0.5f)
            && elapsedSeconds >= RefractorySeconds;
        if (isBeat)
            gaps.AdvanceTo(beat.Seconds);

        // The high band is robust to tremor and motion artefacts.
        var (_, mid, high) = beat.Correlation;
        var qrs = new Qrs(beat.Seconds, gaps.HasGapSinceBeat ? double.NaN : elapsedSeconds, initialProbability)
        {
            Probability = probability,
            Correlation = templates.Dominant is { IsEstablished: true } ? Math.Max(high, 0.5f * (mid + high)) : 0,
            LogSnr = bands.ComputeLogSnr(beat.FrameIndex),
        };
        arrestFeatures.RecordOutcome(beat, qrs, isBeat);
        if (isBeat)
        {
            gaps.HasGapSinceBeat = false;
            detections.Add(qrs);
            recentBeats.Add(beat, qrs.RrSeconds, initialProbability);
            if (probability >= MinTemplateUpdateProbability)
                templates.Update(beat);
        }
        else
        {
            RejectedCandidates.Add(qrs);
        }

        RemoveOldestCandidate();
    }

    private void RemoveOldestCandidate()
    {
        candidatePool.Push(pendingCandidates[0]);
        pendingCandidates.RemoveAt(0);
    }
}
