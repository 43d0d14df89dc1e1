using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>The evidence of fibrillation in the last four seconds of one lead.</summary>
/// <param name="Probability">The probability of fibrillation or flutter.</param>
/// <param name="DominantFrequencyHz">The frequency of the spectral peak.</param>
/// <param name="HasIsoelectricSegments">True for beats separated by isoelectric segments, or for a flat line.</param>
internal readonly record struct FibrillationEvidence(
    float Probability,
    float DominantFrequencyHz,
    bool HasIsoelectricSegments);

/// <summary>
/// Detects ventricular fibrillation and flutter from the waveform alone, since they have no discrete beats.
/// </summary>
internal sealed class FibrillationDetector(BranchContext context, EcgSignal signal)
{
    public const string TaskName = "fibrillation";

    // Duty cycle is the squared mean absolute slope over the mean squared slope: about 0.2 for sinus rhythm, 0.64 for
    // noise and 0.81 for a sine. Over 99 % of normal seconds are below the first threshold and skip the model.
    private const float MinSlopeDutyCycle = 0.45f;
    private const float MaxOrganisedDutyCycle = 0.35f;

    // Fibrillation of lower amplitude is indistinguishable from asystole, and raises the asystole alarm.
    private const float MinAmplitudeMv = 0.12f;
    private const float MinAmplitudeCounts = 8;

    // A pacing spike, including filter ringing, lasts from 25 ms before its peak to 45 ms after.
    private const int SpikeSamplesBeforePeak = 6;
    private const int SpikeSamples = 18;
    private const int WindowLength = SecondStatistics.HistorySamples + FibrillationFeatures.WindowSamples;

    private static readonly int PeakHzColumn = FibrillationFeatures.Schema.IndexOf("peakHz");

    private readonly ModelBinding? model = context.Models.Bind(TaskName, FibrillationFeatures.Schema);
    private readonly RingBuffer<(SecondStatistics Statistics, float MissingFraction)> recentSeconds =
        new(FibrillationFeatures.WindowSeconds);

    public static IReadOnlyList<string> Labels { get; } = ["other", "fibrillation"];

    /// <summary>
    /// Classifies the window that ends with second <paramref name="secondIndex"/>. Returns null if the window is
    /// incomplete or at least half missing.
    /// </summary>
    public FibrillationEvidence? ProcessSecond(long secondIndex, SecondStatistics statistics, float missingFraction)
    {
        // A pacemaker that undersenses fibrillation continues pacing, and its spikes would resemble beats.
        bool hasSpikes = signal.FindSpikeInRange(
            secondIndex + 1 - FibrillationFeatures.WindowSeconds,
            secondIndex + 1).Amplitude > 0;
        using var scratch = new ScratchBuffer(hasSpikes ? WindowLength : 0);
        var window = hasSpikes ? InterpolateOverSpikes(scratch.Span) : signal.Filtered.GetLatest(WindowLength);
        if (hasSpikes)
            statistics = SecondStatistics.Compute(window[^(SecondStatistics.HistorySamples + EcgSignal.RateHz)..]);
        recentSeconds.Add((statistics, missingFraction));
        float slopeSum = 0, powerSum = 0, amplitudeSum = 0, missingSeconds = 0;
        for (int age = 0; age < FibrillationFeatures.WindowSeconds; age++)
        {
            ref readonly var second = ref recentSeconds[age];
            slopeSum += second.Statistics.MeanSlope;
            powerSum += second.Statistics.SlopePower;
            amplitudeSum += second.Statistics.Amplitude;
            missingSeconds += second.MissingFraction;
        }

        if (recentSeconds.Count < FibrillationFeatures.WindowSeconds || missingSeconds >= recentSeconds.Count / 2f)
            return null;

        float minAmplitude = signal.IsCalibrated ? MinAmplitudeMv : signal.HasIntegerSamples ? MinAmplitudeCounts : 0;
        float dutyCycle =
            amplitudeSum > minAmplitude * recentSeconds.Count
                ? slopeSum * slopeSum / ((recentSeconds.Count * powerSum) + FastLog.Epsilon)
                : 0;
        return dutyCycle > MinSlopeDutyCycle
            ? ClassifyWindow(window, secondIndex + 1)
            : new(0, 0, HasIsoelectricSegments: dutyCycle < MaxOrganisedDutyCycle);
    }

    private FibrillationEvidence ClassifyWindow(ReadOnlySpan<float> window, double endSeconds)
    {
        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        FibrillationFeatures.ExtractFeatures(window, ref row);
        context.Tap?.Invoke(TaskName, endSeconds, row.WrittenSpan);
        return new(
            model?.PredictProbability(row.WrittenSpan) ?? 0,
            MathF.Exp(row.WrittenSpan[PeakHzColumn]),
            HasIsoelectricSegments: false);
    }

    private ReadOnlySpan<float> InterpolateOverSpikes(Span<float> window)
    {
        signal.Filtered.GetLatest(window.Length).CopyTo(window);
        for (int age = 0; age < signal.Spikes.Count; age++)
        {
            long start =
                (long)(signal.Spikes[age].Seconds * EcgSignal.RateHz)
                - SpikeSamplesBeforePeak
                - (signal.Filtered.EndIndex - window.Length);
            int fromIndex = (int)Math.Clamp(start, 0, window.Length - 1);
            int toIndex = (int)Math.Clamp(start + SpikeSamples, 0, window.Length - 1);
            for (int i = fromIndex + 1; i < toIndex; i++)
            {
                window[i] =
                    float.Lerp(window[fromIndex], window[toIndex], (float)(i - fromIndex) / (toIndex - fromIndex));
            }
        }

        return window;
    }
}
