using System.CommandLine;
using System.CommandLine.Parsing;
using Biosignal.Learning.Models;
using Biosignal.Signals;
using Biosignal.Training;

namespace Biosignal.Cli.Models;

internal sealed class TrainCommand : Command
{
    private readonly TrainingOptions trainingOptions;
    private readonly Option<string> outputPath = new("--out")
    {
        HelpName = "MODEL.json",
        Description = "The model file to write.",
        Required = true,
    };
    private readonly Option<string> credit = new("--data-credit")
    {
        HelpName = "TEXT",
        Description = "What the model file says its data is. Public databases are recognised by their directory.",
    };
    private readonly Option<string> terms = new("--data-terms")
    {
        HelpName = "TEXT",
        Description = "The terms under which that data is offered.",
    };

    public TrainCommand(TrainingTask task)
        : base(
            task.Name,
            $"{task.Summary}\nExample: biosignal train {task.Name} {task.ExampleArguments} --out {task.Name}.json")
    {
        Add(outputPath);
        trainingOptions = new TrainingOptions(this, task);
        Add(credit);
        Add(terms);
        SetAction(Run);
    }

    private void Run(ParseResult parsed)
    {
        var run = trainingOptions.Read(parsed);
        string path = parsed.GetRequiredValue(outputPath);
        string stem = Path.GetFileNameWithoutExtension(path);
        if (!path.EndsWith(".json", StringComparison.OrdinalIgnoreCase))
            throw new InputException($"--out must be a file name that ends in .json; found '{path}'.");
        OutputFile.EnsureWritable(path);

        var (model, heldOut) = ConsoleLog.RunWithLog(log =>
        {
            var runWithLog = run with { Log = log };
            return Trainer.Train(runWithLog, run.Task.BuildDataset(runWithLog));
        });

        var (defaultCredit, defaultTerms) = DataCredits.GetAttribution(
            run.Task.GetUsedInputs(run).Select(input => input.Path),
            run.Options.Values);
        var scores = heldOut
            .GetMetrics()
            .Where(score => double.IsFinite(score.Value))
            .ToDictionary(score => score.Key, score => (float)score.Value);
        string command =
            RecordedCommand.Format(Name, trainingOptions.GetFiles(parsed), GetExplicitOptions(parsed), path);
        model = model.WithMetadata(
            name: stem == Name || stem.Length == 0 ? $"{Name}-{run.Algorithm.Name}" : stem,
            provenance: new Provenance(
                parsed.GetValue(credit) ?? defaultCredit,
                parsed.GetValue(terms) ?? defaultTerms,
                command,
                heldOut.Method,
                scores));
        model.Save(path);
        ResultPrinter.PrintTables(
            $"Wrote {path}: {model.Name}, {model.FeatureNames.Count} features. Scored by {heldOut.Method}.",
            [heldOut.BuildSummaryTable(), heldOut.BuildClassTable()]);
    }

    private IEnumerable<(string Name, string? Value)> GetExplicitOptions(ParseResult parsed) =>
        parsed
            .CommandResult.Children.OfType<OptionResult>()
            .Where(result =>
                !result.Implicit && result.Option != outputPath && result.Option != credit && result.Option != terms)
            .SelectMany(result =>
                result
                    .Tokens.Select(token => (string?)token.Value)
                    .DefaultIfEmpty()
                    .Select(value => (result.Option.Name, value)));
}
