using System.CommandLine;
using System.CommandLine.Parsing;
using Biosignal.Signals;
using Biosignal.Training;

namespace Biosignal.Cli.Models;

/// <summary><c>train</c> and <c>evaluate</c>, which have a subcommand for each task.</summary>
internal static class TaskCommands
{
    public static Command CreateTrainCommand() =>
        CreateCommand(
            "train",
            "Train a model on labelled recordings.\nExample: biosignal train sleep slpdb --beats ecg --out sleep.json");

    public static Command CreateEvaluateCommand() =>
        CreateCommand(
            "evaluate",
            "Cross-validate a task by person, or test a model.\n"
                + "Example: biosignal evaluate sleep slpdb --beats ecg --out report.html");

    private static Command CreateCommand(string name, string description)
    {
        var command = new Command(name, description);

        // Creating the tasks loads every learner, which would slow the startup of every other command.
        if (Environment.GetCommandLineArgs().Contains(name))
            AddTasks(command);
        return command;
    }

    private static void AddTasks(Command command)
    {
        var tasks = TrainingTasks.CreateAll();
        string validTasksText =
            $"valid tasks for {command.Name}: {string.Join(", ", tasks.Select(task => task.Name))}.";
        command.SetAction(int (_) => throw new InputException($"Missing argument TASK; {validTasksText}"));

        // Captures any unrecognised token in the task position, whether or not a valid task follows it.
        var unknownTask = new Argument<string[]>("TASK") { Hidden = true };
        void RejectUnknownTask(CommandResult result)
        {
            if (result.GetResult(unknownTask)?.Tokens is [var first, ..])
                result.AddError($"Unknown task '{first.Value}'; {validTasksText}");
        }

        command.Add(unknownTask);
        foreach (var task in tasks)
            command.Add(command.Name == "train" ? new TrainCommand(task) : new EvaluateCommand(task));
        foreach (var validatedCommand in command.Subcommands.Append(command))
            validatedCommand.Validators.Add(RejectUnknownTask);
    }
}
