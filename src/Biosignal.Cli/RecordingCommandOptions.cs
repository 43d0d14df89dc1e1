using System.CommandLine;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Cli;

/// <summary>The options of every command that reads recordings.</summary>
internal sealed class RecordingCommandOptions
{
    private readonly Option<string[]> channels = new("--channel")
    {
        HelpName = "NAME|INDEX|all",
        Description = "A channel to use; repeatable. By default up to three ECG leads and every EEG channel.",
    };

    private readonly Option<string> kind = new("--kind")
    {
        HelpName = "ecg|eeg|rr",
        Description = "What the signal is; rr is a list of intervals.",
    };
    private readonly Option<string> rate = new("--rate")
    {
        HelpName = "HZ",
        Description = "Samples a second, where the source gives none or a wrong one.",
    };
    private readonly Option<string> unit = new("--unit")
    {
        HelpName = "mV|uV|V",
        Description = "The samples' unit, where the source gives none or a wrong one.",
    };
    private readonly Option<string> beatsExtension = new("--beats")
    {
        HelpName = "EXT",
        Description = "Take beat times from the WFDB annotation file with this extension.",
    };
    private readonly Option<string> start = new("--start")
    {
        HelpName = "TIME",
        Description = "Where to begin: an offset (90, 15m, 2h30m), a clock time (23:30) or a date and time.",
    };
    private readonly Option<string> end = new("--end")
    {
        HelpName = "TIME",
        Description = "Where to end, written as --start is.",
    };
    private readonly Option<string> zone = new("--zone")
    {
        HelpName = "NAME",
        Description =
            "The zone of clock times, such as Europe/Oslo. By default this machine's where the file's is known.",
    };

    /// <summary>Adds the options to <paramref name="command"/>.</summary>
    public RecordingCommandOptions(Command command)
    {
        foreach (var option in new Option[] { channels, kind, rate, unit, beatsExtension, start, end, zone })
            command.Options.Add(option);
    }

    public RecordingOptions Read(ParseResult parsed) =>
        new()
        {
            Channels = parsed.GetValue(channels) ?? [],
            Kind = ParseOption(
                parsed,
                kind,
                text => SignalNames.ParseKind(text) is { } parsedKind and not SignalKind.Other
                    ? parsedKind
                    : (SignalKind?)null,
                "ecg, eeg or rr"),
            RateHz = ParseOption(parsed, rate, ParseRateHz, "a sample rate in Hz, such as 250 or 173.61"),
            Unit = ParseOption(parsed, unit, SignalNames.ParseUnit, "mV, uV, V or counts"),
            BeatsExtension = parsed.GetValue(beatsExtension)?.TrimStart('.'),
            Start = parsed.GetValue(start),
            End = parsed.GetValue(end),
            Zone = RecordingOptions.FindTimeZone(parsed.GetValue(zone)),
        };

    private static double? ParseRateHz(string text) =>
        FileText.ParseNumber(text) is > 0 and <= RecordingLimits.MaxRateHz and var hz ? hz : null;

    private static T? ParseOption<T>(ParseResult parsed, Option<string> option, Func<string, T?> parse, string expected)
        where T : struct =>
        parsed.GetValue(option) is { } text
            ? parse(text) ?? throw new InputException(
                $"{option.Name} must be {expected}; found {FileText.Quote(text)}.")
            : null;
}
