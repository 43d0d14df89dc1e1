using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Eeg;

/// <summary>Assesses the signal quality of one second of EEG.</summary>
internal static class EegQuality
{
    // Below the noise floor of any scalp amplifier; clinical practice treats less than 2 µV as no activity.
    private const double FlatRangeUv = 1;

    // A seizure may clip at its peaks and must still be analysed; a saturated input is almost always at its limits.
    private const double SaturatedFraction = 0.7;

    // Intracranial seizures reach about 800 µV RMS.
    private const double OverloadRmsUv = 1500;

    // In radians per sample: 1 is an RMS frequency of 21 Hz; white noise measures 1.15 after filtering.
    private const double NoiseMobilityThreshold = 1;

    // Hum of about ten times the EEG's RMS, since differencing multiplies the power of mains by 3.5 to 4.
    private const double HumPowerRatio = 400;

    /// <summary>Detects a flat or saturated input from the device's unfiltered samples.</summary>
    public static EegCondition AssessRaw(ReadOnlySpan<float> raw, bool isCalibrated)
    {
        float min = raw[0];
        float max = raw[0];
        foreach (float value in raw)
        {
            min = float.MinNative(min, value);
            max = float.MaxNative(max, value);
        }
        if (max - min <= (isCalibrated ? FlatRangeUv : 0))
            return EegCondition.Flat;
        return raw.Count(min) + raw.Count(max) > SaturatedFraction * raw.Length
            ? EegCondition.Saturated
            : EegCondition.Good;
    }

    /// <summary>Returns the variance of the first differences, which is insensitive to offset and drift.</summary>
    public static double ComputeDifferencePower(ReadOnlySpan<float> samples)
    {
        Span<float> differences = stackalloc float[samples.Length - 1];
        Waveform.ComputeDifferences(samples, differences);
        return Statistics.ComputeVariance(differences);
    }

    public static EegCondition AssessFiltered(
        ReadOnlySpan<float> filtered,
        double unfilteredDifferencePower,
        bool isCalibrated)
    {
        double power = Statistics.ComputeVariance(filtered);
        if (isCalibrated && power > OverloadRmsUv * OverloadRmsUv)
            return EegCondition.Overloaded;
        if (unfilteredDifferencePower > HumPowerRatio * power)
            return EegCondition.Hum;
        return ComputeDifferencePower(filtered) > NoiseMobilityThreshold * NoiseMobilityThreshold * power
            ? EegCondition.Noisy
            : EegCondition.Good;
    }
}
