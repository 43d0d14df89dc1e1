using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Review;

/// <summary>A kind of event that a user can step through, with the time of each, in order.</summary>
internal sealed record EventKind(string Id, string Name, double[] Times);

internal static class ReviewEvents
{
    /// <summary>
    /// Returns the event kinds present: alarms, highest priority first, then rhythms, beats and edits.
    /// </summary>
    public static List<EventKind> GetEventKinds(HolterFindings findings)
    {
        var log = findings.Log;
        var rates = findings.Rates;
        List<EventKind> kinds =
        [
            new("alarm", "Any alarm", [.. findings.Alarms.Select(alarm => alarm.Period.From)]),
            .. findings
                .Alarms.GroupBy(alarm => alarm.Raised.Kind)
                .OrderByDescending(alarms => alarms.First().Raised.Priority)
                .Select(alarms => new EventKind(
                    $"alarm-{alarms.Key}",
                    $"{AlertKinds.GetInfo(alarms.Key).Title} alarm",
                    [.. alarms.Select(alarm => alarm.Period.From)])),
            new("pause", "Pause", [.. findings.Pauses.Select(pause => pause.Middle)]),
            new("long-interval", "Long interval", [.. findings.LongIntervals.Select(interval => interval.Middle)]),
            new("af", "AF episode", [.. findings.AtrialFibrillation.Select(episode => episode.From)]),
            new("v-run", "Ventricular run", GetRunStartTimes(findings.Ventricular, run => run.IsRun)),
            new("v-couplet", "Ventricular couplet", GetRunStartTimes(findings.Ventricular, run => run.IsCouplet)),
            new("s-run", "Supraventricular run", GetRunStartTimes(findings.Supraventricular, run => run.IsRun)),
            .. Enum.GetValues<BeatLabel>()
                .Where(label => label != BeatLabel.N)
                .Select(label => new EventKind(
                    $"beat-{label}",
                    $"{ReportText.GetLabelName(label)} ({label})",
                    GetBeatTimes(log, beat => beat.Label == label))),
            new("lowest", "Lowest rate", rates.Mean > 0 ? [rates.MinAtSeconds] : []),
            new("highest", "Highest rate", rates.Mean > 0 ? [rates.MaxAtSeconds] : []),
            new("edited", "Relabelled beat", GetBeatTimes(log, beat => beat.IsEdited)),
            new("artefact", "Artefact", [.. log.Artefacts.Select(period => period.From)]),
        ];
        return kinds.FindAll(kind => kind.Times.Length > 0);
    }

    public static double[] GetBeatTimes(HolterLog log, Func<HolterBeat, bool> predicate) =>
        [.. log.Beats.Where(predicate).Select(beat => beat.T)];

    private static double[] GetRunStartTimes(List<EctopicRun> runs, Func<EctopicRun, bool> predicate) =>
        [.. runs.Where(predicate).Select(run => run.Period.From)];
}
