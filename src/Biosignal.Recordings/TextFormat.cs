using Biosignal.Recordings.Beats;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>Text files of samples or beat intervals. Text has no signature, so this format accepts any file.</summary>
internal sealed class TextFormat : IRecordingFormat
{
    public IReadOnlyList<string> Extensions { get; } = [".csv", ".tsv", ".txt", ".rr", ".hrm"];

    public RecordingSource TryOpen(string file, TextOptions options, WarningList warnings)
    {
        UnsupportedFormats.ThrowIfUnsupported(file);

        // Checked first, because Withings data lines exceed the line length limit for tables.
        if (WithingsSource.FindHeader(file) is { } header)
            return new WithingsSource(file, header, options, warnings);

        var lines = TextTable.ReadFirstLines(file);
        var intervals = IntervalFileReader.TryReadPolar(file, lines, options, warnings)
            ?? IntervalFileReader.TryReadEmpatica(file, lines, options, warnings);
        if (intervals is not null)
            return intervals;

        var export =
            LabChartLayout.TryDetect(file, lines, options) ?? BiopacLayout.TryDetect(file, lines, options, warnings);
        var table = export?.Table ?? new TextTable(file, options);
        var layout = export?.Layout.ClassifyColumns() ?? TextLayout.Detect(table, options, warnings);
        if (layout.SampleColumns.Length == 0)
            throw new InputException("no channel in the header matches a data column.");
        bool hasOnlyIntervalColumns = layout.SampleColumns.Any(column => column.Column.Title.IsIntervalName)
            && layout.SampleColumns.All(column => column.Signal.Channel.Kind == SignalKind.Other);
        return options.Kind == SignalKind.Rr || (options is { Kind: null, RateHz: null } && hasOnlyIntervalColumns)
            ? IntervalFileReader.FromTable(table, layout, options, warnings)
            : new TextSource(table, layout, options, warnings);
    }
}
