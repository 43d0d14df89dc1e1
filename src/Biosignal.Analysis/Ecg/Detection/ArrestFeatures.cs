using System.Numerics;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;
using static Biosignal.Signals.Numerics.FastLog;
using static Biosignal.Signals.Numerics.Reductions;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>
/// Extracts features that distinguish a QRS complex from the signals present in ventricular standstill: P waves, pacing
/// spikes, chest compressions and electrode motion. The reference is the patient's dominant QRS template, which those
/// signals do not degrade.
/// </summary>
internal sealed class ArrestFeatures(EcgSignal signal, QrsBands bands, QrsTemplates templates)
{
    // A 375 ms window that ends 190 ms after the peak: the complex and the signal preceding it.
    private const int ContextLength = 96;
    private const int ContextSamplesAfterPeak = 48;
    private const int HistoryLength = 4;

    // From 30 to 190 ms after a pacing spike: the window of the evoked complex.
    private const int CaptureStart = 8;
    private const int CaptureLength = 40;

    private const float MinPWaveCorrelation = 0.85f;
    private const float MaxPWaveLogAmplitudeRatio = 2;

    private readonly PWaveTemplate pWaveTemplate = new(bands);
    private readonly float[] contexts = new float[HistoryLength * ContextLength];
    private readonly RingBuffer<(double Seconds, float Amplitude)> candidates = new(HistoryLength);
    private int newestContextIndex;
    private double lastDominantBeatSeconds;
    private float meanInitialProbability = 0.5f;
    private float meanProbability = 0.5f;
    private float meanCorrelation;
    private float meanHighCorrelation;
    private float meanLogSnr = 4;
    private float meanCaptureAmplitude;
    private bool resemblesPWave;

    public static IReadOnlyList<string> Names { get; } = FeatureWriter.CollectNames(ExtractPlaceholderFeatures);

    /// <summary>The number of non-conducted P waves since the last beat.</summary>
    public int NonConductedPWaveCount { get; private set; }

    /// <param name="candidate">The candidate.</param>
    /// <param name="initialProbability">The first-stage probability of the candidate.</param>
    /// <param name="row">Receives the features.</param>
    public void ExtractFeatures(Candidate candidate, float initialProbability, ref FeatureWriter row)
    {
        var dominantSize = templates.Dominant is { IsEstablished: true } dominant ? dominant.Size : candidate.Size;
        var (pCorrelation, pLogAmplitudeRatio) = pWaveTemplate.Compare(candidate);
        resemblesPWave = pCorrelation > MinPWaveCorrelation && Math.Abs(pLogAmplitudeRatio) < MaxPWaveLogAmplitudeRatio;
        row.Add(
            "certaintyLogOdds",
            Math.Clamp(Log2Ratio(initialProbability, Math.Max(0, 1 - initialProbability)), -10, 10));
        row.Add("calibrated", signal.IsCalibrated ? 1 : 0);
        row.Add("logHeightMv", signal.IsCalibrated ? Math.Min(Log2(candidate.Size.Amplitude), 1) : 0);
        row.Add("usualKnown", templates.Dominant is { IsEstablished: true } ? 1 : 0);
        row.Add("heightOverDominant", Log2Ratio(candidate.Size.Amplitude, dominantSize.Amplitude));
        row.Add("sharpnessOverDominant", candidate.Size.Sharpness - dominantSize.Sharpness);
        row.Add("sinceUsual", Log2((float)Math.Clamp(candidate.Seconds - lastDominantBeatSeconds, 0.2, 8)));
        row.Add("pWaveCorrelation", pCorrelation);
        row.Add("heightOverPWave", pLogAmplitudeRatio);
        row.Add("meanCertainty", meanInitialProbability);
        row.Add("meanProbability", meanProbability);
        row.Add("meanCorrelation", meanCorrelation);
        row.Add("meanHighCorrelation", meanHighCorrelation);
        row.Add("meanLogSnr", meanLogSnr);
        AddRepetitionFeatures(candidate, ref row);
        AddBackgroundFeatures(candidate, dominantSize, ref row);
        AddRepolarisationFeatures(candidate, ref row);
        AddPacingFeatures(candidate, ref row);
    }

