using System.Globalization;
using System.Text.RegularExpressions;

namespace Biosignal.Recordings.Formats;

/// <summary>EDF's notation for a high-pass cutoff, "HP:0.5Hz", which CSV and WFDB exports also use.</summary>
internal static partial class Prefiltering
{
    /// <summary>Returns the notation for <paramref name="highPassHz"/>, or an empty string if it is null.</summary>
    public static string Format(double? highPassHz) =>
        highPassHz is null ? "" : string.Create(CultureInfo.InvariantCulture, $"HP:{highPassHz:0.#########}Hz");

    /// <summary>
    /// Returns the cutoff in a text such as "HP:0.5Hz LP:40Hz", or null. Some recorders specify a time constant
    /// instead.
    /// </summary>
    public static double? ParseHighPassHz(string text) =>
        HighPassRegex().Match(text) is { Success: true } match
        && FileText.ParseNumber(match.Groups["size"].Value.Replace(',', '.')) is > 0 and var size
            ? match.Groups["seconds"].Success ? 1 / (2 * Math.PI * size) : size
            : null;

    [GeneratedRegex(
        @"\b(HPF?|high-?pass)[ :=]*(?<size>[0-9]*[.,]?[0-9]+) *(?<seconds>s(ec)?\b)?",
        RegexOptions.IgnoreCase)]
    private static partial Regex HighPassRegex();
}
