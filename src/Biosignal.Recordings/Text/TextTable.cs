using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

internal enum CellType
{
    Text,
    Number,
    Clock,
}

/// <summary>A column's properties, inferred from the file's first lines.</summary>
/// <param name="ColumnIndex">The zero-based column index.</param>
/// <param name="Type">The cell type.</param>
/// <param name="GroupSeparator">The digit group separator, or a space if there is none.</param>
/// <param name="FirstValues">The first values: numbers, or timestamps in seconds.</param>
internal sealed record TextColumn(int ColumnIndex, CellType Type, char GroupSeparator, double[] FirstValues)
{
    public ColumnTitle Title { get; init; } = new("", "");

    public bool TryRead(ReadOnlySpan<char> cell, out double value) =>
        Type == CellType.Clock
            ? TimestampParser.TryParse(cell, out value, out _)
            : CellParser.TryParseNumber(cell, GroupSeparator, out value) || TryReadWithUnit(cell, out value);

    /// <summary>Parses a cell such as "120 uV" and converts it to the column's unit.</summary>
    private bool TryReadWithUnit(ReadOnlySpan<char> cell, out double value)
    {
        value = 0;
        var unit = CellParser.GetUnitSuffix(cell);
        if (unit.IsEmpty || !CellParser.TryParseNumber(cell[..^unit.Length].TrimEnd(), GroupSeparator, out value))
            return false;
        if (unit.SequenceEqual(Title.Unit))
            return true;
        value *= ChannelNames.GetVoltageRatio(unit.ToString(), Title.Unit)
            ?? new ColumnTitle("", unit.ToString()).SecondsPerUnit / Title.SecondsPerUnit
            ?? double.NaN;
        return double.IsFinite(value);
    }
}

/// <summary>A non-blank line and its one-based line number.</summary>
internal sealed record TextLine(long Number, string Text);

/// <summary>The first data line and the delimiter of a file with a recognised header format.</summary>
internal sealed record TextSection(long FirstLine, char Delimiter)
{
    /// <summary>Identifies header lines that occur between data rows.</summary>
    public Func<string, bool>? IsHeader { get; init; }
}

/// <summary>
/// The structure of a text file, inferred from its first lines: the preamble, the delimiter and the columns.
/// </summary>
internal sealed class TextTable
{
    public const string UnknownFormatMessage =
        "unrecognised file format; a WFDB signal file requires its .hea file in the same directory, "
        + "and UTF-16 text requires a byte order mark.";

    private const int SniffedLines = 1000;

    // A log may start with minutes of lead-off markers, which contain no column information.
    private const int SniffedLeadOffLines = 10;

    private readonly TextSection? section;

    public TextTable(string path, TextOptions options, TextSection? section = null)
    {
        Path = path;
        this.section = section;
        var lines = ReadFirstLines(path, section?.FirstLine ?? 0);
        Log = section is null ? TerminalLog.TryDetect(lines.Select(line => line.Text)) : null;
        if (Log is not null)
            lines = ReadFirstLines(path, 0, Log);
        lines.RemoveAll(line => section?.IsHeader?.Invoke(line.Text) == true);
        if (lines.Count == 0)
            throw new InputException("the file has a header but no data rows.");
        Delimiter = section?.Delimiter
            ?? (Log is null ? DelimiterDetector.DetectDelimiter(lines.ConvertAll(line => line.Text), options) : '\t');
        var rows =
            lines.ConvertAll(line => CellParser.IsComment(line.Text) ? [] : CellParser.Split(line.Text, Delimiter));

        var types = InferColumnTypes(rows);
        int firstDataIndex = rows.FindIndex(row => IsDataRow(row, types));
        if (firstDataIndex < 0)
        {
            throw new InputException(
                $"not a recording: no numeric column found in the first {SniffedLines} lines.");
        }

        // OpenBCI GUI version 5 can write zeros instead of the column names.
        if (firstDataIndex > 0
            && firstDataIndex + 1 < rows.Count
            && lines[0].Text.StartsWith("%OpenBCI", StringComparison.Ordinal)
            && rows[firstDataIndex].All(cell => cell == "0.0"))
        {
            firstDataIndex++;
        }

        if (firstDataIndex > 1 && IsCorruptDataRow(rows[firstDataIndex - 1], rows[firstDataIndex - 2]))
            firstDataIndex--;

        var dataRows = rows.Skip(firstDataIndex).Where(row => IsDataRow(row, types)).ToList();
        int columnCount = InferColumnCount(dataRows);
        if (dataRows.Count == 1 && columnCount > 2 && section is null)
            throw new InputException($"all {columnCount} values are on one line; expected one sample per line.");
        RecordingLimits.CheckChannelCount(Math.Min(columnCount - 1, types.Count(type => type == CellType.Number)));

        FirstDataLine = lines[firstDataIndex].Number;
        FirstRow = rows[firstDataIndex];
        PreambleLines = [.. lines.Take(firstDataIndex).Select(line => line.Text)];
        var titles = Log?.Titles ?? ColumnTitle.ParseHeaderRows(PreambleLines, Delimiter, columnCount);
        MaxColumnCount = Math.Max(columnCount, titles.Length);
        Columns =
        [
            .. types
                .Take(columnCount)
                .Select((type, i) => CreateColumn(dataRows, i, type, titles.ElementAtOrDefault(i) ?? new("", ""))),
        ];
        FirstTypedColumn = Array.Find(Columns, column => column.Type != CellType.Text) ?? Columns[0];
    }

