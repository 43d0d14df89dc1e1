using System.Globalization;
using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Text;

/// <summary>Splits lines into cells and parses numbers in the spreadsheet formats of any locale.</summary>
internal static partial class CellParser
{
    /// <summary>The delimiter value for any run of whitespace; also used for a single column.</summary>
    public const char WhitespaceDelimiter = ' ';

    /// <summary>
    /// Capacity for the maximum channel count, the time columns, and one more cell to detect overflow.
    /// </summary>
    public const int MaxCells = RecordingLimits.MaxChannels + 8;

    private const int MaxNumberLength = 64;

    private static readonly string[] MissingValueTokens = ["nan", "-nan", "na", "n/a", "#n/a", "#nv",
        "null", "none", "!", "-", "--", "?", "inf", "+inf", "-inf", "infinity", "-infinity"];

    /// <summary>
    /// Writes the cell ranges, excluding padding and quotes, to <paramref name="cells"/>. Returns the cell count,
    /// excluding trailing empty cells.
    /// </summary>
    public static int Split(ReadOnlySpan<char> line, char delimiter, Span<Range> cells)
    {
        int count = 0, nonEmptyCount = 0;
        for (int position = 0; position < line.Length && count < cells.Length; position++)
        {
            while (position < line.Length
                && char.IsWhiteSpace(line[position])
                && (delimiter == WhitespaceDelimiter || line[position] != delimiter))
            {
                position++;
            }

            int from = position;
            int to = -1;
            if (position < line.Length
                && line[position] is '"' or '\''
                && GetQuotedLength(line[position..], delimiter) is >= 0 and var quotedLength)
            {
                from = position + 1;
                to = position + 1 + quotedLength;
                position = position + 2 + quotedLength;
            }

            int delimiterOffset = delimiter == WhitespaceDelimiter
                ? line[position..].IndexOfAny(' ', '\t')
                : line[position..].IndexOf(delimiter);
            position = delimiterOffset < 0 ? line.Length : position + delimiterOffset;
            if (delimiter == WhitespaceDelimiter
                && to < 0
                && position + 1 < line.Length
                && char.IsLetter(line[position + 1]))
            {
                position = FindUnitEnd(line, from, position);
            }

            var cell = line[from..(to < 0 ? position : to)];
            from += cell.Length - cell.TrimStart().Length;
            cells[count++] = from..(from + cell.Trim().Length);
            nonEmptyCount = cell.IsWhiteSpace() ? nonEmptyCount : count;
        }

        return nonEmptyCount;
    }

    public static string[] Split(string line, char delimiter)
    {
        Span<Range> ranges = stackalloc Range[Math.Min(MaxCells, line.Length + 1)];
        string[] cells = new string[Split(line, delimiter, ranges)];
        for (int i = 0; i < cells.Length; i++)
            cells[i] = line[ranges[i]];
        return cells;
    }

    public static bool IsComment(ReadOnlySpan<char> line) => line.TrimStart() is ['#' or '%', ..] or ['/', '/', ..]
        && !IsMissing(line[..(line.IndexOfAny(",;\t") is >= 0 and var end ? end : line.Length)].Trim());

    /// <summary>
    /// Determines whether <paramref name="cell"/> is a token that Arduino sketches print during lead-off.
    /// </summary>
    public static bool IsLeadOff(ReadOnlySpan<char> cell) =>
        cell is "!" || (cell is [not (>= '0' and <= '9'), _, _, _, _, ..] && LeadOffRegex().IsMatch(cell));

    /// <summary>Returns the unit suffix of a cell such as "0.12 mV", or an empty span.</summary>
    public static ReadOnlySpan<char> GetUnitSuffix(ReadOnlySpan<char> cell) =>
        cell is [.., 'V' or 'v' or 's']
        && cell[(cell.LastIndexOfAnyInRange('0', '9') + 1)..].TrimStart(")- ") is var unit
        && unit.Length < cell.Length
        && unit is "V" or "mV" or "uV" or "\u00b5V" or "\u03bcV" or "\ufffdV" or "mv" or "uv" or "s" or "ms"
            ? unit
            : [];

    public static bool IsMissing(ReadOnlySpan<char> cell)
    {
        foreach (string token in MissingValueTokens)
        {
            if (cell.Equals(token, StringComparison.OrdinalIgnoreCase))
                return true;
        }

        // A spreadsheet's error value, such as #DIV/0!, in any language.
        return cell.IsEmpty || (cell is ['#', >= 'A' and <= 'Z', .., '!' or '?'] && !cell.Contains(' '));
    }

