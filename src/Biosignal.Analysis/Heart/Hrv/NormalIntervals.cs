using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>
/// Selects the NN intervals: those between two consecutive sinus beats with no missed beat. A beat is identified as
/// sinus by its label, or by its timing if the label is Q.
/// </summary>
internal sealed class NormalIntervals
{
    // 300 and 20 beats per minute.
    private const double MinRrSeconds = 0.2;
    private const double MaxRrSeconds = 3;

    // A sinus RR interval rarely shortens by a fifth or lengthens by a third from one beat to the next.
    private const double PrematureRatio = 0.8;
    private const double LateRatio = 1.3;

    // A beat labelled normal is rejected only if its timing indicates a false or a missed detection.
    private const double ExtraBeatRatio = 0.6;
    private const double MissedBeatRatio = 1.7;

    private readonly double[] recentRrSeconds = new double[5];
    private int recentCount;
    private int writeIndex;
    private double lastNormalSeconds = double.NaN;
    private bool previousWasSinus;

    /// <summary>Processes the next beat and returns true if the interval that ends at it is NN.</summary>
    public bool TryAccept(in Beat beat)
    {
        double rr = beat.RrSeconds;
        bool usesTimingOnly = beat.Label == BeatLabel.Q;
        bool startsAtSinus = previousWasSinus;
        previousWasSinus = beat.Label is not (BeatLabel.S or BeatLabel.V or BeatLabel.F);
        if (double.IsNaN(rr))
        {
            recentCount = 0;
            writeIndex = 0;
            lastNormalSeconds = double.NaN;
            return false;
        }

        // The last NN interval tracks fast variation, and the median tracks a sustained step change.
        double median = recentCount == 0 ? rr : ComputeRecentMedian();
        double last = double.IsNaN(lastNormalSeconds) ? median : lastNormalSeconds;
        recentRrSeconds[writeIndex] = rr;
        writeIndex = (writeIndex + 1) % recentRrSeconds.Length;
        recentCount = Math.Min(recentCount + 1, recentRrSeconds.Length);

        if (rr < MinRrSeconds || rr < (usesTimingOnly ? PrematureRatio : ExtraBeatRatio) * Math.Min(median, last))
            previousWasSinus = false;
        if (!startsAtSinus
            || !previousWasSinus
            || rr > MaxRrSeconds
            || rr > (usesTimingOnly ? LateRatio : MissedBeatRatio) * Math.Max(median, last))
        {
            return false;
        }

        lastNormalSeconds = rr;
        return true;
    }

    private double ComputeRecentMedian()
    {
        var recent = recentRrSeconds.AsSpan(0, recentCount);
        double median = 0;
        foreach (double candidate in recent)
        {
            int smallerCount = 0;
            foreach (double other in recent)
                smallerCount += other < candidate ? 1 : 0;
            if (smallerCount <= recent.Length / 2 && candidate > median)
                median = candidate;
        }

        return median;
    }
}