    public string Path { get; }

    public char Delimiter { get; }

    public long FirstDataLine { get; }

    public string[] FirstRow { get; }

    /// <summary>
    /// Titles, settings and column names. They may identify the patient, so messages never quote them.
    /// </summary>
    public string[] PreambleLines { get; }

    /// <summary>The maximum number of cells in a row.</summary>
    public int MaxColumnCount { get; }

    public TextColumn[] Columns { get; }

    /// <summary>The first numeric or timestamp column.</summary>
    public TextColumn FirstTypedColumn { get; }

    /// <summary>The terminal log format, or null if the file is not a serial terminal log.</summary>
    public TerminalLog? Log { get; }

    public static List<TextLine> ReadFirstLines(string path, long fromLine = 0, TerminalLog? log = null)
    {
        using var reader = new TextLineReader(path) { Rewriter = log?.CreateRewriter() };
        var lines = new List<TextLine>();
        int characterCount = 0;
        int leadOffLineCount = 0;
        while (lines.Count < SniffedLines && characterCount < RecordingLimits.MaxHeaderBytes && reader.MoveNext())
        {
            if (reader.Line.ContainsAnyInRange('\0', '\u0008'))
            {
                throw new InputException(
                    lines.Count < 10 ? UnknownFormatMessage : $"line {reader.LineNumber} contains binary data.");
            }

            bool leadOff = reader.Line.TrimEnd() is [.., '!'] || CellParser.IsLeadOff(reader.Line.Trim());
            if (reader.LineNumber >= fromLine
                && reader.Line.ContainsAnyExcept(" \t,;\u00a0")
                && !(leadOff && ++leadOffLineCount > SniffedLeadOffLines))
            {
                lines.Add(new(reader.LineNumber, reader.Line.ToString()));
            }

            characterCount += reader.Line.Length;
        }

        return lines.Count > 0
            ? lines
            : throw new InputException(fromLine > 0 ? "the file has a header but no data rows." : "the file is empty.");
    }

    public TextLineReader OpenReader() => new(Path) { Rewriter = Log?.CreateRewriter() };

    public bool IsHeader(string line) => PreambleLines.Contains(line) || section?.IsHeader?.Invoke(line) == true;

    /// <summary>Returns the column count, ignoring rare wide rows caused by two concatenated log lines.</summary>
    private int InferColumnCount(List<string[]> dataRows)
    {
        const int RowsPerOutlier = 200;
        int[] widths = [.. dataRows.Select(row => row.Length).OrderDescending()];
        int typicalWidth = widths[widths.Length / RowsPerOutlier];
        return section is null && typicalWidth == widths[widths.Length / 2] && dataRows[0].Length <= typicalWidth
            ? typicalWidth
            : widths[0];
    }

