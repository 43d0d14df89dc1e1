using Biosignal.Analysis.Events;

namespace Biosignal.Reports;

/// <summary>Formats times, numbers and names for the report and the terminal.</summary>
internal static class ReportText
{
    public const string MissingValue = "\u2013";

    /// <summary>Formats <paramref name="seconds"/> as h:mm:ss, such as 26:03:09.</summary>
    public static string FormatElapsed(double seconds) => FormatHms((long)Math.Round(seconds));

    /// <summary>Formats a duration in its two largest units, such as 7 h 20 min or 4.2 s.</summary>
    public static string FormatDuration(double seconds) => (long)Math.Round(seconds) switch
    {
        < 60 => $"{seconds:0.#} s",
        < 3600 and var totalSeconds =>
            totalSeconds % 60 == 0 ? $"{totalSeconds / 60} min" : $"{totalSeconds / 60} min {totalSeconds % 60} s",
        var totalSeconds => $"{(totalSeconds + 30) / 3600} h {(totalSeconds + 30) / 60 % 60:00} min",
    };

    public static string FormatNumber(double value, string format = "0", string unit = "") =>
        double.IsFinite(value) ? $"{value.ToString(format, null)} {unit}".TrimEnd() : MissingValue;

    /// <summary>Formats a fraction as a percentage, never rounding it to 0 % or 100 %.</summary>
    public static string FormatPercent(double fraction) => fraction switch
    {
        > 0 and < 0.001 => "< 0.1 %",
        > 0.999 and < 1 => "> 99.9 %",
        _ => FormatNumber(100 * fraction, fraction is 0 or 1 ? "0" : "0.0", "%"),
    };

    public static string GetLabelName(BeatLabel label) => label switch
    {
        BeatLabel.N => "Normal",
        BeatLabel.L => "Left bundle branch block",
        BeatLabel.R => "Right bundle branch block",
        BeatLabel.S => "Supraventricular ectopic",
        BeatLabel.V => "Ventricular ectopic",
        BeatLabel.F => "Fusion",
        _ => "Paced or unclassified",
    };

    private static string FormatHms(long seconds) => $"{seconds / 3600}:{seconds / 60 % 60:00}:{seconds % 60:00}";
}
