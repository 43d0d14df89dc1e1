using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>Consecutive beats of one label: a single, a couplet, or a run of three or more.</summary>
internal sealed record EctopicRun(Period Period, int BeatCount)
{
    public bool IsCouplet => BeatCount == 2;

    public bool IsRun => BeatCount >= 3;

    public double BeatsPerMinute => 60 * (BeatCount - 1) / Period.Seconds;

    /// <summary>
    /// Returns the runs of beats with <paramref name="label"/>. A signal gap ends a run, since the beats within it are
    /// unknown.
    /// </summary>
    public static List<EctopicRun> FindRuns(List<HolterBeat> beats, BeatLabel label)
    {
        var runs = new List<EctopicRun>();
        for (int i = 0; i < beats.Count; i++)
        {
            int firstIndex = i;
            if (beats[i].Label != label)
                continue;
            while (i + 1 < beats.Count && beats[i + 1] is { RrMs: not null } next && next.Label == label)
                i++;
            runs.Add(new EctopicRun(new Period(beats[firstIndex].T, beats[i].T), i - firstIndex + 1));
        }

        return runs;
    }
}
