using Biosignal.Recordings.Formats;
using Biosignal.Training;
using Spectre.Console;

namespace Biosignal.Cli.Models;

/// <summary>
/// Writes warnings and progress to standard error: progress bars on a terminal, otherwise one line per completed stage.
/// </summary>
internal sealed class ConsoleLog(IAnsiConsole? terminal, ProgressContext? bars) : ITrainingLog
{
    private readonly Dictionary<string, ProgressTask> barsByStage = [];
    private readonly HashSet<string> writtenLines = [];
    private readonly InMemoryLog warningLog = new();

    public IReadOnlyCollection<string> Warnings => [.. warningLog.Warnings.Distinct()];

    public static T RunWithLog<T>(Func<ITrainingLog, T> action)
    {
        if (Console.IsErrorRedirected)
            return action(new ConsoleLog(null, null));

        var terminal = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Console.Error),
                Interactive = InteractionSupport.Yes,
            });

        // The progress bars hide the cursor, and Ctrl+C terminates the process before they restore it.
        Console.CancelKeyPress += (_, _) => terminal.Cursor.Show();
        return terminal
            .Progress()
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new ElapsedTimeColumn())
            .Start(bars => action(new ConsoleLog(terminal, bars)));
    }

    public void Warn(string message)
    {
        warningLog.Warn(message);
        WriteOnce($"warning: {message}");
    }

    public void ReportProgress(string stage, long completedCount, long totalCount)
    {
        if (bars is null)
        {
            if (completedCount == totalCount)
                WriteOnce($"{stage}: done");
            return;
        }

        lock (barsByStage)
        {
            if (!barsByStage.TryGetValue(stage, out var bar) || (completedCount == 0 && bar.IsFinished))
            {
                barsByStage[stage] = bar = bars.AddTask(
                    Markup.Escape(FileText.Sanitize(stage)),
                    maxValue: Math.Max(totalCount, 1));
            }
            bar.Value = totalCount == 0 ? 1 : Math.Max(bar.Value, completedCount);
            if (bar.IsFinished)
                bar.StopTask();
        }
    }

    private void WriteOnce(string line)
    {
        lock (writtenLines)
        {
            if (!writtenLines.Add(line))
                return;
            if (terminal is null)
                Console.Error.WriteLine(line);
            else
                terminal.WriteLine(FileText.Sanitize(line));
        }
    }
}