    /// <summary>
    /// Infers each column's type by majority vote of the later rows, because earlier rows may be headers.
    /// </summary>
    private static CellType[] InferColumnTypes(List<string[]> rows)
    {
        const int MaxVotes = 50;
        var types = new CellType[rows.Max(row => row.Length)];
        for (int i = 0; i < types.Length; i++)
        {
            var nonMissingCells =
                rows.Where(row => i < row.Length && !CellParser.IsMissing(row[i])).Select(row => row[i]).ToList();
            var lastCells = nonMissingCells.TakeLast(Math.Clamp(nonMissingCells.Count / 2, 1, MaxVotes)).ToList();

            // A partly parsable column is still numeric, so that the error message identifies the invalid cell.
            types[i] =
                2 * lastCells.Count(CellParser.IsNumber) > lastCells.Count
                || (nonMissingCells.Count > MaxVotes
                    && 4 * nonMissingCells.Count(CellParser.IsNumber) > nonMissingCells.Count)
                    ? CellType.Number
                : 2 * lastCells.Count(cell => TimestampParser.TryParse(cell, out _, out _)) > lastCells.Count
                    ? CellType.Clock
                : CellType.Text;
        }

        return types;
    }

    private static bool IsDataRow(string[] row, CellType[] types)
    {
        // pandas writes an empty first cell, then the default column names 0, 1, ...
        if (row is ["", _, ..]
            && row.Skip(1).Select((cell, i) => FileText.ParseInteger(cell) == i).All(isEqual => isEqual))
        {
            return false;
        }

        // A row that starts with a valid timestamp or number is data, not a header, even if later cells are corrupt.
        int[] typedIndexes =
            [.. Enumerable.Range(0, row.Length).Where(i => types[i] != CellType.Text && row[i].Length > 0)];
        return (typedIndexes is [0, ..] && MatchesColumnType(0))
            || (
                typedIndexes.All(i => MatchesColumnType(i) || CellParser.IsMissing(row[i]))
                && (typedIndexes.Any(MatchesColumnType) || (row.Length == 1 && typedIndexes.Length == 1)));

        bool MatchesColumnType(int i) =>
            types[i] == CellType.Number ? CellParser.IsNumber(row[i]) : TimestampParser.TryParse(row[i], out _, out _);
    }

    /// <summary>
    /// Determines whether <paramref name="row"/> is a first data row with a corrupt timestamp, which must not be parsed
    /// as the title row.
    /// </summary>
    private static bool IsCorruptDataRow(string[] row, string[] previousRow) =>
        row.Length > 1
        && row.Length == previousRow.Length
        && row[0].Any(char.IsAsciiDigit)
        && row.Skip(1).All(CellParser.IsNumber)
        && previousRow.Select(ColumnTitle.Parse)
            .Any(title => title.IsTimeName || ChannelNames.InferKind(title.Name) is not null);

    private static TextColumn CreateColumn(List<string[]> dataRows, int columnIndex, CellType type, ColumnTitle title)
    {
        string[] cells =
        [
            .. dataRows.Where(row => columnIndex < row.Length && !CellParser.IsMissing(row[columnIndex]))
                .Select(row => row[columnIndex]),
        ];

        // A column that is empty so far may have values later, unless the file has ended.
        if (cells.Length == 0)
            type = dataRows.Count > SniffedLines / 2 ? CellType.Number : CellType.Text;
        if (type == CellType.Number
            && title.Unit.Length == 0
            && 2 * cells.Count(cell => !CellParser.GetUnitSuffix(cell).IsEmpty) > cells.Length)
        {
            title = title with
            {
                Unit = cells.Select(cell => CellParser.GetUnitSuffix(cell).ToString()).First(unit => unit.Length > 0),
            };
        }
        char groupSeparator =
            type == CellType.Number
                ? CellParser.InferGroupSeparator(Array.ConvertAll(cells, CellParser.RemoveUnitSuffix))
                : ' ';
        var column = new TextColumn(columnIndex, type, groupSeparator, []) { Title = title };
        return column with
        {
            FirstValues =
            [
                .. cells
                    .Select(cell => column.TryRead(cell, out double value) ? value : double.NaN)
                    .Where(double.IsFinite),
            ],
        };
    }
}
