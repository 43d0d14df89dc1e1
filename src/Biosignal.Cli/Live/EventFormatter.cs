using Biosignal.Analysis.Events;
using Biosignal.Mqtt;

namespace Biosignal.Cli.Live;

/// <summary>Formats events as human-readable terminal lines.</summary>
internal static class EventFormatter
{
    private const int VitalsIntervalSeconds = 5;
    private const int Red = 31;
    private const int Yellow = 33;
    private const int Cyan = 36;

    private static readonly bool IsColourAllowed = string.IsNullOrEmpty(Environment.GetEnvironmentVariable("NO_COLOR"));
    private static readonly bool IsOutputColoured = IsColourAllowed && !Console.IsOutputRedirected;

    /// <summary>
    /// Formats <paramref name="text"/> for standard error; on a terminal, with a bell and in bold red unless NO_COLOR
    /// is set.
    /// </summary>
    public static string FormatWarning(string text)
    {
        string line = Names.ReplaceControlChars(text);
        return Console.IsErrorRedirected ? line : IsColourAllowed ? $"\a\e[1;{Red}m{line}\e[0m" : $"\a{line}";
    }

    /// <summary>
    /// Returns the event's line, or null for high-volume events: beats, and vitals between the 5 s intervals.
    /// </summary>
    public static string? FormatEvent(BedEvent bedEvent) => bedEvent switch
    {
        VitalsEvent vitals when (long)Math.Round(vitals.T) % VitalsIntervalSeconds == 0 => FormatLine(
            vitals,
            $"heart rate {FormatNumber(vitals.HeartRate)}  respiration {FormatNumber(vitals.RespirationRate)}  quality "
            + $"{vitals.Quality?.ToString("F2", null) ?? "-"}"),
        EpochEvent epoch => FormatLine(epoch, $"epoch {epoch.Index} of {epoch.Channel}: {FormatLabels(epoch)}"),
        AlertEvent alert => ApplyPriorityColour(
            alert,
            FormatLine(
                alert,
                $"{FormatState(alert)} {alert.Kind} ({EventJson.GetName(alert.Priority)}): {alert.Message}")),
        _ => null,
    };

    private static string FormatLine(BedEvent bedEvent, string text) =>
        Names.ReplaceControlChars($"{bedEvent.Bed,-20} {text}");

    private static string FormatNumber(double? value) => $"{value?.ToString("F0", null) ?? "-",3}";

    private static string FormatState(AlertEvent alert) =>
        alert.State == AlertState.Raised ? "ALARM" : EventJson.GetName(alert.State);

    private static string FormatLabels(EpochEvent epoch) =>
        string.Join(
            ", ",
            epoch
                .Labels.Select(label => $"{label.Key} {label.Value.Label} ({label.Value.Confidence:F2})")
                .Append($"quality {epoch.Quality:F2}"));

    private static string ApplyPriorityColour(AlertEvent alert, string line)
    {
        int colour = alert.Priority switch { AlertPriority.High => Red, AlertPriority.Medium => Yellow, _ => Cyan };
        return IsOutputColoured && alert.State == AlertState.Raised ? $"\e[1;{colour}m{line}\e[0m" : line;
    }
}
