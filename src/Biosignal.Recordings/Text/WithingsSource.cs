using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Reads the signal.csv of a Withings export: one recording per row, with its samples in µV listed in one cell. Each
/// recording is exposed as a channel, and only one can be read at a time.
/// </summary>
internal sealed partial class WithingsSource : RecordingSource
{
    private const int MaxHeaderLine = 20;

    private readonly string path;
    private readonly long headerLineNumber;
    private readonly string[] titles;
    private readonly char delimiter;
    private readonly WarningList warnings;

    public WithingsSource(string path, TextLine header, TextOptions options, WarningList warnings)
    {
        this.path = path;
        this.warnings = warnings;
        headerLineNumber = header.Number;
        delimiter = DelimiterDetector.DetectHeaderDelimiter(header.Text);
        titles = CellParser.Split(header.Text.ToLowerInvariant(), delimiter);
        var strips = ReadStrips().Take(RecordingLimits.MaxChannels + 1)
            .Select(strip =>
                (
                    strip.Start,
                    strip.RateHz,
                    RateError: strip.ErrorMessage,
                    Samples: strip.SampleListText.Count(',') + 1))
            .ToList();
        RecordingLimits.CheckChannelCount(strips.Count);
        if (strips.Count == 0)
            throw new InputException("the Withings export contains no recordings.");

        string GetChannelName(int i) =>
            strips.Count == 1 ? "ECG" : $"ECG {strips[i].Start?.UtcDateTime:yyyy-MM-dd HH:mm:ss}";
        int selectedIndex = strips.Index().MaxBy(strip => strip.Item.Start).Index;
        if (options.Channels is [var requestedName])
        {
            selectedIndex = Enumerable
                .Range(0, strips.Count)
                .FirstOrDefault(
                    i =>
                        FileText.ParseInteger(requestedName) is { } index
                            ? index == i
                            : GetChannelName(i).Contains(requestedName, StringComparison.Ordinal),
                    selectedIndex);
        }
        else if (strips.Count > 1)
        {
            string selectionText = strips[selectedIndex].Start is null ? "first" : "latest";
            warnings.Add(
                $"found {strips.Count} recordings; reading the {selectionText}. Select another with --channel INDEX.");
        }

        Signals = ChannelNames.WithUniqueNames(strips.Select((strip, i) =>
            new StoredSignal(
                new(GetChannelName(i), SignalKind.Ecg, strip.RateHz, SignalUnit.Microvolts),
                "uV",
                i == selectedIndex)));
        Start = strips[selectedIndex].Start;
        MissingRateMessage = $"{strips[selectedIndex].RateError}; correct the file, or export it from Withings again.";
        StartIsUtc = Start is not null;
        DurationSeconds =
            strips[selectedIndex].RateHz > 0 ? strips[selectedIndex].Samples / strips[selectedIndex].RateHz : null;
    }

    public override string Format => "Withings";

    public override bool ChannelsAreSeparateRecordings => true;

    /// <summary>
    /// Returns the header row, which may follow a few other lines, or null if this is not a Withings export.
    /// </summary>
    public static TextLine? FindHeader(string path)
    {
        using var lines = new TextLineReader(path);
        while (lines.LineNumber < MaxHeaderLine && lines.MoveNext() && !lines.Line.Contains('\0'))
        {
            string line = lines.Line.ToString();
            if (line.Contains("wearposition", StringComparison.OrdinalIgnoreCase)
                && CellParser.Split(line.ToLowerInvariant(), DelimiterDetector.DetectHeaderDelimiter(line))
                    .Contains("signal"))
            {
                return new(lines.LineNumber, line);
            }
        }

        return null;
    }

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) =>
        selected is [var onlySignal]
            ? RowBlockBuilder.BuildBlocks(ReadSamples(onlySignal.Index), selected)
            : throw new InputException(
                $"{selected.Count} Withings recordings cannot be read together; select one with --channel INDEX.");

    private static DateTimeOffset? ParseDate(string cell) =>
        TimestampParser.TryParse(cell, out double seconds, out bool hasDate) && hasDate
            ? TimestampParser.FromUnixSeconds(seconds)
            : null;

    // Excludes a bracketed comment in an earlier cell, which has no comma after its first word.
    [GeneratedRegex(@"\[ ?([-+]?[0-9]|\w+,)")]
    private static partial Regex ListStartRegex();

    private IEnumerable<(double Index, Row Row)> ReadSamples(int stripIndex)
    {
        var row = new Row(1);
        long invalidValueCount = 0;
        foreach (var (index, cell) in ReadStrips().ElementAt(stripIndex).SampleListText.Split(',').Index())
        {
            row.Values[0] = (float)(FileText.ParseNumber(cell) ?? double.NaN);
            if (float.IsNaN(row.Values[0]))
            {
                warnings.AddCounted(
                    "strays",
                    ++invalidValueCount,
                    $"{invalidValueCount} non-numeric value(s) are treated as missing samples.");
            }

            yield return (index, row);
        }
    }

    private IEnumerable<Strip> ReadStrips()
    {
        using var lines = new TextLineReader(path, RecordingLimits.MaxListCharacters);
        long emptyRowCount = 0;
        while (lines.MoveNext())
        {
            if (lines.LineNumber <= headerLineNumber)
                continue;
            string line = lines.Line.ToString();
            if (ListStartRegex().Match(line) is { Success: true } list)
                yield return ParseStrip(line, list.Index, lines.LineNumber);
            else if (CellParser.Split(line, delimiter).Any(cell => ParseDate(cell) is not null))
                warnings.AddCounted("empty", ++emptyRowCount, $"skipped {emptyRowCount} row(s) with no sample list.");
        }
    }

    private Strip ParseStrip(string line, int openBracketIndex, long lineNumber)
    {
        int closeBracketIndex = line.IndexOf(']', openBracketIndex);
        if (closeBracketIndex < 0)
            warnings.Add($"line {lineNumber}: truncated sample list, missing ']'.");
        string list = line[(openBracketIndex + 1)..(closeBracketIndex < 0 ? line.Length : closeBracketIndex)];

        // The list contains commas, so it is replaced by a placeholder before the line is split.
        const string Placeholder = "[]";
        string[] cells = CellParser.Split(
            line[..openBracketIndex] + Placeholder + (closeBracketIndex < 0 ? "" : line[(closeBracketIndex + 1)..]),
            delimiter);
        string GetCell(string title) => cells.ElementAtOrDefault(Array.IndexOf(titles, title)) ?? "";
        if (!GetCell("signal").Contains(Placeholder, StringComparison.Ordinal))
        {
            string errorMessage = $"line {lineNumber}: cells are not aligned with the header columns";
            warnings.Add(errorMessage + ", so the start time and sample rate are unknown.");
            return new(null, double.NaN, list, errorMessage);
        }

        var start = ParseDate(GetCell("date"));
        if (start is null)
        {
            warnings.Add(
                $"line {lineNumber}: invalid date {FileText.Quote(GetCell("date"))}; the start time is unknown.");
        }

        return CellParser.TryParseNumber(GetCell("frequency"), ' ', out double rateHz)
            ? new(start, rateHz, list, null)
            : new(start, double.NaN, list, titles.Contains("frequency")
                ? $"line {lineNumber}: frequency {FileText.Quote(GetCell("frequency"))} is not a number"
                : "the header has no column 'frequency'");
    }

    /// <summary>One recording row. Its error message is the reason that it has no rate, or null.</summary>
    private sealed record Strip(DateTimeOffset? Start, double RateHz, string SampleListText, string? ErrorMessage);
}
