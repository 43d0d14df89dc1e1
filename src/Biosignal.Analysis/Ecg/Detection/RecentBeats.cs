using System.Runtime.Intrinsics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Detection;

/// <summary>Statistics of the most recent beats, which the detector uses as the reference for the next.</summary>
internal sealed class RecentBeats
{
    private const int HistoryLength = 8;
    private const float SmoothingFactor = 1f / HistoryLength;

    // Used until the first interval is measured.
    private const float DefaultRrSeconds = 0.8f;

    // A longer interval is a pause and is excluded from the rate estimate.
    private const float MaxRrSeconds = 3;

    private readonly float[] intervals = new float[HistoryLength];
    private int intervalCount;

    public long Count { get; private set; }

    public double LastSeconds { get; private set; } = double.NegativeInfinity;

    public CandidateSize LastSize { get; private set; }

    public float[] LastMidBand { get; } = new float[QrsShape.Length];

    public float LastInitialProbability { get; private set; }

    public float LastCorrelation { get; private set; }

    public float LastRrSeconds { get; private set; } = DefaultRrSeconds;

    /// <summary>The median of the recent intervals.</summary>
    public float ReferenceRrSeconds { get; private set; } = DefaultRrSeconds;

    /// <summary>The running mean of each interval's relative deviation from <see cref="ReferenceRrSeconds"/>.</summary>
    public float Irregularity { get; private set; } = 0.3f;

    public CandidateSize MeanSize { get; private set; }

    public float MeanCorrelation { get; private set; }

    public float MeanInitialProbability { get; private set; } = 0.5f;

    public void Add(Candidate beat, double rrSeconds, float initialProbability)
    {
        if (rrSeconds < MaxRrSeconds)
            AddInterval((float)rrSeconds);

        float smoothingFactor = Math.Max(SmoothingFactor, 1f / ++Count);
        MeanSize =
            Count == 1 ? beat.Size : MeanSize.BlendWith(beat.Size, Math.Max(smoothingFactor, 2 * SmoothingFactor));
        MeanCorrelation += smoothingFactor * (beat.Correlation.MidBand - MeanCorrelation);
        MeanInitialProbability += SmoothingFactor * (initialProbability - MeanInitialProbability);
        LastSeconds = beat.Seconds;
        LastSize = beat.Size;
        LastInitialProbability = initialProbability;
        LastCorrelation = beat.Correlation.MidBand;
        beat.Shape.MidBand.CopyTo(LastMidBand, 0);
    }

    /// <summary>
    /// Returns the relative distance from <paramref name="rrSeconds"/> to the nearest recent interval. It is also small
    /// for the alternating intervals of bigeminy.
    /// </summary>
    public float ComputeMinRrDeviation(float rrSeconds)
    {
        float min = 1;
        foreach (float interval in intervals.AsSpan(0, Math.Min(intervalCount, HistoryLength)))
            min = Math.Min(min, Math.Abs(rrSeconds - interval) / interval);
        return min;
    }

    private void AddInterval(float rrSeconds)
    {
        Irregularity += SmoothingFactor
            * (Math.Min(1, Math.Abs(rrSeconds - ReferenceRrSeconds) / ReferenceRrSeconds) - Irregularity);
        LastRrSeconds = rrSeconds;
        intervals[intervalCount % HistoryLength] = rrSeconds;
        intervalCount = intervalCount == (2 * HistoryLength) - 1 ? HistoryLength : intervalCount + 1;

        // Rank-based median of eight elements in two vectors. Unfilled elements are zero and rank lowest.
        int validCount = Math.Min(intervalCount, HistoryLength);
        var firstHalf = Vector128.LoadUnsafe(ref intervals[0]);
        var secondHalf = Vector128.LoadUnsafe(ref intervals[4]);
        Vector128<int> firstHalfRanks = default, secondHalfRanks = default;
        foreach (float other in intervals)
        {
            firstHalfRanks -= Vector128.LessThan(Vector128.Create(other), firstHalf).AsInt32();
            secondHalfRanks -= Vector128.LessThan(Vector128.Create(other), secondHalf).AsInt32();
        }

        var medianRank = Vector128.Create(HistoryLength - validCount + (validCount / 2));
        var valuesUpToMedian = Simd.Max(
            firstHalf & Vector128.LessThanOrEqual(firstHalfRanks, medianRank).AsSingle(),
            secondHalf & Vector128.LessThanOrEqual(secondHalfRanks, medianRank).AsSingle());
        ReferenceRrSeconds = Simd.Max(
            Simd.Max(valuesUpToMedian[0], valuesUpToMedian[1]),
            Simd.Max(valuesUpToMedian[2], valuesUpToMedian[3]));
    }
}
