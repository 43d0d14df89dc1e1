using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Eeg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Recordings;
using Biosignal.Recordings.Ranges;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;
using static Biosignal.Reports.Holter.Page.HolterTables;
using static Biosignal.Reports.ReportText;

namespace Biosignal.Reports.Holter.Page;

/// <summary>Renders the report as one HTML page with no external resources and no scripts.</summary>
internal sealed class HolterPage
{
    // HRV figures and plots from fewer intervals are not meaningful.
    private const int MinNnIntervals = 20;

    private readonly Recording recording;
    private readonly string? subject;
    private readonly ModelSet models;
    private readonly HolterFindings findings;
    private readonly ReportClock clock;
    private readonly HolterTables tables;
    private readonly HolterCharts charts;

    public HolterPage(Recording recording, ModelSet models, HolterFindings findings, string? subject)
    {
        this.subject = subject;
        this.recording = recording;
        this.models = models;
        this.findings = findings;
        clock = findings.Clock;
        tables = new HolterTables(findings, clock, beatsAreClassified: HasSignal(SignalKind.Ecg));
        charts = new HolterCharts(findings, clock);
    }

    private static string? Version => typeof(HolterPage).Assembly.GetName().Version?.ToString(3);

    private string Title => findings.HasCardiacData ? "Holter report" : "EEG report";

    public string Render() => Html.Create($"""
        <!doctype html>
        <html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
        <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
        <title>{Title}: {recording.Name}</title><style>{LoadStylesheet()}</style></head>
        <body><main>{RenderHeader()}
        {Html.RenderIf(findings.HasCardiacData, RenderCardiacSections)}
        {Html.RenderIf(HasSignal(SignalKind.Ecg), () => RenderSection("Intervals and ST level", RenderWaves()))}
        {Html.RenderIf(findings.HasCardiacData && clock.SpansDays, () => RenderSection("Day by day", tables.RenderDays()))}
        {RenderSection("Alarms", findings.Alarms.Count == 0 ? RenderNote("No alarm was raised.") : RenderAlarms())}
        {Html.RenderIf(findings.HasCardiacData, RenderHoursAndHrv)}
        {(findings.Nights.Count > 0 ? RenderNights() : Html.RenderIf(findings.HasCardiacData, RenderNoSleepSection))}
        {Html.RenderIf(HasSignal(SignalKind.Eeg), () => RenderSection("EEG", RenderEeg()))}
        {RenderSection("Strips", RenderStrips())}
        {RenderSection("Models", RenderModels())}
        <footer>Made by Biosignal.Stream {Version}. This is not a medical device.</footer>
        </main></body></html>
        """).ToString();

    private static Html LoadStylesheet()
    {
        using var css = new StreamReader(typeof(HolterPage).Assembly.GetManifestResourceStream("holter.css")!);
        return Html.FromTrusted(css.ReadToEnd());
    }

    private static Html RenderSection(string title, Html body) => $"<section><h2>{title}</h2>{body}</section>";

    private static Html RenderNote(string text) =>
        Html.RenderIf(text.Length > 0, () => $"""<p class="note">{text}</p>""");

    private static Html RenderCaution(Html text) => $"""<p class="caution">{text}</p>""";

    private static Html RenderFigure(Html chart, Html caption) =>
        $"<figure>{chart}<figcaption>{caption}</figcaption></figure>";

    private static Html RenderTile(string name, Html value, string detail = "") =>
        $"""<div><dt>{name}</dt><dd>{value}<small>{detail}</small></dd></div>""";

    private static Html RenderHoursTile(string name, double seconds) =>
        RenderTile(name, $"{FormatElapsed(seconds)[..^3]}", "h:min");

    private static Html RenderLegendEntry(string colour, string name) =>
        $"""<span class="key"><i style="background:{colour}"></i>{name}</span>""";

    private bool HasSignal(SignalKind kind) => recording.Selected.Any(channel => channel.Kind == kind);

