using System.CommandLine;
using System.Globalization;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Networks;
using Biosignal.Signals;
using Biosignal.Training;

namespace Biosignal.Cli.Models;

/// <summary>The arguments and options that <c>train</c> and <c>evaluate</c> share.</summary>
internal sealed class TrainingOptions
{
    private const int MaxOptionValue = 1024;

    private readonly TrainingTask task;
    private readonly Argument<string[]> files = new("FILE")
    {
        Description = "Recordings, or directories of them.",
        Arity = ArgumentArity.OneOrMore,
    };
    private readonly Option<string> algorithm = new("--algorithm") { HelpName = "NAME" };
    private readonly Option<string> codebooks = new("--codebooks")
    {
        HelpName = "N",
        Description = "An LVQ model's prototypes in all; each class gets at least one.",
    };
    private readonly Option<string> hiddenLayers = new("--hidden")
    {
        HelpName = "N,N",
        Description = "The units in each of a network's hidden layers.",
    };
    private readonly Option<string> folds = new("--folds") { HelpName = "N" };
    private readonly Option<string> seed = new("--seed")
    {
        HelpName = "N",
        Description = "Decides every random choice (default 1).",
    };
    private readonly Option<string> subjectsFile = new("--people")
    {
        HelpName = "FILE",
        Description =
            "Lines of recording,person. By default, names in one directory that agree up to the end of their "
                + "first number are one person.",
    };
    private readonly ModelOption models = new();
    private readonly Option[] taskOptions;
    private readonly RecordingCommandOptions recordingOptions;

    public TrainingOptions(Command command, TrainingTask task)
    {
        this.task = task;
        string algorithmNames = string.Join(", ", Algorithm.GetSupported(task).Select(candidate => candidate.Name));
        algorithm.Description = $"One of {algorithmNames}; the first is the default.";
        folds.Description = $"Folds of the cross-validation (default {task.FoldCount}).";
        taskOptions = [.. task.Options.Select(Option (option) => option.ValueName is null
            ? new Option<bool>(option.Name) { Description = option.Description }
            : new Option<string>(option.Name) { Description = option.Description, HelpName = option.ValueName })];
        command.Add(files);
        foreach (var option in (Option[])[
            algorithm, codebooks, hiddenLayers, folds, seed, subjectsFile, models, .. taskOptions,
        ])
        {
            command.Add(option);
        }

        recordingOptions = new RecordingCommandOptions(command);
    }

    public string[] GetFiles(ParseResult parsed) => parsed.GetRequiredValue(files);

    /// <summary>Returns the first <c>--model</c> for this task, or null.</summary>
    public Learning.Model? GetTestedModel(ParseResult parsed) =>
        (parsed.GetValue(models) ?? [])
            .Select(Analysis.Classification.ModelSet.LoadModel)
            .FirstOrDefault(model => model.Task == task.Name);

    /// <summary>Returns the name of the first specified option that applies only to training, or null.</summary>
    public string? FindTrainingOnlyOption(ParseResult parsed) =>
        new[] { algorithm, codebooks, hiddenLayers, folds }
            .FirstOrDefault(option => parsed.GetValue(option) is not null)
            ?.Name;

    public bool HasModels(ParseResult parsed) => parsed.GetValue(models) is [_, ..];

    public TrainingRun Read(ParseResult parsed)
    {
        if (GetFiles(parsed)
                .FirstOrDefault(file => file.StartsWith("--", StringComparison.Ordinal) && !Path.Exists(file)) is
            { } unknownOption)
        {
            throw new InputException($"Unknown option {unknownOption}. See --help.");
        }

        // Annotation times are relative to the start of the record, so they would mislabel the samples of a time range.
        var readOptions = recordingOptions.Read(parsed);
        if ((readOptions.Start ?? readOptions.End) is not null && task.Name is not ("eeg" or "cohort"))
        {
            throw new InputException(
                $"--start and --end are not supported by task {task.Name}, which trains on complete records.");
        }

        // --hidden implies the task's "network" algorithm, even if that is not the default.
        bool impliesNetwork =
            parsed.GetValue(hiddenLayers) is not null && task.Algorithms.Any(candidate => candidate.Name == "network");
        var selectedAlgorithm =
            Algorithm.Resolve(task, parsed.GetValue(algorithm) ?? (impliesNetwork ? "network" : null));
        if (parsed.GetValue(codebooks) is { } count)
        {
            selectedAlgorithm = selectedAlgorithm.ConfigureLearners<LvqLearner>(codebooks.Name, learner =>
                learner with
                {
                    PrototypeCount = ParseInteger(codebooks, count, 1, MaxOptionValue),
                });
        }
        if (parsed.GetValue(hiddenLayers) is { } layers)
        {
            selectedAlgorithm = selectedAlgorithm.ConfigureLearners<NetworkLearner>(hiddenLayers.Name, learner =>
                learner with
                {
                    HiddenLayerSizes =
                        [.. layers.Split(',').Select(units => ParseInteger(hiddenLayers, units, 1, MaxOptionValue))],
                });
        }

        return new TrainingRun(task, TrainingInput.FindAll(task, GetFiles(parsed), parsed.GetValue(subjectsFile)))
        {
            Algorithm = selectedAlgorithm,
            Recording = readOptions,
            Models = models.Read(parsed),
            Seed = ParseInteger(seed, parsed.GetValue(seed) ?? "1", 0, int.MaxValue),
            FoldCount =
                parsed.GetValue(folds) is { } text ? ParseInteger(folds, text, 2, MaxOptionValue) : task.FoldCount,
            Options = taskOptions
                .Select(option =>
                    (
                        option.Name,
                        Value: option is Option<bool> flag
                            ? (parsed.GetValue(flag) ? "" : null)
                            : parsed.GetValue((Option<string>)option)))
                .Where(option => option.Value is not null)
                .ToDictionary(option => option.Name, option => option.Value!),
        };
    }

    private static int ParseInteger(Option option, string text, int min, int max) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= min && value <= max
            ? value
            : throw new InputException($"{option.Name} must be an integer from {min} to {max}; found '{text}'.");
}
