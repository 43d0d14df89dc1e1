using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Alarms;

/// <summary>
/// Accumulates the log odds of windows at a 1 s stride, so that no single window can start or end a seizure.
/// </summary>
internal struct SeizurePersistence
{
    /// <summary>The clear delay. Seizure activity is intermittent, and flapping is worse than a late clear.</summary>
    public const int SeizureFreeSecondsToEnd = 10;

    // In log odds. A window adds at most a third of the threshold, so detection requires at least three windows.
    private const double EvidenceThreshold = 9;
    private const double MaxPositiveEvidence = EvidenceThreshold / 3;
    private const double MaxNegativeEvidence = 3;

    private double evidence;
    private int seizureFreeSeconds;

    public bool InSeizure { get; private set; }

    /// <summary>True if the accumulated evidence is currently at the detection threshold.</summary>
    public readonly bool HasReachedThreshold => evidence >= EvidenceThreshold;

    /// <summary>The centre time of the first window of the current accumulation.</summary>
    public double OnsetSeconds { get; private set; }

    /// <summary>Creates the state of a seizure that was detected elsewhere, in order to track its end.</summary>
    public static SeizurePersistence FromOnset(double onsetSeconds) =>
        new() { evidence = EvidenceThreshold, InSeizure = true, OnsetSeconds = onsetSeconds };

    /// <param name="probability">The window's seizure probability; null if there is no signal.</param>
    /// <param name="endSeconds">The window's end time.</param>
    /// <param name="weight">The window's <see cref="SeizureWindow.Weight"/>.</param>
    public void AddWindow(double? probability, double endSeconds, double weight = 1)
    {
        if (evidence == 0 && !InSeizure)
            OnsetSeconds = endSeconds - (SeizureFeatures.WindowSeconds / 2.0);

        double logOdds = weight * LogOdds.FromProbability(probability ?? 0);
        evidence =
            Math.Clamp(evidence + Math.Clamp(logOdds, -MaxNegativeEvidence, MaxPositiveEvidence), 0, EvidenceThreshold);

        // Signal loss does not count towards recovery.
        if (probability is not null)
            seizureFreeSeconds = logOdds > 0 && evidence >= MaxPositiveEvidence ? 0 : seizureFreeSeconds + 1;
        InSeizure = HasReachedThreshold || (InSeizure && seizureFreeSeconds < SeizureFreeSecondsToEnd);
    }
}
