using Biosignal.Recordings.Formats;
using Biosignal.Reports;
using Biosignal.Reports.Batch;
using Biosignal.Reports.Holter;

namespace Biosignal.Cli.Analyze;

/// <summary>Prints each recording's totals and the output path.</summary>
internal static class AnalysisSummary
{
    public static void Print(AnalysisOutcome[] outcomes, bool withReport, TextWriter output)
    {
        var succeeded = Array.FindAll(outcomes, outcome => outcome.Status == AnalysisStatus.Succeeded);
        if (succeeded.Length == 0)
            return;

        string[] columns = ["Recording", "Duration", "Beats", "Mean rate", "V", "S", "Alarms"];
        TextTableWriter.Write([columns, .. Array.ConvertAll(succeeded, FormatRow)], output);
        string directory = succeeded[0].OutputDirectory;
        if (outcomes.Length > 1)
        {
            output.WriteLine(
                $"{succeeded.Length} of {outcomes.Length} recordings analysed. Results: "
                + $"{Path.GetDirectoryName(directory)}");
            return;
        }

        output.WriteLine(
            withReport ? $"Report: {Path.Combine(directory, HolterReport.PageFileName)}" : $"Results: {directory}");
    }

    private static string[] FormatRow(AnalysisOutcome outcome) =>
    [
        FileText.Sanitize(Path.GetFileName(outcome.OutputDirectory)),
        ReportText.FormatElapsed(outcome.DurationSeconds),
        $"{outcome.BeatCount}",
        outcome.MeanHeartRate is { } rate ? $"{rate:0}" : "-",
        outcome.BeatsAreClassified ? $"{outcome.VentricularBeatCount}" : "-",
        outcome.BeatsAreClassified ? $"{outcome.SupraventricularBeatCount}" : "-",
        outcome.Alarms.Count == 0
            ? "none"
            : string.Join(", ", outcome.Alarms.Select(entry => $"{entry.Count} {entry.First.Kind}")),
    ];
}
