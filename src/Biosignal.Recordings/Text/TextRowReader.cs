using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Reads selected columns from a table's data rows, skipping blank rows, comments, repeated headers and a footer.
/// Unparsable values are treated as missing and counted in a warning.
/// </summary>
internal sealed class TextRowReader(TextTable table, TextColumn[] columns, WarningList warnings) : IDisposable
{
    // Above this count plus this fraction of the cells, parse errors indicate an incorrectly inferred layout.
    private const int ToleratedParseErrors = 100;
    private const double MaxParseErrorFraction = 0.2;
    private const int MaxHeaderLines = 32;

    private readonly TextLineReader lines = table.OpenReader();
    private readonly Range[] cells = new Range[table.MaxColumnCount + 1];
    private long lastDataLine;
    private long rowCount;
    private long parseErrorCount;
    private long leadOffRowCount;
    private long repeatedHeaderCount;
    private string? firstParseError;

    /// <summary>True to skip rows that contain only a timestamp and an event name.</summary>
    public bool SkipsEvents { get; init; }

    /// <summary>If set, rows in which this column is empty are skipped.</summary>
    public TextColumn? RequiredColumn { get; init; }

    /// <summary>One value per column; NaN for an empty or unparsable cell.</summary>
    public double[] Values { get; } = new double[columns.Length];

    public bool LeadOff { get; private set; }

    /// <summary>The number of unparsable lines directly before the current row.</summary>
    public int PrecedingInvalidLineCount { get; private set; }

    /// <summary>The lines of a repeated header directly before the current row.</summary>
    public List<string> HeaderLines { get; } = [];

    public long LineNumber => lines.LineNumber;

    public double FractionRead => lines.FractionRead;

    public bool MoveNext()
    {
        // An unparsable line is a parse error if data follows it, and a footer otherwise.
        string? errorMessage = null;
        PrecedingInvalidLineCount = 0;
        HeaderLines.Clear();
        while (lines.MoveNext())
        {
            var line = lines.Line;
            if (lines.LineNumber < table.FirstDataLine || CellParser.IsComment(line))
                continue;

            // In a single column, only quotes distinguish an empty cell from a blank row.
            int count = CellParser.Split(line, table.Delimiter, cells);
            if ((count == 0 && !(table.MaxColumnCount == 1 && line.Contains('"')))
                || (SkipsEvents && IsEventRow(line, count)))
            {
                continue;
            }

            if (RequiredColumn is { ColumnIndex: var requiredIndex }
                && (requiredIndex >= count || line[cells[requiredIndex]].IsEmpty))
            {
                continue;
            }

            LeadOff = CellParser.IsLeadOff(line.Trim());
            if (!LeadOff && GetRowError(line, count) is { } rowError)
            {
                if (!table.IsHeader(line.ToString()))
                {
                    errorMessage ??= $"line {lines.LineNumber}: {rowError}";
                    PrecedingInvalidLineCount++;
                }
                else if (HeaderLines.Count < MaxHeaderLines)
                {
                    HeaderLines.Add(line.ToString());
                }

                continue;
            }

            RecordParseErrors(PrecedingInvalidLineCount, errorMessage);
            ParseCells(line, LeadOff ? 0 : count);
            if (table.MaxColumnCount == 1
                && table.Log is null
                && lastDataLine > 0
                && lines.LineNumber > lastDataLine + 1 + PrecedingInvalidLineCount + HeaderLines.Count)
            {
                warnings.Add("skipped lines without a value; if they are missing samples, write NaN in them.");
            }

            lastDataLine = lines.LineNumber;
            rowCount++;
            leadOffRowCount += LeadOff ? 1 : 0;
            repeatedHeaderCount += HeaderLines.Count > 0 ? 1 : 0;
            return true;
        }

        if (errorMessage is not null)
            warnings.Add($"{errorMessage}; treating it as the end of the data.");
        return false;
    }

    public void Dispose()
    {
        warnings.AddCounted(
            "strays",
            parseErrorCount,
            $"skipped {parseErrorCount} unparsable cell(s) or line(s); first at {firstParseError}.");
        warnings.AddCounted(
            "lead-off",
            leadOffRowCount,
            $"{leadOffRowCount} row(s) contain a lead-off marker and are read as lead-off.");
        warnings.AddCounted(
            "headers",
            repeatedHeaderCount,
            $"skipped a header that is repeated {repeatedHeaderCount} time(s) between data rows.");
        lines.Dispose();
    }

    private bool IsEventRow(ReadOnlySpan<char> line, int count)
    {
        for (int i = 1; i < count - 1; i++)
        {
            if (!line[cells[i]].IsEmpty)
                return false;
        }

        return count > 2
            && (
                count > table.Columns.Length
                || table.Columns[count - 1] is { Type: CellType.Text } or { FirstValues: [] })
            && !CellParser.IsMissing(line[cells[count - 1]])
            && !CellParser.TryParseNumber(line[cells[count - 1]], ' ', out _)
            && table.Columns[0].TryRead(line[cells[0]], out _);
    }

    /// <summary>Returns the reason that <paramref name="line"/> is not a data row, or null if it is one.</summary>
    private string? GetRowError(ReadOnlySpan<char> line, int count)
    {
        // An extra text cell is a comment. An extra numeric cell means that the cells are misaligned.
        if (count > table.MaxColumnCount && CellParser.TryParseNumber(line[cells[table.MaxColumnCount]], ' ', out _))
            return $"{FileText.Quote(line)} has more than the expected {table.MaxColumnCount} column(s)";

        // Text instead of the first number, such as Total, ends the data even if that column is not selected.
        var firstColumn = table.Columns[0].Type != CellType.Text ? table.Columns[0] : table.FirstTypedColumn;
        var firstCell = firstColumn.ColumnIndex < count ? line[cells[firstColumn.ColumnIndex]] : [];
        if (firstCell is [>= '0' and <= '9', ..] && table.MaxColumnCount > 1)
            return null;
        return firstColumn.TryRead(firstCell, out _) || CellParser.IsMissing(firstCell)
            ? null
            : FormatParseError(firstCell, firstColumn);
    }

    private void ParseCells(ReadOnlySpan<char> line, int count)
    {
        for (int i = 0; i < columns.Length; i++)
        {
            var cell = columns[i].ColumnIndex < count ? line[cells[columns[i].ColumnIndex]] : [];
            if (columns[i].TryRead(cell, out Values[i]))
                continue;
            Values[i] = double.NaN;
            if (CellParser.IsLeadOff(cell))
                LeadOff = true;
            else if (!CellParser.IsMissing(cell))
                RecordParseErrors(1, $"line {lines.LineNumber}: {FormatParseError(cell, columns[i])}");
        }
    }

    private static string FormatParseError(ReadOnlySpan<char> cell, TextColumn column) =>
        $"{FileText.Quote(cell)} is not a {(column.Type == CellType.Clock ? "time" : "number")}"
        + (cell.Contains('\ufffd') ? " (invalid UTF-8; save the file as UTF-8)" : "");

    private void RecordParseErrors(int count, string? errorMessage)
    {
        parseErrorCount += count;
        firstParseError ??= errorMessage;
        if (count > 0
            && parseErrorCount
                > ToleratedParseErrors + (MaxParseErrorFraction * rowCount * Math.Max(1, columns.Length)))
        {
            throw new InputException(
                $"{firstParseError}, and {parseErrorCount - 1} more parse errors occur up to line {lines.LineNumber}; "
                + "correct them, or write NaN for a missing sample.");
        }
    }
}
