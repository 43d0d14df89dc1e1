using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals;
using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Sleep and apnea features from beat timing. All are computed on the log NN interval, so that a variation is relative
/// to the heart rate. Amplitudes are also log-transformed, so that subjects differ by an offset.
/// </summary>
internal sealed class RrSeriesFeatures
{
    // The features whose change from the previous epoch is also a feature.
    private static readonly string[] DeltaFeatureNames = ["interval", "step", "breathHz"];

    public static readonly string[] Names = FeatureWriter.CollectNames(WritePlaceholderFeatures);

    /// <summary>
    /// Added to an amplitude before taking its logarithm; a variation of 0.1% of the interval is negligible.
    /// </summary>
    public const double AmplitudeFloor = 0.001;

    // The coarsest training data has a resolution of 10 ms. Quantising every source to that resolution equalises the
    // timing noise.
    private const double TicksPerSecond = 100;

    private const int MinIntervals = 4;
    private const int EpochSamples = 30 * BeatSeries.ResampleRateHz;

    private static readonly int[] DeltaFeatureIndices =
        Array.ConvertAll(DeltaFeatureNames, name => Array.IndexOf(Names, name));

    private readonly BeatSeries logIntervals = new();
    private readonly float[] previousValues = [float.NaN, float.NaN, float.NaN];

    public void OnBeat(in Beat beat, bool isNormal)
    {
        double tick = ToTick(beat.Seconds);
        logIntervals.Add(
            beat.Seconds,
            isNormal ? MathF.Log((float)((tick - ToTick(beat.Seconds - beat.RrSeconds)) / TicksPerSecond)) : float.NaN);
    }

    /// <summary>
    /// Writes one value per name and the <see cref="RrSeriesTrace"/>, with NaN for undefined values. Returns false,
    /// with all values NaN, if the epoch has no usable intervals.
    /// </summary>
    public bool TryExtractFeatures(in EpochSpan epoch, Span<float> values, Span<float> trace)
    {
        trace.Fill(float.NaN);
        values.Fill(float.NaN);
        var row = new FeatureWriter(values);
        using var scratch = new ScratchBuffer(RrSeriesCycles.SampleCount);
        var resampled = scratch.Span;
        if (epoch.NonSinusReason is not null)
            logIntervals.ExcludeSince(epoch.StartSeconds);
        int validCount = epoch.IsUsable
            && ExtractDifferenceFeatures(logIntervals.GetValuesSince(epoch.StartSeconds), ref row)
            ? logIntervals.Resample(epoch.EndSeconds - BeatSeries.DefaultRetentionSeconds, resampled, out _).Length
            : 0;
        if (validCount == 0)
        {
            values.Fill(float.NaN);
            previousValues.AsSpan().Fill(float.NaN);
            return false;
        }

        RrSeriesTrace.ExtractFeatures(resampled[^validCount..], trace);
        resampled[..^validCount].Fill(resampled[^validCount]);
        ExtractResampledFeatures(resampled, validCount, ref row);
        for (int i = 0; i < DeltaFeatureIndices.Length; i++)
        {
            row.Add(
                DeltaFeatureNames[i],
                "Change",
                (float)Math.Sqrt(Math.Abs(values[DeltaFeatureIndices[i]] - previousValues[i])));
            previousValues[i] = values[DeltaFeatureIndices[i]];
        }

        return true;
    }

    // The 0.51 offset avoids rounding ties for times on a finer grid, such as 200 or 360 Hz, where floating-point error
    // would determine the result.
    private static double ToTick(double seconds) => Math.Floor((seconds * TicksPerSecond) + 0.51);

    private static void WritePlaceholderFeatures(ref FeatureWriter row)
    {
        ExtractDifferenceFeatures([], ref row);
        ExtractResampledFeatures(new float[RrSeriesCycles.SampleCount], RrSeriesCycles.SampleCount, ref row);
        foreach (string name in DeltaFeatureNames)
            row.Add(name, "Change", 0);
    }

    private static void ExtractResampledFeatures(
        scoped ReadOnlySpan<float> resampled,
        int validCount,
        ref FeatureWriter row)
    {
        ExtractLevelFeatures(resampled[^EpochSamples..], ref row);
        RrSeriesSpectra.ExtractFeatures(resampled, validCount, ref row);
        RrSeriesCycles.ExtractFeatures(resampled, validCount, ref row);
        RrSeriesTrend.ExtractFeatures(resampled[^validCount..], ref row);
    }

    private static bool ExtractDifferenceFeatures(scoped ReadOnlySpan<float> series, ref FeatureWriter row)
    {
        double normalCount = 0;
        double differenceCount = 0;
        double absoluteSum = 0;
        double squares = 0;
        double cubes = 0;
        double increaseCount = 0;
        double pairCount = 0;
        double curvatureSum = 0;
        double turningPointCount = 0;
        double previousDifference = double.NaN;
        for (int i = 0; i < series.Length; i++)
        {
            normalCount += float.IsNaN(series[i]) ? 0 : 1;
            double difference = i == 0 ? double.NaN : series[i] - series[i - 1];
            if (!double.IsNaN(difference))
            {
                differenceCount++;
                absoluteSum += Math.Abs(difference);
                squares += difference * difference;
                cubes += difference * difference * difference;
                increaseCount += difference > 0 ? 1 : difference < 0 ? 0 : 0.5;
                if (!double.IsNaN(previousDifference))
                {
                    pairCount++;
                    curvatureSum += Math.Abs(difference - previousDifference);
                    turningPointCount += difference * previousDifference < 0 ? 1 : 0;
                }
            }

            previousDifference = difference;
        }

        double meanAbsoluteDifference = (absoluteSum / differenceCount) + AmplitudeFloor;
        double rms = Math.Sqrt(squares / differenceCount) + AmplitudeFloor;
        row.Add("excluded", Math.Sqrt(1 - (normalCount / series.Length)));
        row.Add("step", Math.Log(meanAbsoluteDifference));
        row.Add("bend", Math.Log((curvatureSum / pairCount) + AmplitudeFloor));
        row.Add("stepPeakiness", Math.Log(rms / meanAbsoluteDifference));
        row.Add("stepSkew", cubes / differenceCount / (rms * rms * rms));
        row.Add("lengthening", increaseCount / differenceCount);
        row.Add("turns", turningPointCount / pairCount);
        return normalCount >= MinIntervals;
    }

    private static void ExtractLevelFeatures(scoped ReadOnlySpan<float> epoch, ref FeatureWriter row)
    {
        float min = epoch[0];
        float max = epoch[0];
        foreach (float value in epoch)
        {
            min = float.MinNative(min, value);
            max = float.MaxNative(max, value);
        }

        double mean = Statistics.ComputeMean(epoch);
        row.Add("interval", mean);
        row.Add("spread", Math.Log(Math.Sqrt(Statistics.ComputeVariance(epoch)) + AmplitudeFloor));
        row.Add("shortest", min);
        row.Add("longest", max);
        row.Add("drift", Statistics.ComputeMean(epoch[^(EpochSamples / 3)..]) - mean);
    }
}
