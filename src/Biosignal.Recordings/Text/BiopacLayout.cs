using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Parses BIOPAC AcqKnowledge and Student Lab text exports: "1 msec/sample", "2 channels", a name line and a unit line
/// per channel, a title row such as "min CH1 CH2", and an optional row of sample counts.
/// </summary>
internal static partial class BiopacLayout
{
    // The file name and dates precede the interval line.
    private const int MaxLinesBeforeInterval = 8;

    public static (TextTable Table, TextLayout Layout)? TryDetect(
        string path,
        List<TextLine> lines,
        TextOptions options,
        WarningList warnings)
    {
        int intervalLineIndex =
            lines.Take(MaxLinesBeforeInterval).ToList().FindIndex(line => IntervalRegex().IsMatch(line.Text));
        if (intervalLineIndex < 0
            || intervalLineIndex + 1 == lines.Count
            || ChannelCountRegex().Match(lines[intervalLineIndex + 1].Text) is not { Success: true } channelCountMatch)
        {
            return null;
        }

        // A channel without a unit has a blank line, so these lines are looked up by line number.
        int channelCount = (int)(FileText.ParseInteger(channelCountMatch.Groups[1].ValueSpan) ?? 0);
        RecordingLimits.CheckChannelCount(channelCount);
        long firstNameLineNumber = lines[intervalLineIndex + 1].Number + 1;
        string GetLineText(long number) =>
            lines.Find(line => line.Number == number)?.Text.Trim(' ', '\t', ',', ';', '"') ?? "";
        var tableLines = lines.FindAll(line => line.Number >= firstNameLineNumber + (2 * channelCount));
        if (tableLines.Count < 3)
        {
            throw new InputException(
                $"truncated BIOPAC file: expected at least 3 table rows, found {tableLines.Count}.");
        }

        char delimiter =
            "\t;,".FirstOrDefault(candidate => tableLines[0].Text.Contains(candidate, StringComparison.Ordinal), '\t');
        string[] titles = CellParser.Split(tableLines[0].Text, delimiter);
        bool hasTitleRow = titles.Any(title => title.Any(char.IsLetter) && !CellParser.IsNumber(title));
        int timeColumns = titles.Length > channelCount ? 1 : 0;
        string[] secondRow = CellParser.Split(tableLines[1].Text, delimiter);
        bool hasCountRow =
            hasTitleRow && IsCountRow(secondRow, CellParser.Split(tableLines[2].Text, delimiter), timeColumns);
        if (hasCountRow && secondRow.Skip(timeColumns).Distinct().Count() > 1)
            warnings.Add("BIOPAC channels differ in length or sample rate; reading all at the row rate.");

        int firstRow = (hasTitleRow ? 1 : 0) + (hasCountRow ? 1 : 0);
        var table = new TextTable(path, options, new TextSection(tableLines[firstRow].Number, delimiter));
        SampleColumn[] samples =
        [
            .. table.Columns.Skip(timeColumns).Take(channelCount).Select((column, i) =>
                new SampleColumn(
                    column,
                    CreateSignal(
                        GetLineText(firstNameLineNumber + (2 * i)),
                        GetLineText(firstNameLineNumber + (2 * i) + 1)))),
        ];
        var interval = IntervalRegex().Match(lines[intervalLineIndex].Text);
        CellParser.TryParseNumber(interval.Groups["size"].ValueSpan, ' ', out double intervalValue);
        double seconds = intervalValue * new ColumnTitle("", interval.Groups["unit"].Value).SecondsPerUnit ?? 0;
        return (table, new TextLayout("BIOPAC", samples)
        {
            RateHz = Math.Round(1 / seconds, 6),
            Start = lines.Take(intervalLineIndex)
                .Select(line => ParseStartTime(line.Text))
                .FirstOrDefault(start => start is not null),
        });
    }

    /// <summary>
    /// Determines whether <paramref name="row"/> contains sample counts. Without a time column, whose cell would be
    /// empty, counts are identified as integers much larger than the samples.
    /// </summary>
    private static bool IsCountRow(string[] row, string[] next, int timeColumns) =>
        row.Any(cell => cell.EndsWith("samples", StringComparison.OrdinalIgnoreCase))
        || (timeColumns == 1
            ? row is ["", ..]
            : row.Zip(next).All(cells =>
                FileText.ParseInteger(cells.First) is > 1 and var count
                && CellParser.TryParseNumber(cells.Second, ' ', out double sample)
                && (!double.IsInteger(sample) || count > 10 * Math.Abs(sample))));

    /// <summary>Creates the signal. BIOPAC presets include the passband in the name: "ECG (.5 - 35 Hz)".</summary>
    private static StoredSignal CreateSignal(string name, string unit) =>
        ChannelNames.CreateSignal(name, unit, double.NaN, SignalKind.Other).WithHighPass(
            CellParser.TryParseNumber(PassbandRegex().Match(name).Groups[1].ValueSpan, ' ', out double cornerHz)
                ? cornerHz
                : null);

    private static DateTimeOffset? ParseStartTime(string line) =>
        line.Split("Recording on:") is ["", var time]
        && TimestampParser.TryParse(time.Trim(), out double seconds, out bool hasDate)
        && hasDate
            ? TimestampParser.FromUnixSeconds(seconds)
            : null;

    [GeneratedRegex(@"^""?(?<size>[0-9][0-9.,eE+-]{0,24}) (?<unit>[mu]?sec)/sample")]
    private static partial Regex IntervalRegex();

    [GeneratedRegex("^([0-9]{1,6}) channels?")]
    private static partial Regex ChannelCountRegex();

    [GeneratedRegex(@"\(([0-9.,]{1,8}) ?- ?[0-9.]{1,8} ?Hz")]
    private static partial Regex PassbandRegex();
}