    private Html RenderHeader()
    {
        var rates = findings.Rates;
        var channels = recording.Selected;
        string signals =
            channels.Count > 4
                ? $"{channels.Count} channels"
                : string.Join(
                    ", ",
                    channels.Select(channel =>
                        channel.Kind == SignalKind.Rr ? "beat times" : $"{channel.Name} at {channel.RateHz:0.##} Hz"));
        var cardiacTiles = Html.RenderIf(findings.HasCardiacData, () => $"""
            {RenderTile("Beats", RenderCount("beats", findings.Log.Beats.Count))}
            {RenderTile("Lowest rate", $"{FormatNumber(rates.Min)}", rates.Mean > 0 ? $"at "
                + $"{clock.FormatTime(rates.MinAtSeconds)}" : "")}
            {RenderTile("Mean rate", $"{FormatNumber(rates.Mean)}", "beats a minute")}
            {RenderTile("Highest rate", $"{FormatNumber(rates.Max)}", rates.Mean > 0 ? $"at "
                + $"{clock.FormatTime(rates.MaxAtSeconds)}" : "")}
            """);
        string startText = clock.GetDateTime(0) is { } start ? $"{start:d MMMM yyyy, HH:mm:ss} · " : "";
        string part =
            recording.TimeRange == RecordingRange.Full
                ? ""
                : $" This is a part, from {FormatElapsed(recording.TimeRange.FromSeconds)} into the recording.";
        string checkedBy = findings.Log.IsEdited ? "apart from the edits named below" : "has been checked by no one";
        var duration = RenderTile("Duration", $"{FormatElapsed(findings.FullPeriod.To)}", "h:min:s");
        var usable = RenderTile("Usable", $"{FormatPercent(findings.UsableFraction)}", "of the time");
        var seizures = RenderTile("Seizures", $"{findings.GetAlarms(AlertKinds.Seizure).Count()}");
        return $"""
            <header><p class="kind">{Title}</p><h1>{recording.Name}</h1>
            {Html.RenderIf(subject is not null, () => $"<p>Subject: <b>{subject}</b></p>")}
            <p>{startText}{signals}. {clock.TimeBaseNote}{part}</p>
            <p class="caution"><b>This is not a medical device.</b>
            Every finding here was made by software, {checkedBy},
            and is no basis for diagnosis or treatment.</p>
            {Html.RenderIf(findings.Log.IsEdited, RenderEditsNotice)}
            {Html.RenderEach(recording.Warnings, warning => RenderCaution($"<b>About the file:</b> "
                + $"{warning}"))}</header>
            <dl class="tiles">{duration}{usable}{cardiacTiles}
            {Html.RenderIf(!findings.HasCardiacData, () => seizures)}</dl>
            """;
    }

    private Html RenderEditsNotice()
    {
        var log = findings.Log;
        var relabelled = RenderCount("relabelled", log.RelabelledBeats);
        string artefact = FormatDuration(log.Artefacts.Sum(period => period.Seconds));
        int dismissedCount = log.DismissedAlerts.Count(alert => alert.State == AlertState.Raised);
        return RenderCaution($"""
            <b>Edited in review.</b> Beats relabelled: {relabelled}, marked * in the strips.
            Marked as artefact: {artefact}. Alarms left out as artefact: {dismissedCount}.
            The other alarms are as the software raised them.
            """);
    }

    private Html RenderNights()
    {
        if (!clock.SpansDays)
            return RenderSection("Sleep", $"{RenderSleep(findings.Nights[0])}{RenderSleepNote(findings.Nights[0])}");

        var hypnograms = Html.RenderEach(findings.Nights, night =>
            $"<h3>From {clock.FormatMinute(night.Night.From)}</h3>{charts.RenderHypnogram(night)}");
        return RenderSection("Night by night", $"{tables.RenderNights()}{RenderSleepNote(null)}{hypnograms}");
    }

    private Html RenderNoSleepSection()
    {
        var note = RenderNote("Sleep is reported for a recording of 3 hours or more, with at least 90 minutes staged.");
        return RenderSection("Sleep", $"{note}{RenderUnstagedNote()}");
    }

