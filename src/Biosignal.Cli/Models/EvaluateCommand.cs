using System.CommandLine;
using Biosignal.Signals;
using Biosignal.Training;
using Biosignal.Training.Reports;

namespace Biosignal.Cli.Models;

internal sealed class EvaluateCommand : Command
{
    private readonly TrainingOptions trainingOptions;
    private readonly Option<bool> pooled = new("--pooled")
    {
        Description = "Split examples at random as the papers do, not by person. It flatters.",
    };
    private readonly Option<bool> paper = new("--paper");
    private readonly Option<bool> json = new("--json") { Description = "Print the figures as one JSON object." };
    private readonly Option<string> outputPath = new("--out")
    {
        HelpName = "REPORT.html",
        Description = "Also write a report with plots. Any other name is a directory, which gets report.html.",
    };

    public EvaluateCommand(TrainingTask task)
        : base(task.Name, $"{task.Summary}\nExample: biosignal evaluate {task.Name} {task.ExampleArguments}")
    {
        trainingOptions = new TrainingOptions(this, task);
        paper.Description = task.PaperSummary;
        paper.Hidden = task.PaperSummary is null;
        foreach (var option in (Option[])[pooled, paper, json, outputPath])
            Add(option);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var run = trainingOptions.Read(parsed) with
        {
            IsPooled = parsed.GetValue(pooled),
            TestedModel = trainingOptions.GetTestedModel(parsed),
        };
        ThrowIfOptionsConflict(parsed, run);
        string? reportPath = parsed.GetValue(outputPath) is { } path ? GetReportPath(path) : null;
        if (reportPath is not null)
            OutputFile.EnsureWritable(reportPath);

        var experiment = ConsoleLog.RunWithLog(log =>
            parsed.GetValue(paper)
                ? Experiment.ReproducePaper(run with { Log = log })
                : Experiment.Evaluate(run with { Log = log }));
        if (parsed.GetValue(json))
            ResultPrinter.PrintJson(experiment);
        else
            ResultPrinter.PrintTables(experiment.Heading, experiment.AllTables);
        if (reportPath is null)
            return;

        var diagnostics = experiment.Evaluation is null
            ? null
            : ConsoleLog.RunWithLog(log => LvqDiagnostics.Create(run with { Log = log }, experiment.Evaluation.Rows));
        File.WriteAllText(reportPath, EvaluationReport.RenderPage(experiment, diagnostics));
        Console.Error.WriteLine($"Wrote {reportPath}");
    }

    private static string GetReportPath(string path) =>
        Path.GetExtension(path).ToLowerInvariant() is ".html" or ".htm" ? path : Path.Combine(path, "report.html");

    private void ThrowIfOptionsConflict(ParseResult parsed, TrainingRun run)
    {
        if (parsed.GetValue(paper) && paper.Hidden)
            throw new InputException($"--paper is not supported by task {Name}.");
        if (run.TestedModel is null && trainingOptions.HasModels(parsed))
            throw new InputException($"--model specifies no model for {Name}.");
        if (run.TestedModel is not null
            && (trainingOptions.FindTrainingOnlyOption(parsed)
                ?? new[] { pooled, paper }.FirstOrDefault(parsed.GetValue)?.Name)
                is { } option)
        {
            throw new InputException($"{option} cannot be combined with --model, which tests a trained model.");
        }
    }
}
