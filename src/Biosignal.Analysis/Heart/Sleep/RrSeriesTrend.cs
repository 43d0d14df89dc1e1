using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Features of the RR series' trend over minutes. In NREM sleep it is mean-reverting, even during apnea; in wake and
/// REM it has persistent level shifts.
/// </summary>
internal static class RrSeriesTrend
{
    private const int FeatureCount = 3;

    // Averaging over 6 s, or one to two breaths, removes the respiratory ripple.
    private const int StepSamples = 6 * BeatSeries.ResampleRateHz;
    private const int EpochSteps = 5;
    private const int MinuteSteps = 10;

    // About the magnitude of the timing noise in these means.
    private const double ShiftFloor = 0.005;
    private const double DeviationFloor = 0.002;

    /// <summary>Extracts features from the valid samples of a uniformly resampled RR series.</summary>
    public static void ExtractFeatures(scoped ReadOnlySpan<float> resampled, ref FeatureWriter row)
    {
        Span<float> levels = stackalloc float[resampled.Length / StepSamples];
        if (levels.Length <= MinuteSteps)
        {
            row.Skip(FeatureCount);
            return;
        }

        for (int i = 0; i < levels.Length; i++)
            levels[i] = (float)Statistics.ComputeMean(resampled[^((levels.Length - i) * StepSamples)..][..StepSamples]);

        Span<float> sorted = stackalloc float[levels.Length];
        Statistics.Sort(levels, sorted);
        float median = (float)Statistics.ComputeSortedQuantile(sorted, 0.5);
        foreach (ref float level in levels)
            level -= median;

        Span<float> minuteMeans = stackalloc float[levels.Length - MinuteSteps + 1];
        for (int i = 0; i < minuteMeans.Length; i++)
            minuteMeans[i] = (float)Statistics.ComputeMean(levels.Slice(i, MinuteSteps));

        var recent = levels[^Math.Min(levels.Length, 2 * MinuteSteps)..];
        double power = Reductions.Dot(recent, recent) + (recent.Length * DeviationFloor * DeviationFloor);
        row.Add("shift", Math.Log(Math.Abs(Statistics.ComputeMean(levels[^EpochSteps..])) + ShiftFloor));
        row.Add("minuteSpread", Math.Log(Math.Sqrt(Statistics.ComputeVariance(minuteMeans)) + DeviationFloor));
        row.Add("persistence", Reductions.Dot(recent[1..], recent) / power);
    }
}
