using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Holter.Exports;

/// <summary>Exports the report's statistics as JSON.</summary>
internal sealed class SummaryExport(Recording recording, HolterFindings findings)
{
    private const int Version = 1;

    private bool IsClassified => recording.Selected.Any(channel => channel.Kind == SignalKind.Ecg);

    public static void Write(string path, Recording recording, HolterFindings findings, string? subject) =>
        File.WriteAllText(
            path,
            JsonSerializer.Serialize(
                new SummaryExport(recording, findings).CreateSummary(subject),
                NumberJson.Indented) + "\n");

    private static object SummarizeRates(HeartRateStatistics rates) =>
        new { Min = Math.Round(rates.Min, 1), Mean = Math.Round(rates.Mean, 1), Max = Math.Round(rates.Max, 1) };

    private object CreateSummary(string? subject)
    {
        var log = findings.Log;
        var totals = PeriodTotals.Compute(findings, findings.FullPeriod);
        return new
        {
            Version,
            Recording = recording.Name,
            Subject = subject,
            Start = findings.Clock.GetDateTime(0),
            Zone = recording.HasZone ? recording.Zone.Id : null,
            Seconds = log.EndSeconds,
            Channels = recording.Selected.Select(channel => channel.Name),
            Usable = findings.UsableFraction,
            Edited = log.IsEdited,
            log.RelabelledBeats,
            ArtefactSeconds = log.Artefacts.Sum(period => period.Seconds),
            Beats = log.Beats.Count,
            Labels = IsClassified
                ? Enum.GetValues<BeatLabel>()
                    .ToDictionary(label => $"{label}", label => log.Beats.Count(beat => beat.Label == label))
                : null,
            HeartRate = SummarizeRates(findings.Rates),
            VentricularCouplets = GetCountIfClassified(totals.Couplets),
            VentricularRuns = GetCountIfClassified(totals.Runs),
            Pauses = findings.Pauses.Count,
            LongIntervals = findings.LongIntervals.Select(interval =>
                new { T = interval.From, Start = findings.Clock.GetDateTime(interval.From), interval.Seconds }),
            findings.AfBurden,
            Alarms = findings.Alarms.CountBy(alarm => alarm.Raised.Kind).ToDictionary(),
            Hrv = SummarizeHrv(findings.Hrv),
            findings.Waves,
            Days = findings.Clock.SplitByDay(fromHour: 0).Select(SummarizeDay),
            Nights = findings.Nights.Select(SummarizeNight),
        };
    }

    private static object SummarizeHrv(HrvSummary hrv) => new
    {
        NnIntervals = hrv.TimeDomain.Count,
        MeanNnMs = hrv.TimeDomain.Mean,
        SdnnMs = hrv.TimeDomain.StandardDeviation,
        hrv.SdannMs,
        RmssdMs = hrv.TimeDomain.Rmssd,
        hrv.TimeDomain.Pnn50,
        VlfMs2 = hrv.GetMeanPower(bands => bands.Vlf),
        LfMs2 = hrv.GetMeanPower(bands => bands.Lf),
        HfMs2 = hrv.GetMeanPower(bands => bands.Hf),
    };

    private object SummarizeDay(Period day)
    {
        var totals = PeriodTotals.Compute(findings, day);
        return new
        {
            T = day.From,
            Start = findings.Clock.GetDateTime(day.From),
            day.Seconds,
            Usable = totals.Rates.UsableFraction,
            totals.Beats,
            HeartRate = SummarizeRates(totals.Rates),
            Ventricular = GetCountIfClassified(totals.Ventricular),
            Supraventricular = GetCountIfClassified(totals.Supraventricular),
            totals.Pauses,
            totals.AfSeconds,
            totals.Alarms,
        };
    }

    private object SummarizeNight(SleepSummary sleep) => new
    {
        T = sleep.Night.From,
        Start = findings.Clock.GetDateTime(sleep.Night.From),
        sleep.Night.Seconds,
        SleepSeconds = sleep.AsleepSeconds,
        RemSeconds = sleep.GetStageSeconds("rem"),
        sleep.Efficiency,
        sleep.ApneaMinutesPerHour,
        HeartRate = SummarizeRates(HeartRateStatistics.Compute(findings.Log, sleep.Night)),
    };

    private int? GetCountIfClassified(int count) => IsClassified ? count : null;
}
