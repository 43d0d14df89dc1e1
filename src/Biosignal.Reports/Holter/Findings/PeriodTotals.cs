using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>The event totals for one period, such as an hour, a day or a night.</summary>
internal sealed record PeriodTotals(
    HeartRateStatistics Rates,
    int Beats,
    int Ventricular,
    int Couplets,
    int Runs,
    int Supraventricular,
    int Pauses,
    double AfSeconds,
    int Alarms)
{
    public static PeriodTotals Compute(HolterFindings findings, Period period)
    {
        // An event at the recording's very end belongs to its last period.
        if (period.To >= findings.FullPeriod.To)
            period = period with { To = period.To + 1 };

        var log = findings.Log;
        int firstIndex = log.FindBeatIndex(period.From);
        var beats = log.Beats.Skip(firstIndex).Take(log.FindBeatIndex(period.To) - firstIndex);
        var runs = findings.Ventricular[FindRunIndex(period.From)..FindRunIndex(period.To)];
        return new PeriodTotals(
            HeartRateStatistics.Compute(log, period),
            beats.Count(),
            beats.Count(beat => beat.Label == BeatLabel.V),
            runs.Count(run => run.IsCouplet),
            runs.Count(run => run.IsRun),
            beats.Count(beat => beat.Label == BeatLabel.S),
            findings.Pauses.Count(pause => period.Contains(pause.From)),
            double.IsNaN(findings.AfBurden)
                ? double.NaN
                : findings.AtrialFibrillation.Sum(episode => episode.GetOverlapSeconds(period)),
            findings.Alarms.Count(alarm => period.Contains(alarm.Period.From)));

        int FindRunIndex(double seconds) =>
            SortedSearch.FindLowerBound(findings.Ventricular, seconds, run => run.Period.From);
    }
}
