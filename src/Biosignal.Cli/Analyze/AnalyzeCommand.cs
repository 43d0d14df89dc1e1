using System.CommandLine;
using Biosignal.Monitor.Settings;
using Biosignal.Reports.Batch;

namespace Biosignal.Cli.Analyze;

internal sealed class AnalyzeCommand : Command
{
    private readonly Argument<string[]> files = new("FILE")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "Recordings in any format that opens, or beds' directories.",
    };
    private readonly Option<string> outputDirectory = new("--out")
    { Required = true, HelpName = "DIR", Description = "Where each recording gets a directory of results." };
    private readonly Option<bool> noReport = new("--no-report") { Description = "Write events.jsonl only." };
    private readonly Option<bool> noEdits = new("--no-edits") { Description = "Leave out the edits made in review." };
    private readonly Option<string> settingsFile = new("--settings")
    { HelpName = "FILE", Description = "A monitor's settings, for alarm limits, mains and models." };
    private readonly AnalysisCommandOptions analysisOptions;
    private readonly RecordingCommandOptions recordingOptions;

    public AnalyzeCommand()
        : base(
            "analyze",
            "Analyses recordings at full speed, and writes events, a Holter report and exports.\n"
                + "Example: biosignal analyze night.edf --out results")
    {
        Arguments.Add(files);
        foreach (var option in new Option[] { outputDirectory, noReport, noEdits, settingsFile })
            Options.Add(option);
        analysisOptions = new AnalysisCommandOptions(this);
        recordingOptions = new RecordingCommandOptions(this);

        // Runs on a thread pool thread, so that Ctrl-C is handled during the analysis.
        SetAction((parsed, cancellationToken) => Task.Run(() => Run(parsed, cancellationToken), cancellationToken));
    }

    private int Run(ParseResult parsed, CancellationToken cancellationToken)
    {
        var readOptions = recordingOptions.Read(parsed);
        var getOptions = analysisOptions.CreateOptionsFactory(
            parsed,
            parsed.GetValue(settingsFile) is { } path
                ? SettingsFile.Load(path, applyOptions: loaded => analysisOptions.Apply(loaded, parsed))
                : new MonitorSettings());
        bool withReport = !parsed.GetValue(noReport);
        var jobs = AnalysisJob.CreateJobs(parsed.GetRequiredValue(files), parsed.GetRequiredValue(outputDirectory));
        var outcomes = AnalysisProgress.RunWithProgress(jobs.Count, progress =>
            new AnalysisBatch(readOptions, getOptions, withReport, progress)
            {
                Subject = analysisOptions.GetSubject(parsed),
                AppliesEdits = !parsed.GetValue(noEdits),
            }.Run(jobs, cancellationToken));
        AnalysisSummary.Print(outcomes, withReport, Console.Out);
        if (Array.Exists(outcomes, outcome => outcome.Status == AnalysisStatus.Failed))
            return ExitCodes.Failure;
        return Array.TrueForAll(outcomes, outcome => outcome.Status == AnalysisStatus.Succeeded)
            ? ExitCodes.Success
            : ExitCodes.InvalidInput;
    }
}
