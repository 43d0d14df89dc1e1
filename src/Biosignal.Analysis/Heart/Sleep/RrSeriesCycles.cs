using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Features of the slow oscillations of the RR series. In apnea the heart rate falls during each event and rises when
/// breathing resumes, with a stable period, and the respiratory ripple is modulated in phase.
/// </summary>
internal static class RrSeriesCycles
{
    /// <summary>Four minutes, which contain several cycles.</summary>
    public const int SampleCount = 240 * BeatSeries.ResampleRateHz;

    private const int MinuteSamples = 60 * BeatSeries.ResampleRateHz;

    // The slow oscillation is sampled every 2 s, and its period is searched from 8 to 90 s.
    private const int StepSamples = 2 * BeatSeries.ResampleRateHz;
    private const int MinLagSteps = 4;
    private const int MaxLagSteps = 45;

    // The ripple is a sample minus the mean of the samples 1 s before and after it. Its amplitude is computed over 6 s,
    // or one to two breaths.
    private const int RippleRadius = BeatSeries.ResampleRateHz;
    private const int BreathSamples = 6 * BeatSeries.ResampleRateHz;
    private const int BreathsPerMinute = MinuteSamples / BreathSamples;

    // Both are about the magnitude of the timing noise.
    private const double RippleFloor = 0.003;
    private const double LevelChangeFloor = 0.005;

    // Prevents spurious correlation when the ripple amplitude is constant.
    private const double RippleDeviationFloor = 0.01;

    /// <summary>
    /// Extracts features from <see cref="SampleCount"/> samples of a uniformly resampled RR series, of which the last
    /// <paramref name="validCount"/> are valid and the rest are padding.
    /// </summary>
    public static void ExtractFeatures(scoped ReadOnlySpan<float> resampled, int validCount, ref FeatureWriter row)
    {
        ExtractMinuteFeatures(resampled[^(MinuteSamples + (2 * RippleRadius))..], ref row);
        if (validCount < MinuteSamples)
        {
            row.Skip(6);
            return;
        }

        Span<float> slowWave = stackalloc float[validCount / StepSamples];
        Span<float> slopes = stackalloc float[SampleCount / StepSamples / 2];
        for (int i = 0, start = resampled.Length - (slowWave.Length * StepSamples);
            i < slowWave.Length;
            i++, start += StepSamples)
        {
            slowWave[i] =
                (resampled[start] + resampled[start + 1] + resampled[start + 2] + resampled[start + 3]) / StepSamples;
        }

        var recent = slowWave[^Math.Min(slowWave.Length, slopes.Length)..];
        var moments = ComputeMoments(recent);
        for (int i = 2; i < recent.Length; i++)
            slopes[i - 2] = recent[i] - recent[i - 2];
        row.Add("waveSkew", moments.Skew);
        row.Add("waveKurtosis", Math.Log(moments.Kurtosis + 0.1));
        row.Add("waveSlopeSkew", ComputeMoments(slopes[..(recent.Length - 2)]).Skew);
        if (validCount < SampleCount / 2)
        {
            row.Skip(3);
            return;
        }

        row.Add("longWaveSkew", ComputeMoments(slowWave).Skew);
        ExtractCycleFeatures(slowWave, ref row);
    }

    private static void ExtractMinuteFeatures(scoped ReadOnlySpan<float> minute, ref FeatureWriter row)
    {
        Span<float> ripples = stackalloc float[BreathsPerMinute];
        Span<float> levels = stackalloc float[BreathsPerMinute];
        Span<float> slopes = stackalloc float[minute.Length - 1];
        for (int breath = 0, i = RippleRadius; breath < BreathsPerMinute; breath++)
        {
            float squares = 0, sum = 0;
            for (int end = i + BreathSamples; i < end; i++)
            {
                float ripple = minute[i] - (0.5f * (minute[i - RippleRadius] + minute[i + RippleRadius]));
                squares += ripple * ripple;
                sum += minute[i];
            }

            ripples[breath] = 0.5f * MathF.Log((float)((squares / BreathSamples) + (RippleFloor * RippleFloor)));
            levels[breath] = sum / BreathSamples;
        }

        double rippleDeviation = CentreAndGetDeviation(ripples);
        double scale = (rippleDeviation + RippleDeviationFloor)
            * (CentreAndGetDeviation(levels) + RrSeriesFeatures.AmplitudeFloor) * BreathsPerMinute;
        row.Add("rippleSpread", rippleDeviation);
        row.Add("rippleInStep", Reductions.Dot(ripples, levels) / scale);
        row.Add("rippleLag", (Reductions.Dot(ripples[1..], levels) - Reductions.Dot(levels[1..], ripples)) / scale);
        Waveform.ComputeDifferences(minute, slopes);
        row.Add("slopeSkew", ComputeMoments(slopes).Skew);

        float maxDecrease = 0, maxIncrease = 0;
        for (int i = 1; i < BreathsPerMinute; i++)
        {
            maxDecrease = float.MaxNative(maxDecrease, levels[i - 1] - levels[i]);
            maxIncrease = float.MaxNative(maxIncrease, levels[i] - levels[i - 1]);
        }
        row.Add("speeding", Math.Log(maxDecrease + LevelChangeFloor));
        row.Add("slowing", Math.Log(maxIncrease + LevelChangeFloor));
    }

    // Periodicity makes the autocorrelation rise again after its first minimum; drift and noise do not.
    private static void ExtractCycleFeatures(scoped Span<float> slowWave, ref FeatureWriter row)
    {
        double deviation = CentreAndGetDeviation(slowWave) + RrSeriesFeatures.AmplitudeFloor;
        double minCorrelation = double.PositiveInfinity;
        double maxProminence = 0;
        int period = MinLagSteps;
        for (int lag = MinLagSteps; lag <= Math.Min(MaxLagSteps, slowWave.Length / 2); lag++)
        {
            double correlation = Reductions.Dot(slowWave[lag..], slowWave) / (slowWave.Length - lag);
            minCorrelation = double.MinNative(minCorrelation, correlation);
            if (correlation - minCorrelation > maxProminence)
            {
                maxProminence = correlation - minCorrelation;
                period = lag;
            }
        }

        row.Add("cycleStrength", maxProminence / (deviation * deviation));
        row.Add("cyclePeriod", Math.Log(period));
    }

    /// <summary>Subtracts the mean in place and returns the standard deviation.</summary>
    private static double CentreAndGetDeviation(Span<float> x)
    {
        float mean = (float)Statistics.ComputeMean(x);
        for (int i = 0; i < x.Length; i++)
            x[i] -= mean;
        return Math.Sqrt(Reductions.Dot(x, x) / x.Length);
    }

    private static (double Skew, double Kurtosis) ComputeMoments(ReadOnlySpan<float> x)
    {
        float mean = (float)Statistics.ComputeMean(x);
        float squares = 0;
        float cubes = 0;
        float fourthPowers = 0;
        foreach (float value in x)
        {
            float offset = value - mean;
            float square = offset * offset;
            squares += square;
            cubes += square * offset;
            fourthPowers += square * square;
        }

        double deviation = Math.Sqrt(squares / x.Length) + RrSeriesFeatures.AmplitudeFloor;
        double cubed = deviation * deviation * deviation;
        return (cubes / x.Length / cubed, fourthPowers / x.Length / (cubed * deviation));
    }
}
