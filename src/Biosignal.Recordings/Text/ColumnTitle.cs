using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>A column's name and unit; either may be empty.</summary>
internal sealed partial record ColumnTitle(string Name, string Unit)
{
    /// <summary>The name of a column of seconds since 1970 in UTC.</summary>
    public const string UnixTimeName = "unix time";

    private static readonly string[] TimeWords =
    [
        "t", "time", "times", "timestamp", "timestamps", "datetime", "elapsed", "millis", "micros", "timestampsync",
        "zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas",
    ];
    private static readonly string[] CounterWords =
    [
        "index", "idx", "n", "no", "nr", "nseq", "seq", "count", "counter", "row", "sample", "samples", "sampleindex",
        "packet", "sequence",
    ];
    private static readonly string[] IntervalWords =
    [
        "rr", "rri", "ibi", "nn", "nni", "rrinterval", "rrintervals", "rrms",
    ];

    /// <summary>
    /// Seconds per unit, or null if the unit is not a time unit. rdsamp writes units such as "0.004 sec".
    /// </summary>
    public double? SecondsPerUnit => Unit.ToLowerInvariant().Split(' ') switch
    {
        ["s" or "sec" or "secs" or "second" or "seconds"] => 1,
        ["ms" or "msec" or "millis" or "millisecond" or "milliseconds"] => 1e-3,
        ["us" or "\u00b5s" or "\u03bcs" or "\ufffds" or "usec" or "micros" or "microseconds"] => 1e-6,
        ["ns" or "nanoseconds"] => 1e-9,
        ["min" or "minutes"] => 60,
        ["hours"] => 3600,
        [var multiplier, "sec"] when FileText.ParseNumber(multiplier) is > 0 and var seconds => seconds,
        _ => null,
    };

    public bool IsIntervalName => Words is ["r", "r", ..] || Words.Any(IntervalWords.Contains);

    public bool IsTimeName => !IsIntervalName && (SecondsPerUnit is not null || Words.Any(TimeWords.Contains));

    public bool NamesUnixTime => SecondsPerUnit == 1 && string.Join(' ', Words) == UnixTimeName;

    public bool IsCounterName => Words.Any(CounterWords.Contains);

    /// <summary>
    /// The value that indicates lead-off or an unworn sensor in a flag column with this name, or null.
    /// </summary>
    public double? LeadOffValue => string.Concat(Words) switch
    {
        "headbandon" => 0,
        "leadoff" or "leadsoff" or "ecgleadoff" or "loplus" or "lominus" => 1,
        "lo" when Name is [.., '+' or '-'] => 1,
        _ => null,
    };

    private string[] Words => ChannelNames.SplitWords(Name);

    /// <summary>
    /// Parses the titles from the name row preceding the data and the optional unit row. Returns an empty array if the
    /// name row does not match the columns.
    /// </summary>
    public static ColumnTitle[] ParseHeaderRows(string[] lines, char delimiter, int columnCount)
    {
        // Older Shimmer exports have a calibration-status row between the name and unit rows.
        lines = Array.FindAll(
            lines,
            line => !ChannelNames.SplitWords(line).All(word => word is "cal" or "uncal" or "raw")
                || !line.Contains("CAL", StringComparison.Ordinal));

        // A comment may occur between the name row and the data.
        string[][] rows =
        [
            .. lines
                .Reverse()
                .Where(line => columnCount > 1 || !Preamble.IsSetting(line))
                .Select(line => SplitHeaderLine(line, delimiter, columnCount)),
        ];
        int titleRowIndex = Array.FindIndex(rows, IsTitleRow);
        if (titleRowIndex < 0
            || lines
                .Reverse()
                .Take(titleRowIndex)
                .Any(line => !CellParser.IsComment(line) && line.Any(char.IsLetter) && !Preamble.IsSetting(line)))
        {
            return rows is [var unitRow, var nameRow, ..] && IsUnitRow(unitRow) && IsTitleRow(nameRow)
                ? CombineNamesAndUnits(nameRow, unitRow)
                : [];
        }
        return titleRowIndex + 1 < rows.Length && IsUnitRow(rows[titleRowIndex]) && IsTitleRow(rows[titleRowIndex + 1])
            ? CombineNamesAndUnits(rows[titleRowIndex + 1], rows[titleRowIndex])
            : Array.ConvertAll(rows[titleRowIndex], Parse);

        bool IsTitleRow(string[] row) =>
            row.Length >= columnCount
            && (columnCount > 1 || row.Length == 1)
            && row.Any(cell => cell.Any(char.IsLetter));
    }

    /// <summary>Splits a title such as "ecg [uV]", "ECG (mV)", "time_ms" or "mV" into its name and unit.</summary>
    public static ColumnTitle Parse(string title)
    {
        if (BracketedUnitRegex().Match(title) is { Success: true } bracketed
            && new ColumnTitle(bracketed.Groups[1].Value, bracketed.Groups[2].Value.Trim())
                is { HasKnownUnit: true } bracketedTitle)
        {
            return bracketedTitle;
        }

        // V alone, or in "Lead V", is a chest lead and not a unit.
        int separatorIndex = title.LastIndexOfAny([' ', '_', '/', '-', '.', ',']);
        var suffixedTitle =
            new ColumnTitle(title[..Math.Max(0, separatorIndex)].TrimEnd(' ', ','), title[(separatorIndex + 1)..]);
        return suffixedTitle.HasKnownUnit
            && (
                suffixedTitle.SecondsPerUnit is null
                || ChannelNames.InferKind(suffixedTitle.Name) is null or SignalKind.Other
                || suffixedTitle.Words.Any(TimeWords.Contains))
            && (suffixedTitle.Unit is not ("V" or "v") || suffixedTitle.Words is ["voltage" or "value" or "signal"])
            ? suffixedTitle
            : new(title, "");
    }

    private bool HasKnownUnit => ChannelNames.ParseUnit(Unit) is not null || SecondsPerUnit is not null;

    private static string[] SplitHeaderLine(string line, char delimiter, int columnCount)
    {
        line = line.TrimStart('#', '%', '/', ' ');
        if (delimiter != CellParser.WhitespaceDelimiter)
            return Array.ConvertAll(CellParser.Split(line, delimiter), cell => cell.Trim('\''));

        // In whitespace-delimited text, a bracketed unit belongs to the preceding name.
        return columnCount == 1
            ? [line.Trim().Trim('"', '\'')]
            : CellParser.Split(SpaceBeforeBracketRegex().Replace(line, ""), delimiter);
    }

    private static bool IsUnitRow(string[] row) => row.All(cell => CellParser.IsMissing(cell))
        || (row.Any(cell => cell is not ("V" or "v") && new ColumnTitle("", cell.Trim('(', ')', '[', ']')).HasKnownUnit)
            && row.All(cell => ChannelNames.InferKind(cell) is null || cell is "V" or "bpm" or "BPM"));

    private static ColumnTitle[] CombineNamesAndUnits(string[] names, string[] units) =>
        [
            .. names.Select(
                (name, i) =>
                    i < units.Length && !CellParser.IsMissing(units[i]) && !Parse(name).HasKnownUnit
                        ? new ColumnTitle(name, units[i].Trim('(', ')', '[', ']'))
                        : Parse(name)),
        ];

    [GeneratedRegex(@"^(.{0,200}?)\s?[\[(\uff08\uff3b]([^\[(]{1,20})[\])\uff09\uff3d]$")]
    private static partial Regex BracketedUnitRegex();

    [GeneratedRegex(@"(?<=\w) (?=[\[(])")]
    private static partial Regex SpaceBeforeBracketRegex();
}
