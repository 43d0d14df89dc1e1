using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Rhythm;

/// <summary>
/// Features of a sequence of log RR intervals. Ectopic beats and sinus arrhythmia are also irregular, but have
/// repeating patterns; in fibrillation successive intervals are almost independent.
/// </summary>
internal static class IntervalPattern
{
    private const float MinDifference = 0.01f;
    private const float LargeChangeThreshold = 0.25f;

    /// <summary>Writes the order-dependent features. Requires at least four <paramref name="intervals"/>.</summary>
    public static void ExtractSequenceFeatures(
        scoped ReadOnlySpan<float> intervals,
        string prefix,
        ref EpochFeatureWriter row)
    {
        float mean = 0;
        foreach (float interval in intervals)
            mean += interval / intervals.Length;

        // Sums of square roots, so that a few large differences do not dominate many small ones.
        float change = 0;
        float secondChange = 0;
        float minChange = 0;
        float smallChangeCount = 0;
        float largeChangeCount = 0;
        float energy = 1e-4f;
        float lag1 = 0;
        float lag2 = 0;
        float lag3 = 0;
        for (int i = 3; i < intervals.Length; i++)
        {
            float current = intervals[i];
            float lag1Difference = Math.Abs(current - intervals[i - 1]);
            float lag2Difference = Math.Abs(current - intervals[i - 2]);
            change += MathF.Sqrt(lag1Difference);
            secondChange += MathF.Sqrt(lag2Difference);
            minChange +=
                MathF.Sqrt(Simd.Min(Simd.Min(lag1Difference, lag2Difference), Math.Abs(current - intervals[i - 3])));
            smallChangeCount += lag1Difference < IntervalMatching.Tolerance ? 1 : 0;
            largeChangeCount += lag1Difference > LargeChangeThreshold ? 1 : 0;
            energy += (current - mean) * (current - mean);
            lag1 += (current - mean) * (intervals[i - 1] - mean);
            lag2 += (current - mean) * (intervals[i - 2] - mean);
            lag3 += (current - mean) * (intervals[i - 3] - mean);
        }

        int singleMatchCount = 0, pairMatchCount = 0;
        for (int i = 2; i < intervals.Length; i++)
        {
            var (single, pair) = IntervalMatching.CountMatches(intervals[..i], intervals[i - 1], intervals[i]);
            singleMatchCount += single;
            pairMatchCount += pair;
        }

        float count = intervals.Length - 3;
        float comparisonCount = (intervals.Length - 1) * (intervals.Length - 2) / 2f;
        row.Add(prefix, "Change", change / count);
        row.Add(prefix, "SecondChange", secondChange / count);
        row.Add(prefix, "LeastChange", minChange / count);
        row.Add(prefix, "Calm", smallChangeCount / count);
        row.Add(prefix, "Jumps", largeChangeCount / count);
        row.Add(prefix, "Lag1", Math.Clamp(lag1 / energy, -1, 1));
        row.Add(prefix, "Lag2", Math.Clamp(lag2 / energy, -1, 1));
        row.Add(prefix, "Lag3", Math.Clamp(lag3 / energy, -1, 1));
        row.Add(prefix, "Alike", Math.Log((singleMatchCount + 1) / comparisonCount));
        row.Add(prefix, "Entropy", Math.Log((singleMatchCount + 2.0) / (pairMatchCount + 1)));
    }

    /// <summary>
    /// Writes the distribution features: broad and unimodal in fibrillation, multimodal with ectopic beats.
    /// </summary>
    public static void ExtractDistributionFeatures(scoped ReadOnlySpan<float> sorted, ref EpochFeatureWriter row)
    {
        int decileIndex = sorted.Length / 10;
        int quartileIndex = sorted.Length / 4;
        float median = sorted[sorted.Length / 2];
        float maxGap = 0;
        for (int i = decileIndex + 1; i < sorted.Length - decileIndex; i++)
            maxGap = Math.Max(maxGap, sorted[i] - sorted[i - 1]);

        row.Add("rhythmMedian", median);
        row.Add("rhythmQuartiles", Math.Log(sorted[^(quartileIndex + 1)] - sorted[quartileIndex] + MinDifference));
        row.Add("rhythmShortTail", Math.Log(median - sorted[decileIndex] + MinDifference));
        row.Add("rhythmLongTail", Math.Log(sorted[^(decileIndex + 1)] - median + MinDifference));
        row.Add("rhythmGap", maxGap / (sorted[^(decileIndex + 1)] - sorted[decileIndex] + (4 * MinDifference)));
    }
}