    private Html RenderUnstagedNote() =>
        RenderNote(OmissionNotes.FormatWithheldNote(findings.Log, "sleep", "Sleep and apnea could not be told in"));

    private Html RenderSleepNote(SleepSummary? singleNight)
    {
        string inBed = singleNight is null
            ? "The main sleep between one noon and the next"
            : $"{clock.FormatMinute(singleNight.Night.From)} to {clock.FormatMinute(singleNight.Night.To)}";
        return $"""
            <p class="note">{inBed} is taken as the time in bed.
            Stages and apnea are estimated from the heart alone, and quiet waking can pass for sleep.
            Apnea minutes an hour are not an apnea-hypopnea index.</p>{RenderUnstagedNote()}
            """;
    }

    private Html RenderCardiacSections() =>
        $"""
        {RenderSection("Heart rate", RenderHeartRateTrend())}
        {RenderSection("Beats and rhythm", RenderBeatsAndRhythm())}
        """;

    private Html RenderHeartRateTrend()
    {
        if (!(findings.Rates.Mean > 0))
            return RenderNote("No heart rate could be measured.");

        Html lines = $"{RenderLegendEntry("#1F5A8C", "mean")}{RenderLegendEntry("#BBD4E8", "lowest to highest")}";
        Html shades =
            $"{RenderLegendEntry("#F6DFB2", "atrial fibrillation")}{RenderLegendEntry("#E6E9EC", "unusable")}";
        return $"""
            {charts.RenderHeartRate()}
            <p class="note">{lines}{shades}
            <span class="key"><b class="diamond">◆</b> high-priority alarm</span></p>
            """;
    }

    private Html RenderBeatsAndRhythm()
    {
        if (HasSignal(SignalKind.Ecg))
            return $"""<div class="columns beats">{tables.RenderBeats()}{tables.RenderEctopy()}{tables.RenderRhythm()}</div>""";

        var note = RenderNote(
            "Beat times carry no waveform, so the beats are not classified and ectopic beats are not counted. "
                + "A long interval may be a dropout or a pause. It counts as unusable time, and not among the pauses; "
                + "summary.json lists each one.");
        return $"""<div class="columns">{tables.RenderRhythm()}{tables.BuildLongIntervalsTable()}</div>{note}""";
    }

    private Html RenderWaves()
    {
        var waves = findings.Waves;
        var pr = RenderTile("PR", $"{FormatNumber(waves.PrMs)}", "ms");
        var qt = RenderTile("QT", $"{FormatNumber(waves.QtMs)}", "ms");
        var qtc = RenderTile("QTc", $"{FormatNumber(waves.QtcMs)}", "ms");
        var st = RenderTile("ST", $"{FormatNumber(waves.StMv, "+0.00;−0.00;0.00")}", "mV");
        return $"""
            <dl class="tiles">{pr}{qt}{qtc}{st}</dl>
            {RenderNote("Each is the median over the epochs in which it could be measured.")}
            {RenderNote(OmissionNotes.FormatUnmeasuredNote(waves))}
            """;
    }

    private Html RenderAlarms()
    {
        var highPriority = findings.Alarms.FindAll(alarm =>
            alarm.Raised.Priority == AlertPriority.High && alarm.Raised.Kind != AlertKinds.Seizure);
        var note = RenderNote(
            "An alarm lasts from its condition's onset until it clears, which is after the condition has ended.");
        return $"""
            {tables.RenderAlarms()}{note}
            {Html.RenderIf(highPriority.Count > 0, () => $"<h3>High-priority heart "
                + $"alarms</h3>{tables.RenderEpisodes(highPriority)}")}
            """;
    }

    private Html RenderHoursAndHrv() =>
        $"{RenderSection("Hour by hour", tables.RenderHours())}{RenderSection("Heart rate variability", RenderHrv())}";