    /// <summary>
    /// Updates the running statistics with the outcome of a candidate that was scored or accepted by the fast path.
    /// </summary>
    public void RecordOutcome(Candidate candidate, in Qrs outcome, bool isBeat)
    {
        const float SmoothingFactor = 1f / 6;
        NonConductedPWaveCount = isBeat ? 0 : NonConductedPWaveCount + (resemblesPWave ? 1 : 0);
        resemblesPWave = false;
        if (outcome.MatchesDominantTemplate)
        {
            lastDominantBeatSeconds = candidate.Seconds;
            pWaveTemplate.Update(candidate);
        }

        if (outcome.Probability > 0.9f && signal.FindSpikeForPeak(candidate.Seconds) is { Amplitude: > 0 } spike)
        {
            meanCaptureAmplitude = float.Lerp(
                meanCaptureAmplitude,
                MeasureCapture(spike).Amplitude,
                meanCaptureAmplitude > 0 ? SmoothingFactor : 1);
        }

        // Only beats, and candidates that the first stage accepted, contribute to the rhythm statistics.
        if (!isBeat && outcome.InitialProbability < 0.5f)
            return;
        meanInitialProbability += SmoothingFactor * (outcome.InitialProbability - meanInitialProbability);
        meanProbability += SmoothingFactor * (outcome.Probability - meanProbability);
        meanCorrelation += SmoothingFactor * (candidate.Correlation.MidBand - meanCorrelation);
        meanHighCorrelation += SmoothingFactor * (candidate.Correlation.HighBand - meanHighCorrelation);
        meanLogSnr += SmoothingFactor * (Math.Min(outcome.LogSnr, 10) - meanLogSnr);
        candidates.Add((candidate.Seconds, candidate.Size.Amplitude));
        newestContextIndex = (newestContextIndex + 1) % HistoryLength;
        ExtractContext(candidate, contexts.AsSpan(newestContextIndex * ContextLength, ContextLength));
    }

    private static void ExtractPlaceholderFeatures(ref FeatureWriter row)
    {
        var signal = new EcgSignal(new Channel("", SignalKind.Ecg, EcgSignal.RateHz, SignalUnit.Millivolts));
        new ArrestFeatures(signal, new QrsBands(signal.Filtered), new QrsTemplates()).ExtractFeatures(
            Candidate.CreatePlaceholder(),
            0,
            ref row);
    }

    // Differentiates the signal, so that baseline wander does not make two segments correlate.
    private void ExtractContext(Candidate candidate, Span<float> context)
    {
        var wave =
            bands.Wideband.Slice(candidate.PeakIndex + ContextSamplesAfterPeak - ContextLength - 4, ContextLength + 4);
        for (int i = 0; i < ContextLength; i += Vector<float>.Count)
            (wave.Load(i + 4) - wave.Load(i)).Store(context, i);
        TemplateKernels.Normalise(context, context);
    }

    // QRS complexes repeat; motion artefacts do not.
    private void AddRepetitionFeatures(Candidate candidate, ref FeatureWriter row)
    {
        Span<float> currentContext = stackalloc float[ContextLength];
        ExtractContext(candidate, currentContext);
        float maxCorrelation = 0;
        float correlationSum = 0;
        float amplitudeChange = 0;
        for (int i = 0; i < HistoryLength; i++)
        {
            float correlation = TemplateKernels.Dot(currentContext, contexts.AsSpan(i * ContextLength, ContextLength));
            maxCorrelation = Math.Max(maxCorrelation, correlation);
            correlationSum += correlation;
            amplitudeChange +=
                i < candidates.Count
                    ? Math.Min(2, Math.Abs(Log2Ratio(candidate.Size.Amplitude, candidates[i].Amplitude)))
                    : 1;
        }

        float interval = (float)Math.Clamp(candidate.Seconds - candidates[0].Seconds, 0.1, 6);
        float previousInterval = (float)Math.Clamp(candidates[0].Seconds - candidates[1].Seconds, 0.1, 6);
        float secondPreviousInterval = (float)Math.Clamp(candidates[1].Seconds - candidates[2].Seconds, 0.1, 6);
        row.Add("bestRepeat", -Log2(1.01f - Math.Min(maxCorrelation, 1)));
        row.Add("meanRepeat", -Log2(1.01f - Math.Min(correlationSum / HistoryLength, 1)));
        row.Add("heightChange", MathF.Sqrt(amplitudeChange));
        row.Add("candidateInterval", Log2(interval));
        row.Add("intervalChange", MathF.Sqrt(Math.Abs(interval - previousInterval) / (interval + previousInterval)));
        row.Add(
            "earlierIntervalChange",
            MathF.Sqrt(
                Math.Abs(previousInterval - secondPreviousInterval) / (previousInterval + secondPreviousInterval)));
    }

