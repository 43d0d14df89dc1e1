using System.Text.RegularExpressions;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>A sample column, whose values are converted as (value + Offset) × Gain.</summary>
internal sealed record SampleColumn(TextColumn Column, StoredSignal Signal, double Offset = 0, double Gain = 1);

/// <summary>A block of rows with its own header.</summary>
/// <param name="Index">The index of the first sample.</param>
/// <param name="Gains">The gain of each sample column, which overrides its default gain.</param>
internal sealed record TextBlock(double Index, double[] Gains);

/// <summary>The roles of a table's columns.</summary>
/// <param name="Format">The name of the source program, if known.</param>
/// <param name="SampleColumns">The candidate signal columns. Their rate is not yet set.</param>
internal sealed partial record TextLayout(string Format, SampleColumn[] SampleColumns)
{
    public TextColumn? TimeColumn { get; init; }

    /// <summary>The sample counter column, used to detect lost samples.</summary>
    public TextColumn? CounterColumn { get; init; }

    /// <summary>The sample rate declared in the file header.</summary>
    public double? RateHz { get; init; }

    public DateTimeOffset? Start { get; init; }

    /// <summary>The time at which <see cref="TimeColumn"/> is 0, if the file also has a Unix time column.</summary>
    public DateTimeOffset? TimeOrigin { get; init; }

    /// <summary>True if <see cref="Start"/> had a UTC offset, and is not a recorder's local time.</summary>
    public bool StartIsUtc { get; init; }

    /// <summary>The flag columns, each with the value that indicates lead-off.</summary>
    public (TextColumn Column, double OffValue)[] LeadOffColumns { get; init; } = [];

    /// <summary>The minimum row rate for a waveform, and the advice to report if the rate is lower.</summary>
    public (double Hz, string Advice)? MinRate { get; init; }

    /// <summary>A column that is empty only in non-sample rows.</summary>
    public TextColumn? RequiredColumn { get; init; }

    /// <summary>Parses a block header that occurs between data rows.</summary>
    public Func<IReadOnlyList<string>, TextBlock>? ParseBlockHeader { get; init; }

    public static TextLayout Detect(TextTable table, TextOptions options, WarningList warnings)
    {
        var preamble = new Preamble(table);
        var layout = OpenSignalsLayout.TryDetect(table, options.Kind)
            ?? OpenBciLayout.TryDetect(table, preamble)
            ?? WearableLayouts.ApplyVendorLayout(DetectGenericLayout(table, preamble).ClassifyColumns(), table);

        // A time column with a unit takes precedence over an unlabelled frequency.
        if (preamble.IsRateAssumed
            && layout.TimeColumn is { Type: CellType.Clock } or { Title.SecondsPerUnit: not null })
        {
            return layout with { RateHz = null };
        }

        if (preamble.IsRateAssumed && options.RateHz is null)
            warnings.Add($"assuming the header's {preamble.RateHz} Hz is the sample rate; override with --rate HZ.");
        return layout;
    }

    /// <summary>Returns a copy in which non-waveform columns are excluded from default selection.</summary>
    public TextLayout ClassifyColumns()
    {
        var signals = ColumnClassifier.ClassifySignals(
            Array.ConvertAll(SampleColumns, column => column.Signal),
            Array.ConvertAll(SampleColumns, column => column.Column.FirstValues));
        return this with
        {
            SampleColumns = [.. SampleColumns.Select((column, i) => column with { Signal = signals[i] })],
        };
    }

