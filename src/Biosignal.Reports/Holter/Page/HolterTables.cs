using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using static Biosignal.Reports.ReportText;

namespace Biosignal.Reports.Holter.Page;

/// <summary>
/// Renders the report's tables. Each count has its name in a data-count attribute, for scripts to check.
/// </summary>
internal sealed class HolterTables(HolterFindings findings, ReportClock clock, bool beatsAreClassified)
{
    // A per-kind limit keeps the list short and prevents a frequent alarm kind from displacing a rare one.
    private const int MaxListedPerKind = 5;

    public static Html RenderCount(string name, int count) => $"""<span data-count="{name}">{count:N0}</span>""";

    public static Html RenderKeyValueTable(params (string Name, Html Value)[] entries)
    {
        var rows =
            Html.RenderEach(entries, entry => $"""<tr><th scope="row">{entry.Name}</th><td>{entry.Value}</td></tr>""");
        return $"""<table class="facts">{rows}</table>""";
    }

    public Html RenderBeats()
    {
        var beats = findings.Log.Beats;
        var counts = beats.CountBy(beat => beat.Label).ToDictionary();
        return RenderKeyValueTable([
            .. Enum.GetValues<BeatLabel>()
                .Select(label => ($"{GetLabelName(label)} ({label})", RenderLabelCount(label))),
        ]);

        Html RenderLabelCount(BeatLabel label)
        {
            int count = counts.GetValueOrDefault(label);
            string percentage = FormatPercent((double)count / beats.Count);
            return $"""{RenderCount($"beats-{label}", count)} <small class="share">{percentage}</small>""";
        }
    }

    public Html RenderEctopy()
    {
        var runs = findings.Ventricular.FindAll(run => run.IsRun);
        return RenderKeyValueTable(
            ("Ventricular couplets", RenderCount("couplets", findings.Ventricular.Count(run => run.IsCouplet))),
            ("Ventricular runs", RenderCount("runs", runs.Count)),
            ("Longest run", RenderRun(runs.MaxBy(run => run.BeatCount))),
            ("Fastest run", RenderRun(runs.MaxBy(run => run.BeatsPerMinute))),
            ("Supraventricular couplets", $"{findings.Supraventricular.Count(run => run.IsCouplet):N0}"),
            ("Supraventricular runs", $"{findings.Supraventricular.Count(run => run.IsRun):N0}"));

        Html RenderRun(EctopicRun? run) =>
            run is null
                ? Html.Create($"{MissingValue}")
                : $"{run.BeatCount} at {run.BeatsPerMinute:0}/min <small>{clock.FormatTime(run.Period.From)}</small>";
    }

    public Html RenderRhythm()
    {
        bool hasAfBurden = !double.IsNaN(findings.AfBurden);
        var episodes = findings.AtrialFibrillation;
        return RenderKeyValueTable(
            ($"Pauses of {findings.Limits.PauseSeconds} s or more", RenderCount("pauses", findings.Pauses.Count)),
            ("Longest pause", RenderLongestPeriod(findings.Pauses)),
            ("AF burden", $"{FormatPercent(findings.AfBurden)}"),
            ("Time in AF", $"{(hasAfBurden ? FormatDuration(episodes.Sum(period => period.Seconds)) : MissingValue)}"),
            ("AF episodes", hasAfBurden ? RenderCount("af-episodes", episodes.Count) : Html.Create($"{MissingValue}")),
            ("Longest AF", RenderLongestPeriod(episodes)));
    }

    public Html BuildLongIntervalsTable() => RenderKeyValueTable(
        (
            $"Long intervals of {findings.Limits.AsystoleSeconds} s or more",
            RenderCount("long-intervals", findings.LongIntervals.Count)),
        ("Time in long intervals", $"{FormatDuration(findings.LongIntervals.Sum(interval => interval.Seconds))}"),
        ("Longest interval", RenderLongestPeriod(findings.LongIntervals)));

    public Html RenderHrv()
    {
        var hrv = findings.Hrv;
        var timeDomain = findings.Hrv.TimeDomain;
        double lf = hrv.GetMeanPower(bands => bands.Lf);
        double hf = hrv.GetMeanPower(bands => bands.Hf);
        (string, string)[] rows =
        [
            ("NN intervals", $"{timeDomain.Count:N0}"), ("Mean NN", FormatNumber(timeDomain.Mean, "0", "ms")),
            (
                "SDNN",
                FormatNumber(
                    timeDomain.StandardDeviation,
                    "0.0",
                    "ms")), ("SDANN", FormatNumber(hrv.SdannMs, "0.0", "ms")),
            (
                "RMSSD",
                FormatNumber(timeDomain.Rmssd, "0.0", "ms")), ("pNN50", FormatNumber(timeDomain.Pnn50, "0.0", "%")),
            ("SD1 / SD2", $"{FormatNumber(timeDomain.Sd1)} / {FormatNumber(timeDomain.Sd2, "0", "ms")}"),
            (
                "VLF",
                FormatNumber(hrv.GetMeanPower(bands => bands.Vlf), "N0", "ms²")), ("LF", FormatNumber(lf, "N0", "ms²")),
            ("HF", FormatNumber(hf, "N0", "ms²")), ("LF/HF", FormatNumber(lf / hf, "0.00")),
        ];
        return RenderKeyValueTable([.. rows.Select(row => (row.Item1, Html.Create($"{row.Item2}")))]);
    }

