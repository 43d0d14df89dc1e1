using System.CommandLine;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Reports;
using Biosignal.Signals;

namespace Biosignal.Cli;

internal sealed class InfoCommand : Command
{
    public InfoCommand()
        : base(
            "info",
            "Shows a recording's channels, rates, units and duration, and what would be analysed.\n"
                + "Example: biosignal info night.edf")
    {
        var file = new Argument<string>("FILE") { Description = "A recording, or a bed's directory." };
        Arguments.Add(file);
        var recordingOptions = new RecordingCommandOptions(this);
        SetAction(parsed =>
        {
            using var recording = Recording.Inspect(parsed.GetRequiredValue(file), recordingOptions.Read(parsed));
            PrintInfo(recording, Console.Out);
            foreach (string warning in recording.Warnings)
                Console.Error.WriteLine($"warning: {warning}");
        });
    }

    private static void PrintInfo(Recording recording, TextWriter output)
    {
        string startText = recording.Start is { } start
            ? $"{start.UtcDateTime:yyyy-MM-dd HH:mm:ss.FFF} UTC"
            : "unknown";
        string durationText = recording.DurationSeconds is <= RecordingLimits.MaxSeconds and { } seconds
            ? $"{ReportText.FormatElapsed(seconds)} ({seconds:0.###} s)"
            : "unknown";
        output.WriteLine($"Format    {recording.Format}");
        output.WriteLine($"Start     {startText}");
        output.WriteLine($"Duration  {durationText}");
        output.WriteLine();

        TextTableWriter.Write(
            [
                ["#", "Channel", "Kind", "Rate", "Unit", "Analysed"],
                .. recording.Signals.Select((signal, i) => FormatSignalRow(i, signal, recording)),
            ],
            output);
        if (recording.ErrorMessage is { } errorMessage)
        {
            output.WriteLine();
            output.WriteLine($"Nothing would be analysed: {errorMessage}");
        }
    }

    private static string[] FormatSignalRow(int index, StoredSignal signal, Recording recording)
    {
        var selected = recording.Selected.FirstOrDefault(channel => channel.Name == signal.Channel.Name);
        var displayedChannel = selected ?? signal.Channel;
        string rate =
            displayedChannel.Kind == SignalKind.Rr ? "-"
            : double.IsNaN(displayedChannel.RateHz) ? "unknown"
            : $"{displayedChannel.RateHz:0.####} Hz";
        string unit =
            displayedChannel.Unit != SignalUnit.Counts ? SignalNames.GetName(displayedChannel.Unit)
            : signal.UnitText.Length > 0 ? signal.UnitText
            : "unknown";
        return
        [
            $"{index}",
            displayedChannel.Name,
            SignalNames.GetName(displayedChannel.Kind),
            rate,
            unit,
            selected is null ? "" : "yes",
        ];
    }
}
