using System.Text.RegularExpressions;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Converts a serial terminal log to a tab-delimited table. Lines have a timestamp prefix such as "12:00:00.004 -> ",
/// or one or more labelled values such as "ECG:512".
/// </summary>
internal sealed partial class TerminalLog
{
    private const int MaxLineLength = 500;

    // A label whose count is below this fraction of the maximum is a low-rate quantity, such as heart rate.
    private const double MinLabelFraction = 0.8;

    private readonly bool hasTimestamps;
    private readonly string[] labels;
    private readonly string[] lowRateLabels;

    private TerminalLog(bool hasTimestamps, string[] labels, string[] lowRateLabels)
    {
        this.hasTimestamps = hasTimestamps;
        this.labels = labels;
        this.lowRateLabels = lowRateLabels;
    }

    /// <summary>The column titles derived from the labels, or null if there are no labels.</summary>
    public ColumnTitle[]? Titles =>
        labels.Length == 0 ? null : [.. (hasTimestamps ? labels.Prepend("") : labels).Select(ColumnTitle.Parse)];

    /// <summary>Returns the log format, or null unless most of <paramref name="firstLines"/> match it.</summary>
    public static TerminalLog? TryDetect(IEnumerable<string> firstLines)
    {
        string[] lines = [.. firstLines.Select(line => line.Length > MaxLineLength ? "" : line)];
        bool hasTimestamps = 2 * lines.Count(line => TimestampPrefixRegex().IsMatch(line)) > lines.Length;
        string[] bodies =
            [.. lines.Select(line => SplitTimestamp(line).Body).Where(body => !CellParser.IsLeadOff(body))];
        var labelledLines = bodies.Select(ParsePairs).Where(pairs => pairs.Length > 0).ToList();
        if (2 * labelledLines.Count <= bodies.Length || labelledLines.Count < 4)
            return hasTimestamps ? new TerminalLog(hasTimestamps, [], []) : null;

        var labelCounts = labelledLines.SelectMany(pairs => pairs).CountBy(pair => pair.Label).ToList();
        double minLabelCount = Math.Max(2, MinLabelFraction * labelCounts.Max(label => label.Value));
        string[] labels = [.. labelCounts.Where(label => label.Value >= minLabelCount).Select(label => label.Key)];
        string[] infrequentLabels =
            [.. labelCounts.Where(label => label.Value > 1).Select(label => label.Key).Except(labels)];
        return labels.Length > 0 ? new TerminalLog(hasTimestamps, labels, infrequentLabels) : null;
    }

    /// <summary>
    /// Returns a stateful function, valid for one pass over the file, that maps a line to a row, or to null if the line
    /// completes no row.
    /// </summary>
    public Func<string, string?> CreateRewriter()
    {
        string?[] row = new string?[labels.Length];
        return line =>
        {
            if (line.Length > MaxLineLength)
                return line;
            var (time, body) = SplitTimestamp(line);
            string timePrefix = hasTimestamps ? time + "\t" : "";
            if (body.Length == 0)
                return null;
            if (CellParser.IsLeadOff(body))
                return timePrefix + string.Join('\t', Enumerable.Repeat('!', Math.Max(1, labels.Length)));
            if (labels.Length == 0)
            {
                string[] cells = body.Split([',', ';', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries);
                bool isNumericRow =
                    cells.Length > 0 && (CellParser.IsNumber(cells[0]) || CellParser.IsMissing(cells[0]));
                return isNumericRow ? timePrefix + string.Join('\t', cells)
                    : Preamble.IsSetting(body) ? body
                    : "time\t" + string.Join('\t', cells);
            }

            var pairs = ParsePairs(body);
            if (pairs.Any(pair => labels.Contains(pair.Label)))
                return AccumulateRow(pairs, row) is { } values ? timePrefix + values : null;

            // The remainder of a truncated line must not be parsed as a value.
            return pairs.Any(pair => lowRateLabels.Contains(pair.Label)) ? null
                : char.IsLetter(body[0]) ? body
                : "…" + body;
        };
    }

    private static (string Time, string Body) SplitTimestamp(string line) =>
        TimestampPrefixRegex().Match(line) is { Success: true } prefix
            ? (prefix.Groups["time"].Value, line[prefix.Length..].Trim())
            : ("", line.Trim());

    private static (string Label, string Value)[] ParsePairs(string body)
    {
        var matches = LabelValueRegex().Matches(body);
        return matches.Sum(match => match.Length) == body.Length
            ? [.. matches.Select(match => (match.Groups["label"].Value.Trim(), match.Groups["value"].Value))]
            : [];
    }

    /// <summary>
    /// Adds <paramref name="pairs"/> to <paramref name="row"/>. Returns the row once it has every label or a label
    /// repeats; otherwise null.
    /// </summary>
    private string? AccumulateRow((string Label, string Value)[] pairs, string?[] row)
    {
        string? completedRow = null;
        foreach (var (label, value) in pairs)
        {
            int column = Array.IndexOf(labels, label);
            if (column < 0)
                continue;
            if (row[column] is not null)
            {
                completedRow = string.Join('\t', row);
                Array.Clear(row);
            }

            row[column] = value;
        }

        if (completedRow is null && !row.Contains(null))
        {
            completedRow = string.Join('\t', row);
            Array.Clear(row);
        }

        return completedRow;
    }

    // The Arduino IDE's arrow, PlatformIO's >, and the brackets of Tera Term and minicom.
    [GeneratedRegex(
        @"^(?:(?<time>(?:[0-9-]{10}[ T])?[0-9]{1,2}:[0-9]{2}:[0-9:.]{2,12}) ?-?>(?: |$)"
            + @"|\[(?<time>(?:[0-9-]{10}[ T])?[0-9]{1,2}:[0-9]{2}:[0-9:.]{2,12})\](?: (?![ \t])|$))")]
    private static partial Regex TimestampPrefixRegex();

    [GeneratedRegex(
        @"\G>?(?<label>\p{L}[\w ()\[\]/+-]{0,31})[:=] *"
            + @"(?<value>(?:[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]+)?(?: ?[mu\u00b5]?V\b(?![:=]))?|nan|!))[\s,;|]*")]
    private static partial Regex LabelValueRegex();
}
