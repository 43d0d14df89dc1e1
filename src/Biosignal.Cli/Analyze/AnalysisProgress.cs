using System.Runtime.CompilerServices;
using Biosignal.Recordings.Formats;
using Biosignal.Reports.Batch;
using Spectre.Console;

namespace Biosignal.Cli.Analyze;

/// <summary>Reports batch progress on standard error: a progress bar on a terminal, log lines otherwise.</summary>
internal static class AnalysisProgress
{
    public static T RunWithProgress<T>(int jobCount, Func<IAnalysisProgress, T> action) =>
        Console.IsErrorRedirected ? action(new LineReporter(jobCount)) : RunWithProgressBar(jobCount, action);

    // Not inlined, so that a run with redirected standard error never loads the progress bar library.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static T RunWithProgressBar<T>(int jobCount, Func<IAnalysisProgress, T> action)
    {
        var terminal = AnsiConsole.Create(
            new AnsiConsoleSettings
            {
                Out = new AnsiConsoleOutput(Console.Error),
                Interactive = InteractionSupport.Yes,
            });
        return terminal
            .Progress()
            .AutoClear(true)
            .Columns(
                new TaskDescriptionColumn(),
                new ProgressBarColumn(),
                new PercentageColumn(),
                new RemainingTimeColumn())
            .Start(bars =>
                action(
                    new BarReporter(
                        terminal,
                        bars.AddTask(
                            jobCount == 1 ? "Analysing" : $"Analysing {jobCount} recordings",
                            maxValue: jobCount),
                        jobCount)));
    }

    /// <summary>Writes a line after each 10 % of a batch of at least ten jobs.</summary>
    private sealed class LineReporter(int jobCount) : IAnalysisProgress
    {
        private const int ReportCount = 10;

        private int completedCount;

        public void ReportProgress(int jobIndex, double fraction)
        {
            if (fraction == 1
                && jobCount >= ReportCount
                && Interlocked.Increment(ref completedCount) is var count
                && count * ReportCount / jobCount > (count - 1) * ReportCount / jobCount)
            {
                WriteLine($"{count} of {jobCount} recordings done");
            }
        }

        public void WriteLine(string line) => Console.Error.WriteLine(line);
    }

    private sealed class BarReporter(IAnsiConsole terminal, ProgressTask bar, int jobCount) : IAnalysisProgress
    {
        private const double MinFractionStep = 0.005;

        private readonly double[] displayedFractions = new double[jobCount];

        public void ReportProgress(int jobIndex, double fraction)
        {
            if (fraction - displayedFractions[jobIndex] < MinFractionStep && fraction < 1)
                return;
            bar.Increment(fraction - displayedFractions[jobIndex]);
            displayedFractions[jobIndex] = fraction;
        }

        public void WriteLine(string line) => terminal.WriteLine(FileText.Sanitize(line));
    }
}