    private Html RenderHrv()
    {
        var withheld = RenderNote(
            OmissionNotes.FormatWithheldNote(findings.Log, HrvFeatures.WithheldKey, "It could not be measured in"));
        if (findings.Hrv.TimeDomain.Count < MinNnIntervals)
            return $"{RenderNote("There are too few normal-to-normal intervals in clean sinus rhythm.")}{withheld}";

        var poincare = RenderFigure(charts.RenderPoincare(), $"Poincaré plot; darker is more often");
        var spectrum = Html.RenderIf(
            findings.Hrv.Density.Length > 0,
            () => RenderFigure(charts.RenderSpectrum(), $"Mean spectrum of five-minute windows"));
        return $"""
            <div class="columns">{tables.RenderHrv()}{poincare}
            {spectrum}</div>
            {RenderNote("Ectopic beats, atrial fibrillation, pacing and unusable signal are left out.")}{withheld}
            """;
    }

    private Html RenderSleep(SleepSummary sleep)
    {
        var efficiency = RenderTile("Efficiency", $"{FormatPercent(sleep.Efficiency)}", "of the night");
        var nrem = RenderHoursTile("NREM", sleep.GetStageSeconds("nrem"));
        var rem = RenderHoursTile("REM", sleep.GetStageSeconds("rem"));
        var awake = RenderHoursTile("Awake", sleep.GetStageSeconds("wake"));
        return $"""
            <dl class="tiles">{RenderHoursTile("Sleep time", sleep.AsleepSeconds)}{efficiency}
            {nrem}{rem}{awake}
            {RenderTile("Apnea", $"{FormatNumber(sleep.ApneaMinutesPerHour, "0.0")}", "minutes an hour")}</dl>
            {charts.RenderHypnogram(sleep)}
            """;
    }

    private Html RenderEeg()
    {
        var seizures = findings.GetAlarms(AlertKinds.Seizure).ToList();
        string name = seizures.MaxBy(seizure => seizure.Period.Seconds)?.Raised.Channel
            ?? recording.Selected.First(channel => channel.Kind == SignalKind.Eeg).Name;
        var legend = Html.RenderEach(EegBand.All.Zip(HolterCharts.EegBandColours), band =>
            RenderLegendEntry(band.Second, $"{band.First.Name} {band.First.LowHz}–{band.First.HighHz} Hz"));
        var episodes = Html.RenderIf(seizures.Count > 0, () => tables.RenderEpisodes(seizures));
        return $"""
            {charts.RenderEegBands(findings.Log.Epochs.FindAll(epoch => epoch.Channel == name))}
            <p class="note">{legend} in {name}</p>
            <h3>Seizures: {RenderCount("seizures", seizures.Count)}</h3>{episodes}
            """;
    }

    private Html RenderStrips()
    {
        var strips = new StripSelector(findings, recording.Selected).SelectStrips();
        if (strips.Count == 0)
            return RenderNote("There is no waveform to show.");

        var drawings = Html.RenderEach(strips.Zip(StripSamples.Read(recording, strips)), strip =>
            StripRenderer.RenderStrip(strip.First, strip.Second, findings.Log, clock));
        return $"""
            <p class="note">One example of each kind of event,
            filtered from {StripSamples.LowHz} to {StripSamples.HighHz} Hz.
            A large square is 5 mm; the scale is true when printed at 100 %.</p>{StripRenderer.GridDefinition}
            {drawings}
            """;
    }

    private Html RenderModels()
    {
        // Epoch models are identified by the epochs' labels. The others run on the waveform, per beat or per second.
        var labelledTasks = findings.Log.Epochs.SelectMany(epoch => epoch.Labels.Keys).ToHashSet();
        var usedModels = ModelTasks.All
            .Where(task =>
                task.CreateEpochClassifier is null ? HasSignal(task.Signal) : labelledTasks.Contains(task.Name))
            .Select(task => models.For(task.Name))
            .OfType<Learning.Model>()
            .ToList();
        if (usedModels.Count == 0)
            return RenderNote("No model labelled this recording.");

        var rows = Html.RenderEach(usedModels, model =>
            $"""<tr><th scope="row">{model.Task}</th><td>{model.Name}</td>"""
            + $"<td>{model.Provenance.Data} <small>{model.Provenance.Terms}</small></td></tr>");
        return RenderTable("words", ["Task", "Model", "Trained on"], rows);
    }
}
