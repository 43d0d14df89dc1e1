using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Parses LabChart text exports, in which header lines such as "Interval=" and "ChannelTitle=" precede each block of
/// rows. A new block starts each time the recording was restarted.
/// </summary>
internal static class LabChartLayout
{
    // The spreadsheet serial date of 1970-01-01.
    private const double UnixEpochDay = 25_569;

    public static (TextTable Table, TextLayout Layout)? TryDetect(
        string path,
        List<TextLine> lines,
        TextOptions options)
    {
        string[] header = [.. lines.Select(line => line.Text).TakeWhile(IsHeaderLine)];
        if (GetHeaderValues(header, "Interval") is not [var interval, ..] || header.Length == lines.Count)
            return null;

        var section = new TextSection(lines[header.Length].Number, '\t') { IsHeader = IsHeaderLine };
        var table = new TextTable(path, options, section);
        string[] titles = GetHeaderValues(header, "ChannelTitle");
        string[] units = ParseUnits(header);
        int channelCount = Math.Max(1, Math.Max(titles.Length, units.Length));

        // The time and date columns are optional, and comments follow the channel columns.
        int cellCount = table.FirstRow.TakeWhile(cell => !cell.StartsWith('#')).Count();
        int leadingColumnCount = table.Columns.TakeWhile(column =>
            column is { Type: not CellType.Number, FirstValues: not [] }
                || (column.ColumnIndex == 0 && cellCount > channelCount)).Count();
        SampleColumn[] samples =
        [
            .. table.Columns.Skip(leadingColumnCount).Take(channelCount).Select((column, i) => new SampleColumn(
                column,
                ChannelNames.CreateSignal(
                    titles.ElementAtOrDefault(i) ?? "",
                    units.ElementAtOrDefault(i) ?? "",
                    double.NaN,
                    SignalKind.Other))),
        ];
        double rateHz = ParseRateHz(interval);
        double? start = ParseStartSeconds(header);
        return (table, new TextLayout("LabChart", samples)
        {
            RateHz = rateHz,
            Start = start is { } seconds ? TimestampParser.FromUnixSeconds(seconds) : null,
            ParseBlockHeader = nextHeader => new TextBlock(
                Math.Round((ParseStartSeconds(nextHeader) - start ?? 0) * rateHz),
                ComputeGains(nextHeader, header, samples)),
        });
    }

    private static bool IsHeaderLine(string line) =>
        line.IndexOf('=', StringComparison.Ordinal) is > 0 and var end
        && line[..end].All(char.IsAsciiLetter)
        && (end == line.Length - 1 || line[end + 1] == '\t');

    private static string[] GetHeaderValues(IEnumerable<string> header, string key) =>
        header.FirstOrDefault(line => line.StartsWith(key + "=", StringComparison.Ordinal)) is { } headerLine
            ? CellParser.Split(headerLine, '\t')[1..]
            : [];

    private static double ParseRateHz(string interval) =>
        interval.Split(' ') is [var valueText, var unit]
        && CellParser.TryParseNumber(valueText, ' ', out double number)
        && number * new ColumnTitle("", unit).SecondsPerUnit is > 0 and var seconds
            ? Math.Round(1 / seconds, 6)
            : throw new InputException(
                $"LabChart Interval must be a positive duration with a unit; found {FileText.Quote(interval)}.");

    /// <summary>
    /// Returns each channel's unit: its UnitName, or the unit of its Range ("2.000 mV") if UnitName is *, which means
    /// that the values were not converted.
    /// </summary>
    private static string[] ParseUnits(IReadOnlyList<string> header)
    {
        string[] names = GetHeaderValues(header, "UnitName");
        return
        [
            .. GetHeaderValues(header, "Range").Select((range, i) =>
                names.ElementAtOrDefault(i) is { Length: > 0 } name and not "*" ? name
                : range.Split(' ', 2) is [_, var unit] ? unit
                : ""),
        ];
    }

    /// <summary>
    /// Returns the start as Unix seconds. The serial date is locale-independent; the adjacent time of day supplies full
    /// precision.
    /// </summary>
    private static double? ParseStartSeconds(IReadOnlyList<string> header)
    {
        string[] values = GetHeaderValues(header, "ExcelDateTime");
        if (values.Length == 0 || !CellParser.TryParseNumber(values[0], ' ', out double day))
            return null;
        double seconds = (day - UnixEpochDay) * TimestampParser.SecondsPerDay;
        return values is [_, var text, ..] && TimestampParser.TryParse(text, out double timeOfDaySeconds, out _)
            ? seconds + Math.IEEERemainder(timeOfDaySeconds - seconds, TimestampParser.SecondsPerDay)
            : seconds;
    }

    /// <summary>Returns the factors that convert a later block's values to the first block's units.</summary>
    private static double[] ComputeGains(
        IReadOnlyList<string> blockHeader,
        string[] firstHeader,
        SampleColumn[] samples)
    {
        string[] keys = ["Interval", "ChannelTitle"];
        if (keys.Any(key =>
            GetHeaderValues(blockHeader, key) is [_, ..] values
            && !values.SequenceEqual(GetHeaderValues(firstHeader, key))))
        {
            throw new InputException("LabChart blocks differ in rate or channels; export each block separately.");
        }

        string[] units = ParseUnits(blockHeader);
        return
        [
            .. samples.Select((column, i) =>
                ChannelNames.GetVoltageRatio(units.ElementAtOrDefault(i) ?? "", column.Signal.UnitText) ?? 1),
        ];
    }
}
