using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Recordings;
using Biosignal.Reports.Holter.Exports;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Holter.Page;
using Biosignal.Signals;

namespace Biosignal.Reports.Holter;

/// <summary>Writes one recording's report and exports.</summary>
internal static class HolterReport
{
    public const string PageFileName = "report.html";

    private const string NnFileName = "nn.txt";

    // A recording of beat times has no sample rate.
    private const double BeatTimeTicksPerSecond = 1000;

    /// <summary>Returns the names of all files that <see cref="Write"/> can create.</summary>
    public static string[] GetFileNames(Recording recording) =>
        [
            PageFileName,
            "summary.json",
            "beats.csv",
            "epochs.csv",
            "alerts.csv",
            NnFileName,
            GetAnnotationsFileName(recording),
        ];

    /// <summary>
    /// Returns the file names for <paramref name="findings"/>. An EEG-only recording has no NN or annotation file.
    /// </summary>
    public static string[] GetFileNames(Recording recording, HolterFindings findings) =>
        Array.FindAll(GetFileNames(recording), name =>
            findings.HasCardiacData || (name != NnFileName && name != GetAnnotationsFileName(recording)));

    public static HolterFindings CreateFindings(Recording recording, AnalysisOptions options, HolterLog log) =>
        new(
            log,
            options.Alarms,
            new ReportClock(recording.Start, log.EndSeconds, recording.HasZone ? recording.Zone : null),
            hasOnlyBeatTimes: recording.Selected is [{ Kind: SignalKind.Rr }]);

    public static void Write(
        string outputDirectory,
        Recording recording,
        AnalysisOptions options,
        HolterLog log,
        string? subject = null)
    {
        var findings = CreateFindings(recording, options, log);
        foreach (string name in GetFileNames(recording, findings))
            GetWriter(name, recording, options.Models, findings, subject)(Path.Combine(outputDirectory, name));
    }

    /// <summary>Returns an action that writes the export called <paramref name="name"/> to a path.</summary>
    public static Action<string> GetWriter(
        string name,
        Recording recording,
        ModelSet models,
        HolterFindings findings,
        string? subject) =>
        name switch
        {
            PageFileName =>
                path => File.WriteAllText(path, new HolterPage(recording, models, findings, subject).Render()),
            "summary.json" => path => SummaryExport.Write(path, recording, findings, subject),
            "beats.csv" => path => CsvExports.WriteBeats(path, findings.Log),
            "epochs.csv" => path => CsvExports.WriteEpochs(path, findings.Log),
            "alerts.csv" => path => CsvExports.WriteAlerts(path, findings.Log),
            NnFileName => path => CsvExports.WriteNnIntervals(path, findings.Hrv),
            _ => path => AnnotationExport.Write(path, findings, GetTicksPerSecond(recording)),
        };

    private static string GetAnnotationsFileName(Recording recording) =>
        $"{recording.Name}.{AnnotationExport.Extension}";

    private static double GetTicksPerSecond(Recording recording) =>
        recording.Selected.FirstOrDefault(channel => channel.Kind == SignalKind.Ecg)?.RateHz ?? BeatTimeTicksPerSecond;
}
