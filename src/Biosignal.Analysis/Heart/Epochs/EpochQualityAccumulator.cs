using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Heart.Epochs;

/// <summary>Accumulates one epoch's seconds and beats to determine whether it can be classified.</summary>
internal struct EpochQualityAccumulator
{
    // Minimum duration of a stream's last epoch; every resting or hand-held ECG is longer.
    private const double MinLabelledSeconds = 9;

    // A longer RR interval is a pause or missed beats, and is not informative for a model.
    private const double MaxIntervalSeconds = 3;

    // Variability cannot be estimated reliably from fewer intervals.
    private const int MinIntervals = EpochEvent.WholeSeconds / 4;

    private int secondCount;
    private int usableSecondCount;
    private double qualitySum;
    private double missingSum;
    private int intervalCount;

    public readonly double Quality => secondCount == 0 ? 0 : qualitySum / secondCount;

    public readonly double MissingFraction => secondCount == 0 ? 0 : missingSum / secondCount;

    public void Add(in SignalSecond second)
    {
        secondCount++;
        usableSecondCount += second.IsUsable && !second.IsFibrillating ? 1 : 0;
        qualitySum += second.Quality;
        missingSum += second.MissingFraction;
    }

    public void Add(in Beat beat) => intervalCount += beat.RrSeconds <= MaxIntervalSeconds ? 1 : 0;

    public readonly bool IsUsable(double durationSeconds) =>
        durationSeconds >= MinLabelledSeconds
        && Quality >= SignalSecond.MinUsableQuality
        && 2 * usableSecondCount > secondCount
        && intervalCount >= MinIntervals;
}
