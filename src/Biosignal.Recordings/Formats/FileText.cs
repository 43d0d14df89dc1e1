using System.Globalization;

namespace Biosignal.Recordings.Formats;

/// <summary>Sanitises and parses text from file headers.</summary>
internal static class FileText
{
    private const int MaxQuoteLength = 40;

    /// <summary>
    /// Replaces control characters with spaces and trims the result, to prevent line breaks and terminal escape
    /// sequences.
    /// </summary>
    public static string Sanitize(ReadOnlySpan<char> text)
    {
        char[] sanitized = text.ToArray();
        for (int i = 0; i < sanitized.Length; i++)
            sanitized[i] = char.IsControl(sanitized[i]) ? ' ' : sanitized[i];
        return new string(sanitized).Trim();
    }

    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length > MaxQuoteLength ? $"'{Sanitize(text[..MaxQuoteLength])}...'" : $"'{Sanitize(text)}'";

    public static double? ParseNumber(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number)
            ? number
            : null;

    public static long? ParseInteger(ReadOnlySpan<char> text) =>
        long.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out long number) ? number : null;
}
