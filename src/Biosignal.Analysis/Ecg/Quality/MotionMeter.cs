using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Quality;

/// <summary>
/// Measures electrode motion artefact as the beat-to-beat baseline shift. Its spectrum overlaps the QRS band, so it
/// cannot be filtered out.
/// </summary>
internal sealed class MotionMeter(EcgSignal signal)
{
    // 125 to 62 ms before the R peak: around the PQ segment.
    private const int BaselineOffsetSamples = 32;
    private const int BaselineSamples = 16;

    private const int AveragingBeatCount = 4;

    // Each shift is capped, so that a single one cannot make the signal unusable.
    private const float MaxBaselineShift = 0.45f;

    // The measurement updates only on beats, so it expires to avoid reporting noise that has ended.
    private const double StaleSeconds = 3;

    // Slew limit: the amplitude tracks a sustained change within about twenty beats, and an artefact changes it no more
    // than a beat does.
    private const float MaxAmplitudeStepRatio = 1.06f;

    private readonly RingBuffer<float> baselineShifts = new(AveragingBeatCount);
    private float lastBaseline = float.NaN;
    private float baselineBeforeLast = float.NaN;
    private double lastBeatSeconds;

    /// <summary>The running median of the beat amplitudes; 0 before the first beat.</summary>
    public float MedianAmplitude { get; private set; }

    public void AddBeat(in Beat beat)
    {
        if (!(beat.Amplitude > 0))
            return;
        MedianAmplitude =
            MedianAmplitude == 0
                ? beat.Amplitude
                : Math.Clamp(
                    beat.Amplitude,
                    MedianAmplitude / MaxAmplitudeStepRatio,
                    MedianAmplitude * MaxAmplitudeStepRatio);

        // Also compares with the second previous beat: in bigeminy every other beat starts on a T wave.
        float baseline = Reductions.MeanOfVectors(
            signal.Filtered.Slice((long)(beat.Seconds * EcgSignal.RateHz) - BaselineOffsetSamples, BaselineSamples));
        float shift =
            Math.Min(Math.Abs(baseline - lastBaseline), Math.Abs(baseline - baselineBeforeLast)) / MedianAmplitude;

        // Every beat of a ventricular run also starts on a T wave, and a run must not be classified as noise, so beats
        // that correlate with the previous one are down-weighted.
        float repetitionScore =
            beat.CorrelationToPrevious > 0 ? Math.Clamp((beat.CorrelationToPrevious - 0.9f) / 0.08f, 0, 1) : 0;
        baselineShifts.Add(float.IsNaN(shift) ? 0 : Math.Min(shift, MaxBaselineShift) * (1 - repetitionScore));
        baselineBeforeLast = lastBaseline;
        lastBaseline = baseline;
        lastBeatSeconds = beat.Seconds;
    }

    /// <summary>
    /// Returns the mean baseline shift of the recent beats as a fraction of <see cref="MedianAmplitude"/>; 0 if stale.
    /// </summary>
    public float GetMeanBaselineShift(double seconds)
    {
        float sum = 0;
        for (int age = 0; age < AveragingBeatCount; age++)
            sum += baselineShifts[age];
        return seconds - lastBeatSeconds < StaleSeconds ? sum / AveragingBeatCount : 0;
    }
}