    // Measures whether noise in the last two seconds could mask a dominant complex, and how impulsive the signal is.
    private void AddBackgroundFeatures(Candidate candidate, CandidateSize dominantSize, ref FeatureWriter row)
    {
        const int FrameCount = 2 * QrsBands.FramesPerSecond;
        var high = bands.HighEnergy.Slice(candidate.FrameIndex + 8 - FrameCount, FrameCount);
        var envelope = bands.Envelope.Slice(candidate.FrameIndex + 8 - FrameCount, FrameCount);
        var (min, max) = GetMinMax(
            bands.Wideband.Slice(
                candidate.PeakIndex + ContextSamplesAfterPeak - (2 * EcgSignal.RateHz),
                2 * EcgSignal.RateHz));
        row.Add("usualOverHighNoise", Math.Clamp(Log2(dominantSize.HighEnergy) - MeanLog2(high), 0, 14));
        row.Add("usualOverNoise", Math.Clamp(Log2(dominantSize.Energy) - MeanLog2(envelope), -2, 12));
        row.Add("highPeakOverUsual", Log2Ratio(GetMinMax(high).Max, dominantSize.HighEnergy));
        row.Add("highPeakiness", Math.Min(Log2(MeanOfVectors(high)) - MeanLog2(high), 8));
        row.Add("peakiness", Math.Min(Log2(MeanOfVectors(envelope)) - MeanLog2(envelope), 8));
        row.Add("backgroundSharpness", Log2Ratio(MeanOfVectors(high), MeanOfVectors(envelope)));
        row.Add("heightOverSwing", Log2Ratio(candidate.Size.Amplitude, max - min));
    }

    // Unlike a P or T wave, a QRS complex is followed by a T wave and is not a smooth deflection.
    private void AddRepolarisationFeatures(Candidate candidate, ref FeatureWriter row)
    {
        const int StartOffset = 36;
        const int Length = 72;
        const int DifferenceLag = 24;
        var followingSamples =
            bands.Wideband.Slice(Math.Min(candidate.PeakIndex + StartOffset, bands.Wideband.EndIndex - Length), Length);
        float peakCurvature = 0;
        for (int i = DifferenceLag; i < Length - DifferenceLag; i += 2)
        {
            float curvature =
                (2 * followingSamples[i]) - followingSamples[i - DifferenceLag] - followingSamples[i + DifferenceLag];
            peakCurvature = Math.Abs(curvature) > Math.Abs(peakCurvature) ? curvature : peakCurvature;
        }

        var (min, max) = GetMinMax(followingSamples);
        row.Add("waveAfter", Log2Ratio(max - min + (0.01f * candidate.Size.Amplitude), candidate.Size.Amplitude));
        row.Add(
            "turnAfter",
            Math.Clamp(candidate.Polarity * peakCurvature / (candidate.Size.Amplitude + Epsilon), -1.5f, 1.5f));
        row.Add(
            "turnAfterSize",
            Log2Ratio(Math.Abs(peakCurvature) + (0.01f * candidate.Size.Amplitude), candidate.Size.Amplitude));
        var precedingRange = GetMinMax(bands.Wideband.Slice(candidate.PeakIndex - StartOffset - Length, Length));
        row.Add(
            "waveBefore",
            Log2Ratio(
                precedingRange.Max - precedingRange.Min + (0.01f * candidate.Size.Amplitude),
                candidate.Size.Amplitude));
    }

    // A pacing spike with capture is followed by a wide complex; one without, only by a decaying tail.
    private void AddPacingFeatures(Candidate candidate, ref FeatureWriter row)
    {
        var spike = signal.FindSpikeForPeak(candidate.Seconds);
        bool isPaced = spike.Amplitude > 0;
        var (amplitude, lineLength, lateFraction) = isPaced ? MeasureCapture(spike) : default;
        row.Add("spike", isPaced ? 1 : 0);
        row.Add("spikeDelay", isPaced ? candidate.Seconds - spike.Seconds : 0);
        row.Add("heightOverSpike", isPaced ? Log2Ratio(candidate.Size.Amplitude, spike.Amplitude) : 0);
        row.Add("captureOverSpike", isPaced ? Log2Ratio(amplitude, spike.Amplitude) : 0);
        row.Add(
            "captureOverUsual",
            isPaced && meanCaptureAmplitude > 0 ? Log2Ratio(amplitude, meanCaptureAmplitude) : 0);
        row.Add("captureTravel", lineLength);
        row.Add("captureLateShare", lateFraction);
    }

    private (float Amplitude, float LineLength, float LateFraction) MeasureCapture(PacingSpike spike)
    {
        long start =
            Math.Min((long)(spike.Seconds * EcgSignal.RateHz) + CaptureStart, bands.Wideband.EndIndex - CaptureLength);
        var wave = bands.Wideband.Slice(start, CaptureLength);
        var (min, max) = GetMinMax(wave);
        var lateRange = GetMinMax(wave[(CaptureLength / 3)..]);

        // A stride of 20 ms rejects the notch filters' ringing.
        float lineLength = 0;
        for (int i = 5; i < wave.Length; i += 5)
            lineLength += Math.Abs(wave[i] - wave[i - 5]);
        float amplitude = max - min + Epsilon;
        return (amplitude, lineLength / amplitude, (lateRange.Max - lateRange.Min) / amplitude);
    }
}