    /// <summary>
    /// Parses a number with a decimal point or comma. <paramref name="groupSeparator"/> is ignored, and must not be the
    /// decimal separator.
    /// </summary>
    public static bool TryParseNumber(ReadOnlySpan<char> cell, char groupSeparator, out double number)
    {
        number = 0;
        if (cell.Length > MaxNumberLength)
            return false;

        Span<char> normalized = stackalloc char[MaxNumberLength];
        int length = 0;

        // Accounting formats write a negative number as (1.5) or 1.5-.
        if (cell is ['(', _, .., ')'] or [_, .., '-'])
        {
            normalized[length++] = '-';
            cell = cell[^1] == ')' ? cell[1..^1] : cell[..^1];
        }

        foreach (char character in cell)
        {
            if (character != groupSeparator && character is not ('\u00a0' or '\u202f' or '\'' or '\u2019'))
                normalized[length++] = NormalizeCharacter(character);
        }

        return double.TryParse(normalized[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out number)
            && double.IsFinite(number);
    }

    /// <summary>Determines whether <paramref name="cell"/> is a number in any supported format.</summary>
    public static bool IsNumber(string cell)
    {
        cell = RemoveUnitSuffix(cell);
        return (TryParseNumber(cell, ' ', out _) && !cell.Contains(' ', StringComparison.Ordinal))
            || IsGroupedBy(cell, ',')
            || IsGroupedBy(cell, '.')
            || IsGroupedBy(cell, ' ');
    }

    public static string RemoveUnitSuffix(string cell) => cell[..^GetUnitSuffix(cell).Length].TrimEnd();

    /// <summary>
    /// Infers a column's group separator. 1,024 alone is a decimal. It is a grouped integer if another cell has both
    /// separators, or if the column has integers of 100 or more and no unambiguous decimal.
    /// </summary>
    public static char InferGroupSeparator(IReadOnlyList<string> cells)
    {
        foreach (char separator in ",.")
        {
            string[] cellsWithSeparator = [.. cells.Where(cell => cell.Contains(separator, StringComparison.Ordinal))];
            if (cellsWithSeparator.Length > 0
                && cellsWithSeparator.All(cell => IsGroupedBy(cell, separator))
                && (
                    cellsWithSeparator.Any(cell => !TryParseNumber(cell, ' ', out _))
                    || cells.Any(cell =>
                        !cell.Contains(separator, StringComparison.Ordinal)
                        && TryParseNumber(cell, separator, out double value)
                        && Math.Abs(value) >= 100)))
            {
                return separator;
            }
        }

        return ' ';
    }

    /// <summary>
    /// Returns the length of the quoted content at the start of <paramref name="text"/>, or −1 if the closing quote
    /// does not end the cell.
    /// </summary>
    private static int GetQuotedLength(ReadOnlySpan<char> text, char delimiter)
    {
        for (int position = 1; position < text.Length; position++)
        {
            if (text[position] != text[0])
                continue;
            if (position + 1 == text.Length || text[position + 1] == delimiter || char.IsWhiteSpace(text[position + 1]))
                return position - 1;
            if (text[++position] != text[0])
                break;
        }

        return -1;
    }

    /// <summary>Returns the cell's end index, extended over a following unit in whitespace-delimited text.</summary>
    private static int FindUnitEnd(ReadOnlySpan<char> line, int from, int position)
    {
        int end =
            line[(position + 1)..].IndexOfAny(' ', '\t') is >= 0 and var length ? position + 1 + length : line.Length;
        return !char.IsLetter(line[from]) && GetUnitSuffix(line[from..end]).Length == end - position - 1
            ? end
            : position;
    }

    [GeneratedRegex(
        @"^\W{0,4}(leads?|electrodes?)[ _-]?(are |is )?(off|disconnected)( detected)?\W{0,4}$",
        RegexOptions.IgnoreCase)]
    private static partial Regex LeadOffRegex();

    private static char NormalizeCharacter(char character) => character switch
    {
        ',' => '.',
        '\u2212' or '\u2013' => '-',
        >= '\uff01' and <= '\uff5e' => (char)(character - '\uff01' + '!'),
        _ => character,
    };

    private static bool IsGroupedBy(string cell, char separator)
    {
        string[] groups = cell.Trim('-', '+', '\u2212', '(', ')')
            .Split(
                separator == ' ' ? ['.', ',']
                : separator == ',' ? ['.']
                : [','])[0]
            .Split(separator);
        return groups is [[>= '1' and <= '9', ..] and { Length: <= 3 }, _, ..]
            && groups.Skip(1).All(group => group.Length == 3)
            && TryParseNumber(cell, separator, out _);
    }
}
