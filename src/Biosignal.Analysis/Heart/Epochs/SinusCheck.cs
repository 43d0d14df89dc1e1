using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Heart.Epochs;

/// <summary>
/// Determines whether an epoch is in sinus rhythm. In other rhythms, beat timing does not reflect autonomic activity,
/// so HRV, sleep and apnea results are invalid.
/// </summary>
internal sealed class SinusCheck
{
    // Each non-sinus beat invalidates two intervals, so from trigeminy upwards almost no NN intervals are adjacent.
    private const double MaxNonSinusFraction = 0.3;

    // Without a label, an ectopic beat is detected as a premature beat followed by a pause.
    private const double PrematureRatio = 0.8;
    private const double PauseRatio = 1.3;

    // A longer interval adjacent to a short one is more likely a missed beat than a pause.
    private const double MaxPauseSeconds = 2;

    // AF or pacing sustained for a minute rarely stops for a single epoch; a false negative is more likely.
    private const int MinSustainedEpochs = 2;

    private int beatCount;
    private int pacedCount;
    private int ectopicCount;
    private double secondLastRrSeconds = double.NaN;
    private double lastRrSeconds = double.NaN;
    private bool wasLastUnclassified;
    private string? lastDetectedReason;
    private int consecutiveEpochs;

    public void OnBeat(in Beat beat)
    {
        // Q from the beat model means a paced beat. Q with no confidence means that no model classified the beat.
        bool isUnclassified = beat.Label == BeatLabel.Q && float.IsNaN(beat.Confidence);
        beatCount++;
        if (beat.IsPaced || (beat.Label == BeatLabel.Q && !isUnclassified))
            pacedCount++;
        else if (beat.Label is BeatLabel.S or BeatLabel.V or BeatLabel.F)
            ectopicCount++;
        if (wasLastUnclassified && IsPremature(secondLastRrSeconds, lastRrSeconds, beat.RrSeconds))
            ectopicCount++;

        secondLastRrSeconds = lastRrSeconds;
        lastRrSeconds = beat.RrSeconds;
        wasLastUnclassified = isUnclassified;
    }

    /// <summary>Completes an epoch. Returns one of <see cref="WithheldReasons"/>, or null for sinus rhythm.</summary>
    public string? CompleteEpoch(bool isUsable, bool isAtrialFibrillation)
    {
        string? detectedReason = DetectNonSinusReason(isAtrialFibrillation);
        bool isLatched =
            consecutiveEpochs >= MinSustainedEpochs && lastDetectedReason is not (null or WithheldReasons.Ectopy);
        string? reason = detectedReason ?? (isLatched ? lastDetectedReason : null);

        // An unusable epoch does not change the rhythm state.
        if (isUsable)
        {
            consecutiveEpochs =
                detectedReason == lastDetectedReason ? Math.Min(consecutiveEpochs + 1, MinSustainedEpochs) : 1;
            lastDetectedReason = detectedReason;
        }

        beatCount = 0;
        pacedCount = 0;
        ectopicCount = 0;
        return reason;
    }

    private static bool IsPremature(double previousRrSeconds, double rrSeconds, double nextRrSeconds) =>
        rrSeconds < PrematureRatio * previousRrSeconds
        && nextRrSeconds > PauseRatio * rrSeconds
        && Math.Max(previousRrSeconds, nextRrSeconds) <= MaxPauseSeconds;

    private string? DetectNonSinusReason(bool isAtrialFibrillation)
    {
        if (pacedCount > MaxNonSinusFraction * beatCount)
            return WithheldReasons.Paced;
        if (isAtrialFibrillation)
            return WithheldReasons.AtrialFibrillation;
        return pacedCount + ectopicCount > MaxNonSinusFraction * beatCount ? WithheldReasons.Ectopy : null;
    }
}
