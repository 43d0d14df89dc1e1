using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg;

/// <summary>Counts matches in a series of log RR intervals.</summary>
internal static class IntervalMatching
{
    /// <summary>
    /// Two intervals match if they differ by under 3.5 %: above the jitter of a 128 Hz recording, below the variability
    /// of fibrillation.
    /// </summary>
    public const float Tolerance = 0.035f;

    /// <summary>
    /// Returns the number of intervals, excluding the last, that match <paramref name="first"/>, and the number of
    /// those whose successor matches <paramref name="second"/>.
    /// </summary>
    public static (int MatchCount, int PairMatchCount) CountMatches(
        ReadOnlySpan<float> intervals,
        float first,
        float second)
    {
        Vector<int> matchCounts = default, pairMatchCounts = default;
        int i = 0;
        for (; i + Vector<float>.Count < intervals.Length; i += Vector<float>.Count)
        {
            var isMatch = Vector.LessThan(
                Vector.Abs(intervals.Load(i) - new Vector<float>(first)),
                new Vector<float>(Tolerance));
            matchCounts -= isMatch;
            pairMatchCounts -=
                isMatch
                & Vector.LessThan(
                    Vector.Abs(intervals.Load(i + 1) - new Vector<float>(second)),
                    new Vector<float>(Tolerance));
        }

        int matchCount = Vector.Sum(matchCounts);
        int pairMatchCount = Vector.Sum(pairMatchCounts);
        for (; i < intervals.Length - 1; i++)
        {
            int isMatch = Math.Abs(intervals[i] - first) < Tolerance ? 1 : 0;
            matchCount += isMatch;
            pairMatchCount += isMatch & (Math.Abs(intervals[i + 1] - second) < Tolerance ? 1 : 0);
        }

        return (matchCount, pairMatchCount);
    }
}
