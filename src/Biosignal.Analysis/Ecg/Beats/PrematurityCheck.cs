using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// Accepts an S label only for a premature beat, or a beat in a run with a premature onset. The beat network uses the
/// RR history of the last minutes, which is invalid after an arrest, a gap or a rate change.
/// </summary>
internal sealed class PrematurityCheck
{
    // Sinus rate increases gradually; at an ectopic onset the RR interval drops below this fraction of the last.
    private const double PrematureRrRatio = 0.88;

    // An arrest or a gap invalidates the earlier rate, and estimating the new rate takes this many intervals.
    private const double ArrestSeconds = 4;
    private const int WarmUpIntervalCount = 2;

    // A longer run below 100 bpm is the new baseline rhythm, not a tachycardia.
    private const int MaxSlowRunBeats = 16;
    private const double TachycardiaRrSeconds = 0.6;

    private const float MinDominantCorrelation = 0.95f;
    private const float WideQrsMs = 110;

    private double previousRrSeconds;
    private double preRunRrSeconds;
    private int runBeatCount;
    private int validIntervalCount;

    /// <summary>
    /// Returns <paramref name="beat"/>, relabelled N if its ectopic label depends only on timing and it is not
    /// premature. Must be called for every beat, in order.
    /// </summary>
    public Beat Apply(in Beat beat)
    {
        double rrSeconds = beat.RrSeconds;
        validIntervalCount = rrSeconds < ArrestSeconds ? Math.Min(validIntervalCount, WarmUpIntervalCount) + 1 : 0;
        bool isPremature = validIntervalCount > WarmUpIntervalCount && rrSeconds < PrematureRrRatio * previousRrSeconds;
        bool continuesRun = runBeatCount > 0 && rrSeconds < PrematureRrRatio * preRunRrSeconds;
        runBeatCount = continuesRun ? Math.Min(runBeatCount, MaxSlowRunBeats) + 1 : 0;
        if (isPremature && beat.Label != BeatLabel.N && runBeatCount is 0 or > MaxSlowRunBeats)
        {
            preRunRrSeconds = previousRrSeconds;
            runBeatCount = 1;
        }

        previousRrSeconds = rrSeconds;
        bool isInRun = runBeatCount > 0 && (runBeatCount <= MaxSlowRunBeats || rrSeconds < TachycardiaRrSeconds);
        return !isInRun && IsLabelTimingDependent(beat) ? beat with { Label = BeatLabel.N } : beat;
    }

    // A stale RR history can also cause a low-confidence V label on a narrow beat of the dominant morphology.
    private static bool IsLabelTimingDependent(in Beat beat) =>
        beat.Label == BeatLabel.S
        || beat
            is { Label: BeatLabel.V, Confidence: < 0.5f, Correlation: > MinDominantCorrelation, QrsMs: < WideQrsMs };
}
