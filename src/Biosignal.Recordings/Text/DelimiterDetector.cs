using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>Detects a text file's column delimiter.</summary>
internal static partial class DelimiterDetector
{
    private const int SniffedLines = 50;

    /// <param name="lines">The first non-blank lines of the file.</param>
    /// <param name="options">Resolves the ambiguity between a decimal comma and a comma delimiter.</param>
    public static char DetectDelimiter(IReadOnlyList<string> lines, TextOptions options)
    {
        // Use the later lines, which are data regardless of the header length.
        string[] dataLines =
        [
            .. lines.Where(line => !CellParser.IsComment(line)).TakeLast(Math.Clamp(lines.Count / 2, 1, SniffedLines)),
        ];
        foreach (char delimiter in "\t;|")
        {
            if (2 * dataLines.Count(line => line.Contains(delimiter, StringComparison.Ordinal)) > dataLines.Length
                && ComputeParsableFraction(dataLines, delimiter) > 0)
            {
                return ComputeParsableFraction(dataLines, delimiter) < 1 && ComputeParsableFraction(dataLines, ',') == 1
                    ? ','
                    : delimiter;
            }
        }

        if (!dataLines.Any(line => line.Contains(',', StringComparison.Ordinal))
            || ComputeParsableFraction(dataLines, ',')
                < ComputeParsableFraction(dataLines, CellParser.WhitespaceDelimiter))
        {
            return CellParser.WhitespaceDelimiter;
        }

        string[] rows = [.. lines.Select(line => line.Trim()).SkipWhile(line => !NumberWithCommaRegex().IsMatch(line))];
        bool mayBeDecimalComma = dataLines.Any(line => NumberWithCommaRegex().IsMatch(line.Trim()))
            && rows.All(row =>
                NumberWithCommaRegex().IsMatch(row) || !CellParser.Split(row, ',').Any(CellParser.IsNumber));
        string? headerLine = rows.Length < lines.Count ? lines[^(rows.Length + 1)] : null;
        return mayBeDecimalComma
            && IsSingleColumn([.. rows.Where(row => NumberWithCommaRegex().IsMatch(row))], headerLine, options)
            ? CellParser.WhitespaceDelimiter
            : ',';
    }

    /// <summary>Returns the delimiter of a header row that is known to have several columns.</summary>
    public static char DetectHeaderDelimiter(string header) =>
        ";\t".FirstOrDefault(candidate => header.Contains(candidate, StringComparison.Ordinal), ',');

    private static double ComputeParsableFraction(string[] lines, char delimiter) =>
        lines
            .SelectMany(line => CellParser.Split(line, delimiter))
            .Select(cell =>
                CellParser.IsNumber(cell) || CellParser.IsMissing(cell) || TimestampParser.TryParse(cell, out _, out _)
                    ? 1.0
                    : 0)
            .DefaultIfEmpty()
            .Average();

    /// <summary>Determines whether lines such as 12,5 contain one decimal number instead of two integers.</summary>
    private static bool IsSingleColumn(string[] rows, string? headerLine, TextOptions options)
    {
        string[][] pairs = [.. rows.Select(row => row.Split(',')).Where(pair => pair.Length == 2)];
        if (pairs.Any(pair =>
                pair[0] == "-0"
                || pair[1] is ['0', _, ..]
                || pair[1].Contains('e', StringComparison.OrdinalIgnoreCase)))
        {
            return true;
        }

        // Only the last row of a table can be truncated, and only a counter or timestamp is strictly increasing.
        if (pairs.Length < rows.Length - 1)
            return true;
        if (pairs.Zip(pairs.Skip(1))
            .All(step => FileText.ParseInteger(step.Second[0]) > FileText.ParseInteger(step.First[0])))
        {
            return false;
        }

        if (headerLine is not null && !Preamble.IsSetting(headerLine))
            return CellParser.Split(headerLine, ',').Length < 2;
        if (options.Channels.Count > 0)
            return false;
        return headerLine is not null || options.Kind == SignalKind.Rr
            ? true
            : throw new InputException(
                $"{FileText.Quote(string.Join(',', pairs[0]))} is ambiguous: one number with a decimal comma, or "
                + "two columns; select a column with --channel 0 or 1, or add a header row.");
    }

    [GeneratedRegex(@"^([-+\u2212]?[0-9]+(,[0-9]+)?([eE][-+]?[0-9]+)?)$")]
    private static partial Regex NumberWithCommaRegex();
}
