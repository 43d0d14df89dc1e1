using System.Globalization;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;
using CsvHelper;

namespace Biosignal.Reports.Holter.Exports;

/// <summary>Exports the events as CSV, with the field names and precision of events.jsonl.</summary>
internal static class CsvExports
{
    private const string SecondsFormat = "0.####";
    private const string ArtefactValue = "artefact";

    public static void WriteBeats(string path, HolterLog log)
    {
        using var csv = CreateFile(
            path,
            [
                "t", "time", "label", "confidence", "rrMs", "qrsMs", "amplitudeMv",
                .. GetEditColumns(log, "edited", "originalLabel"),
            ]);
        bool isEdited = log.IsEdited;
        foreach (var beat in log.Beats)
        {
            csv.WriteNumber(beat.T, SecondsFormat)
                .WriteTime(log.Start?.AddSeconds(beat.T))
                .WriteText(beat.Label.ToString())
                .WriteNumber(beat.Confidence, "0.###")
                .WriteNumber(beat.RrMs, "0.#")
                .WriteNumber(beat.QrsMs, "0")
                .WriteNumber(beat.AmplitudeMv, "0.###");
            if (isEdited)
                csv.WriteText(beat.IsEdited ? "label" : "").WriteText(beat.OriginalLabel.ToString());
            csv.EndRecord();
        }
    }

    public static void WriteEpochs(string path, HolterLog log)
    {
        string[] tasks = [.. log.Epochs.SelectMany(epoch => epoch.Labels.Keys).Distinct()];
        string[] features =
        [
            .. log.Epochs.DistinctBy(epoch => epoch.Channel).SelectMany(epoch => epoch.Features.Keys).Distinct(),
        ];
        using var csv = CreateFile(
            path,
            [
                "index", "t", "time", "duration", "channel", "kind", "quality",
                .. tasks.SelectMany(task => new[] { task, task + "Confidence" }),
                .. features,
                .. GetEditColumns(log, "edited"),
            ]);
        bool isEdited = log.IsEdited;
        foreach (var epoch in log.Epochs)
        {
            csv.WriteNumber(epoch.Index, "0")
                .WriteNumber(epoch.T, SecondsFormat)
                .WriteTime(epoch.Time)
                .WriteNumber(epoch.Duration, SecondsFormat)
                .WriteText(epoch.Channel)
                .WriteText(SignalNames.GetName(epoch.Kind))
                .WriteNumber(epoch.Quality, "0.##");
            foreach (var label in tasks.Select(task => epoch.Labels.GetValueOrDefault(task)))
                csv.WriteText(label?.Label).WriteNumber(label?.Confidence, "0.###");
            foreach (string feature in features)
                csv.WriteNumber(epoch.Features.GetValueOrDefault(feature), "G6");
            if (isEdited)
                csv.WriteText(log.IsArtefact(epoch) ? ArtefactValue : "");
            csv.EndRecord();
        }
    }

    public static void WriteAlerts(string path, HolterLog log)
    {
        using var csv = CreateFile(
            path,
            [
                "t", "at", "time", "id", "kind", "priority", "state", "channel", "message",
                .. GetEditColumns(log, "edited"),
            ]);
        bool isEdited = log.IsEdited;
        var dismissedIds = log.DismissedAlerts.Select(alert => alert.Id).ToHashSet();
        foreach (
            var alert in dismissedIds.Count == 0
                ? log.Alerts
                : [.. log.Alerts.Concat(log.DismissedAlerts).OrderBy(alert => alert.At)])
        {
            csv.WriteNumber(alert.T, SecondsFormat)
                .WriteNumber(alert.At, SecondsFormat)
                .WriteTime(alert.Time)
                .WriteText(alert.Id)
                .WriteText(alert.Kind)
                .WriteText(EventJson.GetName(alert.Priority))
                .WriteText(EventJson.GetName(alert.State))
                .WriteText(alert.Channel)
                .WriteText(alert.Message);
            if (isEdited)
                csv.WriteText(dismissedIds.Contains(alert.Id) ? ArtefactValue : "");
            csv.EndRecord();
        }
    }

    /// <summary>Writes one NN interval in ms per line, the format that Kubios and other HRV programs read.</summary>
    public static void WriteNnIntervals(string path, HrvSummary hrv) =>
        File.WriteAllLines(
            path,
            hrv.NnMs.Where(float.IsFinite).Select(ms => ms.ToString("0.#", CultureInfo.InvariantCulture)));

    private static CsvWriter CreateFile(string path, string[] columns)
    {
        var csv = CsvWriter.ToFile(path);
        Array.ForEach(columns, column => csv.WriteText(column));
        csv.EndRecord();
        return csv;
    }

    private static string[] GetEditColumns(HolterLog log, params string[] names) => log.IsEdited ? names : [];
}
