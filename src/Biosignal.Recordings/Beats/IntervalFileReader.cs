using System.Globalization;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Recordings.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Beats;

/// <summary>Reads RR intervals from text files.</summary>
internal static class IntervalFileReader
{
    // Polar's Interval value for beat-to-beat data. Any other value is the heart-rate averaging period in seconds.
    private const string PolarBeatToBeat = "238";

    public static IntervalListSource FromTable(
        TextTable table,
        TextLayout layout,
        TextOptions options,
        WarningList warnings)
    {
        var column = SelectColumn(layout.SampleColumns, options);
        return new(
            "RR intervals",
            ReadIntervals(table, column, layout.TimeColumn, warnings),
            column.Title.SecondsPerUnit,
            layout.TimeOrigin is { } origin ? (origin, true) : layout.Start is { } start ? (start, false) : null,
            warnings);
    }

    /// <summary>
    /// Reads a Polar .hrm file, whose [HRData] section lists intervals in milliseconds. Returns null for other formats.
    /// </summary>
    public static IntervalListSource? TryReadPolar(
        string path,
        List<TextLine> lines,
        TextOptions options,
        WarningList warnings)
    {
        if (lines[0].Text.Trim() != "[Params]")
            return null;

        string? GetParameter(string key) =>
            lines
                .Find(line => line.Text.StartsWith(key + "=", StringComparison.Ordinal))
                ?.Text[(key.Length + 1)..]
                .Trim();
        if (GetParameter("Interval") != PolarBeatToBeat)
        {
            throw new InputException(
                $"Polar file contains averaged heart rates, not RR intervals (Interval is not {PolarBeatToBeat}); "
                + "record with the R-R setting on.");
        }

        var dataSection = lines.Find(line => line.Text.Trim() == "[HRData]")
            ?? throw new InputException("Polar file has no [HRData] section in the first 1,000 lines.");
        var table =
            new TextTable(path, options, new TextSection(dataSection.Number + 1, CellParser.WhitespaceDelimiter));
        bool hasDate = DateTimeOffset.TryParseExact(
            $"{GetParameter("Date")} {GetParameter("StartTime")}",
            "yyyyMMdd H:mm:ss.FFF",
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out var start);
        return new(
            "Polar HRM",
            ReadIntervals(table, table.Columns[0], null, warnings),
            0.001,
            hasDate && start.Year is > 1000 and < 9000 ? (start, false) : null,
            warnings);
    }

    /// <summary>
    /// Reads an Empatica E4 IBI.csv: a header with the Unix start time and "IBI", then each beat's time and interval in
    /// seconds. Returns null for other formats.
    /// </summary>
    public static IntervalListSource? TryReadEmpatica(
        string path,
        List<TextLine> lines,
        TextOptions options,
        WarningList warnings)
    {
        var header = lines.Find(line =>
            line.Text.TrimEnd(' ', '"', ',', ';', '\t').EndsWith("IBI", StringComparison.Ordinal));
        if (header is null)
            return null;
        char delimiter = DelimiterDetector.DetectHeaderDelimiter(header.Text);
        if (CellParser.Split(header.Text, delimiter) is not [var first, "IBI"])
            return null;
        var start = CellParser.TryParseNumber(first, ' ', out double seconds)
            || TimestampParser.TryParse(first, out seconds, out _)
            ? TimeAxis.TryConvertUnixTime(seconds)
            : null;
        if (start is null)
            return null;

        var table = new TextTable(path, options, new TextSection(header.Number + 1, delimiter));
        return table.Columns is [var time, var interval, ..]
            ? new("Empatica", ReadIntervals(table, interval, time, warnings), 1, (start.Value, true), warnings)
            : throw new InputException(
                $"Empatica IBI file must have 2 columns (time, interval); found {table.Columns.Length}.");
    }

    private static IEnumerable<IntervalEntry> ReadIntervals(
        TextTable table,
        TextColumn column,
        TextColumn? time,
        WarningList warnings)
    {
        using var rows = new TextRowReader(table, time is null ? [column] : [column, time], warnings);
        while (rows.MoveNext())
        {
            for (int invalidLineIndex = 0; invalidLineIndex < rows.PrecedingInvalidLineCount; invalidLineIndex++)
                yield return new(double.NaN, double.NaN, rows.LineNumber);
            yield return new(rows.Values[0], time is null ? double.NaN : rows.Values[1], rows.LineNumber);
        }
    }

    private static TextColumn SelectColumn(SampleColumn[] samples, TextOptions options)
    {
        var columns = Array.ConvertAll(samples, column => column.Column);
        if (options.Channels is [var requestedName, ..]
            && !requestedName.Equals("all", StringComparison.OrdinalIgnoreCase))
        {
            return Array.Find(
                columns,
                column => column.Title.Name.Equals(requestedName, StringComparison.OrdinalIgnoreCase))
                ?? (FileText.ParseInteger(requestedName) is { } index && index >= 0 && index < columns.Length
                    ? columns[index]
                    : throw new InputException($"column {FileText.Quote(requestedName)} for --channel not found."));
        }

        return columns is [var onlyColumn]
            ? onlyColumn
            : Array.Find(columns, column => column.Title.IsIntervalName)
                ?? throw new InputException(
                    $"none of the {columns.Length} columns is named RR; select one with --channel.");
    }
}