    public Html RenderAlarms()
    {
        var kinds = findings
            .Alarms.GroupBy(alarm => alarm.Raised.Kind)
            .OrderByDescending(kind => kind.First().Raised.Priority);
        var rows = Html.RenderEach(kinds, kind =>
        {
            var periods = kind.Select(alarm => alarm.Period).ToList();
            var count = RenderCount($"alerts-{kind.Key}", periods.Count);
            var priority = RenderPriority(kind.First().Raised.Priority);
            double totalSeconds = Period.MergeOverlapping(periods).Sum(period => period.Seconds);
            return $"""
                <tr><th scope="row">{AlertKinds.GetInfo(kind.Key).Title}</th><td>{priority}</td><td>{count}</td>
                <td>{clock.FormatTime(periods[0].From)}</td><td>{FormatDuration(totalSeconds)}</td>
                <td>{RenderLongestPeriod(periods)}</td></tr>
                """;
        });
        return RenderTable("alarms", ["Alarm", "Priority", "Count", "First", "In all", "Longest"], rows);
    }

    public Html RenderEpisodes(List<AlarmEpisode> episodes)
    {
        var listed = episodes
            .GroupBy(alarm => alarm.Raised.Kind)
            .SelectMany(kind => kind.OrderByDescending(alarm => alarm.Period.Seconds).Take(MaxListedPerKind))
            .OrderBy(alarm => alarm.Period.From)
            .ToList();
        var rows = Html.RenderEach(listed, alarm =>
            $"""<tr><th scope="row">{clock.FormatTime(alarm.Period.From)}</th>"""
                + $"""<td>{AlertKinds.GetInfo(alarm.Raised.Kind).Title}</td>"""
                + $"""<td>{FormatDuration(alarm.Period.Seconds)}</td>"""
                + $"""<td>{alarm.Raised.Message}</td></tr>""");
        var note = Html.RenderIf(listed.Count < episodes.Count,
            () => $"""<p class="note">The {MaxListedPerKind} longest of each kind; """
                + $"alerts.csv has all {episodes.Count:N0}.</p>");
        return $"{RenderTable("words", ["Onset", "Alarm", "Lasted", "Evidence"], rows)}{note}";
    }

    public Html RenderHours() => RenderTotals("From", clock.SplitByHour(), clock.FormatMinute);

    public Html RenderDays() => RenderTotals("Day", clock.SplitByDay(fromHour: 0), clock.FormatDay);

    public Html RenderNights()
    {
        var rows = Html.RenderEach(findings.Nights, sleep =>
        {
            var rates = HeartRateStatistics.Compute(findings.Log, sleep.Night);
            string[] cells =
            [
                clock.FormatMinute(sleep.Night.To), FormatDuration(
                    sleep.AsleepSeconds), FormatPercent(sleep.Efficiency),
                FormatDuration(sleep.GetStageSeconds("rem")), FormatNumber(
                    sleep.ApneaMinutesPerHour,
                    "0.0"), FormatNumber(rates.Min),
                FormatNumber(rates.Mean),
            ];
            var values = Html.RenderEach(cells, cell => $"<td>{cell}</td>");
            return $"""<tr><th scope="row">{clock.FormatMinute(sleep.Night.From)}</th>{values}</tr>""";
        });
        return RenderTable(
            "",
            ["From", "To", "Sleep time", "Efficiency", "REM", "Apnea min/h", "Lowest rate", "Mean rate"],
            rows);
    }

    public static Html RenderTable(string cssClass, string[] columns, Html rows) => $"""
        <div class="scroll" tabindex="0"><table class="grid {cssClass}">
        <thead><tr>{Html.RenderEach(columns, column => $"""<th scope="col">{column}</th>""")}</tr></thead>
        <tbody>{rows}</tbody></table></div>
        """;

    private static Html RenderPriority(AlertPriority priority) =>
        $"""<span class="priority {EventJson.GetName(priority)}">{EventJson.GetName(priority)}</span>""";

    private Html RenderTotals(string heading, List<Period> periods, Func<double, string> formatLabel)
    {
        var rows = Html.RenderEach(periods, period => RenderTotalsRow(formatLabel(period.From), period));
        var total = Html.RenderIf(periods.Count > 1, () => RenderTotalsRow("All", findings.FullPeriod));
        string[] columns =
        [
            heading, "Usable", "Beats", "Lowest", "Mean", "Highest", "V", "Couplets", "Runs", "S", "Pauses", "AF min",
            "Alarms",
        ];
        return RenderTable(periods.Count > 1 ? "totalled" : "", columns, $"{rows}{total}");
    }

    private Html RenderTotalsRow(string name, Period period)
    {
        var totals = PeriodTotals.Compute(findings, period);
        var rates = totals.Rates;
        int[] ectopy = [totals.Ventricular, totals.Couplets, totals.Runs, totals.Supraventricular];
        double[] values =
        [
            totals.Beats,
            rates.Min,
            rates.Mean,
            rates.Max,
            .. ectopy.Select(count => beatsAreClassified ? count : double.NaN),
            totals.Pauses,
            Math.Ceiling(totals.AfSeconds / 60),
            totals.Alarms,
        ];
        var cells = Html.RenderEach(values, value =>
            value == 0 ? Html.Create($"""<td class="zero">0</td>""") : $"<td>{FormatNumber(value, "N0")}</td>");
        return $"""<tr><th scope="row">{name}</th>"""
            + $"""<td>{FormatNumber(Math.Floor(100 * rates.UsableFraction), "0", "%")}</td>{cells}</tr>""";
    }

    private Html RenderLongestPeriod(List<Period> periods) =>
        periods.Count > 0 && periods.MaxBy(period => period.Seconds) is var longest
            ? Html.Create($"{FormatDuration(longest.Seconds)} <small>{clock.FormatTime(longest.From)}</small>")
            : $"{MissingValue}";
}
