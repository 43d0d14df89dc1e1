using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Quality;

/// <summary>
/// Assesses the signal quality of each second of a lead. Artefacts are measured relative to the lead's beat amplitude,
/// so no calibration is required.
/// </summary>
internal sealed class SignalQualityAssessor(EcgSignal signal)
{
    // The level of each artefact at which quality is 0.5. Muscle and motion artefacts reach these levels in under 1 %
    // of ambulatory ECG.
    private const float MuscleLimit = 0.08f;
    private const float MotionLimit = 0.17f;

    // The notch filter removes mains interference, so it counts only when it far exceeds the beat amplitude, which
    // indicates a failing electrode.
    private const float MainsLimit = 4;

    // Clipping of the R waves alone affects a smaller fraction of samples, and the rhythm remains analysable.
    private const float ClippedFractionLimit = 0.35f;

    // Distances from the mean baseline, in beat amplitudes. Within the first, equal samples are an isoelectric line.
    private const float MinClippingDistance = 0.5f;
    private const float MinSaturationDistance = 2;

    // A noise-free source can be constant for one second between slow beats.
    private const int FlatSeconds = 2;

    // Steady baseline wander of any amplitude does not count as a baseline shift.
    private const float MinBaselineShift = 0.6f;
    private const float MinShiftToMeanDeviationRatio = 4;

    // As a fraction of the second's peak-to-peak amplitude. Noise and chest compressions oscillate about the mean and
    // shift it less.
    private const float MinSettlingDrift = 0.25f;

    // Mains interference that exceeds the filtered signal by this factor contains no ECG.
    private const float MinMainsOnlyRatio = 2.5f;
    private const float MaxMainsOnlyAmplitudeMv = 0.15f;
    private const int MinBeatsForCardiacActivity = 3;

    private const float BaselineSmoothingFactor = 0.1f;

    private readonly MotionMeter motionMeter = new(signal);
    private float meanBaseline = float.NaN;
    private float previousBaseline = float.NaN;
    private float meanBaselineDeviation;
    private int constantSeconds;
    private int beatCount;

    /// <inheritdoc cref="MotionMeter.MedianAmplitude"/>
    public float MedianAmplitude => motionMeter.MedianAmplitude;

    /// <summary>True if cardiac activity has been detected on the lead, in this stream or an earlier one.</summary>
    public bool HasDetectedCardiacActivity { get; set; }

    public void OnBeat(in Beat beat)
    {
        motionMeter.AddBeat(beat);
        HasDetectedCardiacActivity |= beat.Qrs.MatchesDominantTemplate || ++beatCount >= MinBeatsForCardiacActivity;
    }

    /// <summary>
    /// Assesses second <paramref name="secondIndex"/>. Must be called when <see cref="EcgSignal.Filtered"/> has just
    /// reached its end.
    /// </summary>
    public SignalSecond AssessSecond(
        long secondIndex,
        in RawSecond raw,
        in SecondStatistics statistics,
        bool isFibrillating)
    {
        constantSeconds = raw.Max.Level == raw.Min.Level ? constantSeconds + 1 : 0;

        var (quality, fault) = ComputeQuality(secondIndex, raw, statistics, isFibrillating);
        float baselineDeviation = Math.Abs(raw.Mean - meanBaseline);
        bool hasBaselineShift =
            motionMeter.MedianAmplitude > 0
            && constantSeconds == 0
            && baselineDeviation
                > Math.Max(
                    MinBaselineShift * motionMeter.MedianAmplitude,
                    MinShiftToMeanDeviationRatio * meanBaselineDeviation);

        // Before the first beat there is no reference amplitude, so amplifier settling is detected as drift of the
        // mean.
        hasBaselineShift |=
            motionMeter.MedianAmplitude == 0
            && Math.Abs(raw.Mean - previousBaseline) > MinSettlingDrift * statistics.Amplitude;
        previousBaseline = raw.Mean;
        if (quality >= SignalSecond.MinUsableQuality && constantSeconds == 0)
        {
            (meanBaseline, meanBaselineDeviation) = float.IsNaN(meanBaseline)
                ? (raw.Mean, 0)
                : (
                    float.Lerp(meanBaseline, raw.Mean, BaselineSmoothingFactor),
                    float.Lerp(meanBaselineDeviation, baselineDeviation, BaselineSmoothingFactor));
        }
        return new SignalSecond(secondIndex, quality, raw.MissingFraction)
        {
            Fault = quality < SignalSecond.MinUsableQuality ? fault : SignalFault.None,
            LeadOff = raw.LeadOff,
            HasBaselineShift = hasBaselineShift,
        };
    }

    private (float Quality, SignalFault Fault) ComputeQuality(
        long secondIndex,
        in RawSecond raw,
        in SecondStatistics statistics,
        bool isFibrillating)
    {
        if (raw.MissingFraction >= 0.5f)
            return (0, SignalFault.Missing);
        bool isMainsOnly = raw.MainsAmplitude > MinMainsOnlyRatio * statistics.Amplitude
            && !(signal.IsCalibrated && statistics.Amplitude > MaxMainsOnlyAmplitudeMv);
        if (!HasDetectedCardiacActivity && (constantSeconds > 0 || isMainsOnly) && !isFibrillating)
            return (0, SignalFault.Unconnected);
        if (constantSeconds > 0
            && motionMeter.MedianAmplitude > 0
            && Math.Abs(raw.Max.Level - meanBaseline) > MinSaturationDistance * motionMeter.MedianAmplitude)
        {
            return (0, SignalFault.Saturated);
        }
        if (constantSeconds >= FlatSeconds)
            return (0, SignalFault.Flat);

        // Fibrillation has no isoelectric segment or stable baseline, and would be misclassified as noise.
        if (isFibrillating)
            return (1 - raw.MissingFraction, SignalFault.Missing);

        float amplitude = Math.Max(statistics.Amplitude, motionMeter.MedianAmplitude) + FastLog.Epsilon;
        float clippedFraction = raw.MissingFraction > 0 || constantSeconds > 0
            ? 0
            : GetClippedFraction(raw.Max) + GetClippedFraction(raw.Min);
        (float Severity, SignalFault Fault) worst = (0, SignalFault.Missing);
        foreach (var candidate in (ReadOnlySpan<(float Severity, SignalFault)>)[
            (clippedFraction / ClippedFractionLimit, SignalFault.Clipping),
            (raw.MainsAmplitude / amplitude / MainsLimit, SignalFault.Mains),
            (statistics.CurvatureFloor / amplitude / MuscleLimit, SignalFault.Muscle),
            (motionMeter.GetMeanBaselineShift(secondIndex + 1) / MotionLimit, SignalFault.Motion)])
        {
            worst = candidate.Severity > worst.Severity ? candidate : worst;
        }

        float noiseQuality = 1 / (1 + (worst.Severity * worst.Severity * worst.Severity));
        return noiseQuality < 1 - raw.MissingFraction
            ? (noiseQuality, worst.Fault)
            : (1 - raw.MissingFraction, SignalFault.Missing);
    }

    private float GetClippedFraction(Extremum extremum) =>
        Math.Abs(extremum.Level - meanBaseline) > MinClippingDistance * motionMeter.MedianAmplitude
            ? extremum.Fraction
            : 0;
}