    private static TextLayout DetectGenericLayout(TextTable table, Preamble preamble)
    {
        var numericColumns = table.Columns.Where(column => column.Type == CellType.Number).ToList();
        var clockColumns = table.Columns.Where(column => column.Type == CellType.Clock).ToList();
        var timeColumns = numericColumns.Where(column => numericColumns.Count > 1 && column.Title.IsTimeName).ToList();
        var counterColumn = numericColumns.Find(column => numericColumns.Count > 1 && !timeColumns.Contains(column)
            && (column.Title.IsCounterName || column.ColumnIndex == 0)
            && SampleCounter.TryDetect(column.FirstValues) is { } sampleCounter
            && (sampleCounter.IsUnambiguous || column.Title.IsCounterName));

        // A monotonically increasing first column is a time column, even without a time name.
        if (timeColumns.Count + clockColumns.Count == 0
            && numericColumns.Where(column => column != counterColumn).ToList() is [var first, _, ..]
            && (first.Title.IsCounterName || ChannelNames.InferKind(first.Title.Name) is null)
            && !first.Title.IsIntervalName
            && ColumnClassifier.IsIncreasing(first.FirstValues))
        {
            timeColumns.Add(first);
        }

        var sampleColumns =
            numericColumns.Where(column => column != counterColumn && !timeColumns.Contains(column)).ToList();
        if (sampleColumns.Count == 0)
            throw new InputException("the table has a time column but no sample column.");

        var unixTime = timeColumns.Find(column => column.Title.NamesUnixTime);
        var elapsedTime = timeColumns.Find(column => column != unixTime && column.Title.SecondsPerUnit is not null);
        double unixSeconds = ReadFirstSeconds(table, unixTime);
        string format = preamble.IsAppleWatch ? "Apple Watch" : "text";
        return new TextLayout(
            format,
            [.. sampleColumns.Select(column => new SampleColumn(column, CreateSignal(column, table, preamble)))])
        {
            // The device clock has less jitter than the arrival time, which is usually the column with a date.
            TimeColumn = elapsedTime ?? unixTime ?? clockColumns.FirstOrDefault() ?? timeColumns.FirstOrDefault(),
            TimeOrigin = TimestampParser.FromUnixSeconds(unixSeconds - ReadFirstSeconds(table, elapsedTime)),
            CounterColumn = counterColumn,
            LeadOffColumns =
            [
                .. from column in sampleColumns
                   where column.Title.LeadOffValue is not null && column.FirstValues.All(value => value is 0 or 1)
                   select (column, column.Title.LeadOffValue.GetValueOrDefault()),
            ],
            RateHz = preamble.RateHz,
            Start = preamble.Start
                ?? TimestampParser.FromUnixSeconds(unixSeconds)
                ?? clockColumns.Select(column => GetStartTime(table, column))
                    .FirstOrDefault(start => start is not null),
            StartIsUtc = preamble.Start is not null,
        };
    }

    /// <summary>Returns the first row's value in seconds, or NaN if there is none.</summary>
    private static double ReadFirstSeconds(TextTable table, TextColumn? column) =>
        column is { Title.SecondsPerUnit: { } secondsPerUnit }
        && column.TryRead(table.FirstRow.ElementAtOrDefault(column.ColumnIndex), out double value)
            ? value * secondsPerUnit
            : double.NaN;

    private static DateTimeOffset? GetStartTime(TextTable table, TextColumn clockColumn) =>
        TimestampParser.TryParse(
            table.FirstRow.ElementAtOrDefault(clockColumn.ColumnIndex),
            out double seconds,
            out bool hasDate)
        && hasDate
            ? TimestampParser.FromUnixSeconds(seconds)
            : null;

    private static StoredSignal CreateSignal(TextColumn column, TextTable table, Preamble preamble)
    {
        var (name, unit) = column.Title;
        double? highPassHz = Prefiltering.ParseHighPassHz(name);
        name = HighPassSuffixRegex().Replace(name, "");

        // The header of a single column may contain the patient's name, so it is used only if it is a signal name.
        bool isSignalName = ChannelNames.InferKind(name) is not null
            && ChannelNames
                .SplitWords(name)
                .All(word => word is "lead" or [>= '0' and <= '9'] || ChannelNames.InferKind(word) is not null);
        if (preamble.IsAppleWatch || (table.Columns.Length == 1 && !isSignalName))
            name = preamble.Kind == SignalKind.Other ? "signal" : SignalNames.GetName(preamble.Kind).ToUpperInvariant();
        return ChannelNames
            .CreateSignal(name, unit.Length > 0 ? unit : preamble.Unit ?? "", double.NaN, SignalKind.Other)
            .WithHighPass(highPassHz);
    }

    [GeneratedRegex(" HP:[0-9.]+Hz$")]
    private static partial Regex HighPassSuffixRegex();
}
