namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>
/// Tracks one channel's baseline seizure log odds. The variation between subjects is as large as the effect of a weak
/// seizure, so each window is corrected for the subject's baseline: sensitivity increases for a normal EEG and
/// decreases for one that is persistently rhythmic and slow.
/// </summary>
/// <param name="typicalLogOdds">The mean log odds at which the correction is zero.</param>
internal sealed class LogOddsBaseline(double typicalLogOdds)
{
    // A time constant of five minutes, as for the background levels.
    private const double DecayFactor = 1 - (1.0 / 300);

    // The weight, in windows, of the prior that a new channel is typical.
    private const double PriorWindows = 4;

    // The newest windows are excluded, because they may contain a seizure onset.
    private const int DelayWindows = 6;

    // Clamped so that an artefact does not lower the baseline and a seizure-like window does not mask the next.
    private const double MinLogOdds = -7;
    private const double MaxLogOdds = 0;

    // The fraction of the deviation from typicalLogOdds that is compensated, and the maximum positive correction.
    private const double CorrectionGain = 0.9;
    private const double MaxCorrection = 0.75;

    private readonly Queue<double> delayQueue = new(DelayWindows + 1);
    private double weightedSum;
    private double totalWeight;

    /// <summary>The offset to add to the log odds of the channel's next window.</summary>
    public double Correction => Math.Min(MaxCorrection, -CorrectionGain * weightedSum / (totalWeight + PriorWindows));

    /// <summary>
    /// Adds a window to the baseline. Call only if no seizure is suspected, so that a long seizure is excluded.
    /// </summary>
    public void Add(double logOdds)
    {
        delayQueue.Enqueue(Math.Clamp(logOdds, MinLogOdds, MaxLogOdds));
        if (delayQueue.Count <= DelayWindows)
            return;

        weightedSum = (DecayFactor * weightedSum) + delayQueue.Dequeue() - typicalLogOdds;
        totalWeight = (DecayFactor * totalWeight) + 1;
    }
}
