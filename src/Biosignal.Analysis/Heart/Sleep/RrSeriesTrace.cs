using System.Globalization;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// The last four minutes of the RR series, as input to a network that learns the apnea pattern directly. It is
/// normalised by its own amplitude, because a subject with low HRV has the same pattern at a tenth of the amplitude.
/// </summary>
internal static class RrSeriesTrace
{
    /// <summary>The length of <see cref="ChannelNames"/>.</summary>
    public const int ChannelCount = 6;

    public const int Length = MaxSteps * ChannelCount;

    private const int StepSeconds = 2;
    private const int StepSamples = StepSeconds * BeatSeries.ResampleRateHz;
    private const int MaxSteps = RrSeriesCycles.SampleCount / StepSamples;

    // Both are about the magnitude of the timing noise, so that normalisation does not amplify a constant series.
    private const float LevelFloor = 0.004f;
    private const float RippleFloor = 0.002f;

    // Values saturate at this multiple of the mean amplitude, so that a single pause cannot dominate.
    private const float SoftClipLimit = 4;

    /// <summary>
    /// The channels of each step: the mean, the magnitude of the first differences, the linear component, the magnitude
    /// of the second differences, and the quadratic and cubic components. The last two preserve the ripple of each
    /// breath.
    /// </summary>
    public static string[] ChannelNames { get; } = ["level", "ripple", "slope", "roughness", "bow", "zigzag"];

    /// <summary>The feature names, oldest step first, with the channels interleaved.</summary>
    public static string[] Names { get; } = CreateNames();

    /// <summary>
    /// Writes the steps covered by <paramref name="resampled"/>, the valid samples of a uniformly resampled RR series.
    /// Earlier steps of <paramref name="trace"/> are unchanged.
    /// </summary>
    public static void ExtractFeatures(ReadOnlySpan<float> resampled, Span<float> trace)
    {
        int stepCount = Math.Min(MaxSteps, (resampled.Length - 1) / StepSamples);
        if (stepCount == 0)
            return;

        trace = trace[^(stepCount * ChannelCount)..];
        resampled = resampled[^((stepCount * StepSamples) + 1)..];
        float mean = (float)Statistics.ComputeMean(resampled);
        float levelSum = 0;
        float rippleSum = 0;
        for (int step = 0; step < stepCount; step++)
        {
            var x = resampled.Slice(step * StepSamples, StepSamples + 1);
            var values = trace.Slice(step * ChannelCount, ChannelCount);
            float difference1 = x[1] - x[0];
            float difference2 = x[2] - x[1];
            float difference3 = x[3] - x[2];
            float difference4 = x[4] - x[3];
            float ripple = (Math.Abs(difference1) + Math.Abs(difference2) + Math.Abs(difference3)
                + Math.Abs(difference4)) / StepSamples;
            values[0] = ((x[1] + x[2] + x[3] + x[4]) / StepSamples) - mean;
            values[1] = 2 * ripple;
            values[2] = (difference2 + (2 * difference3) + difference4) / 4;
            values[3] = (Math.Abs(difference2 - difference1) + Math.Abs(difference3 - difference2)
                + Math.Abs(difference4 - difference3)) / 3;
            values[4] = (difference4 - difference2) / 2;
            values[5] = (difference2 - (2 * difference3) + difference4) / 4;
            levelSum += Math.Abs(values[0]);
            rippleSum += ripple;
        }

        float levelScale = (levelSum / stepCount) + LevelFloor;
        float rippleScale = (rippleSum / stepCount) + RippleFloor;
        for (int i = 0; i < trace.Length; i += ChannelCount)
        {
            trace[i] = NormaliseAndClip(trace[i], levelScale);
            foreach (ref float value in trace.Slice(i + 1, ChannelCount - 1))
                value = NormaliseAndClip(value, rippleScale);
        }
    }

    private static float NormaliseAndClip(float value, float scale) =>
        value / (scale + (Math.Abs(value) / SoftClipLimit));

    private static string[] CreateNames()
    {
        string[] names = new string[Length];
        for (int step = 0; step < MaxSteps; step++)
        {
            string lagSeconds = ((MaxSteps - 1 - step) * StepSeconds).ToString(CultureInfo.InvariantCulture);
            for (int channel = 0; channel < ChannelCount; channel++)
                names[(step * ChannelCount) + channel] = ChannelNames[channel] + lagSeconds + "sAgo";
        }

        return names;
    }
}
