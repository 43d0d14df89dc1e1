using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>Reads waveforms from delimited text columns.</summary>
internal sealed class TextSource : RecordingSource
{
    private readonly TextTable table;
    private readonly TextLayout layout;
    private readonly WarningList warnings;
    private readonly RowTimeline timeline;
    private double fractionSampled = 1;

    public TextSource(TextTable table, TextLayout layout, TextOptions options, WarningList warnings)
    {
        this.table = table;
        this.layout = layout;
        this.warnings = warnings;
        bool isTimeOfDay = layout.TimeColumn?.Type == CellType.Clock;
        timeline = new RowTimeline(
            ReadRows([], new WarningList()),
            layout.TimeColumn is null
                ? null
                : new TimeColumnFormat(isTimeOfDay ? 1 : layout.TimeColumn.Title.SecondsPerUnit, isTimeOfDay),
            layout.CounterColumn is null ? null : SampleCounter.TryDetect(layout.CounterColumn.FirstValues));

        double? rateHz = layout.RateHz ?? timeline.Axis?.RateHz;
        if (options.RateHz is null && rateHz < layout.MinRate?.Hz)
        {
            throw new InputException(
                $"row rate {rateHz:G3} Hz is below the waveform minimum of {layout.MinRate?.Hz} Hz; "
                + $"{layout.MinRate?.Advice}.");
        }
        if (timeline.CheckRate(options.RateHz ?? layout.RateHz, warnings) is { } reason)
        {
            MissingRateMessage = reason;
        }
        else if (layout.SampleColumns.Length == 1)
        {
            MissingRateMessage =
                "the file has no sample rate; specify it with --rate HZ, or pass --kind rr for RR intervals.";
        }

        Signals = ChannelNames.WithUniqueNames(layout.SampleColumns.Select(column =>
            column.Signal with { Channel = column.Signal.Channel with { RateHz = rateHz ?? double.NaN } }));
        Start = layout.Start ?? timeline.Axis?.Start;
        StartIsUtc = layout.StartIsUtc;
        DurationSeconds = timeline.SampledSpanLength / fractionSampled / (rateHz ?? options.RateHz);
    }

    public override string Format => layout.Format;

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) =>
        timeline.BuildBlocks(ReadRows([.. selected.Select(selection => selection.Index)], warnings), selected);

    private IEnumerable<Row> ReadRows(int[] signalIndexes, WarningList rowWarnings)
    {
        var sampleColumns = Array.ConvertAll(signalIndexes, signalIndex => layout.SampleColumns[signalIndex]);
        TextColumn?[] requestedColumns =
        [
            .. sampleColumns.Select(column => column.Column),
            .. layout.LeadOffColumns.Select(leadOffColumn => leadOffColumn.Column),
            layout.TimeColumn,
            layout.CounterColumn,
        ];
        TextColumn[] columns = [.. requestedColumns.OfType<TextColumn>()];
        bool hasTimingColumn = (layout.TimeColumn ?? layout.CounterColumn) is not null;
        using var rows = new TextRowReader(table, columns, rowWarnings)
        {
            SkipsEvents = layout.TimeColumn is not null,
            RequiredColumn = layout.TimeColumn is null ? null : layout.RequiredColumn,
        };
        double[] gains = Array.ConvertAll(sampleColumns, column => column.Gain);
        var row = new Row(sampleColumns.Length);
        double nextIndex = 0;
        for (long rowCount = 1; rows.MoveNext(); rowCount++)
        {
            row.LineNumber = rows.LineNumber;
            row.FollowsHeader = rows.HeaderLines.Count > 0;
            row.Timestamp = layout.TimeColumn is null
                ? double.NaN
                : rows.Values[sampleColumns.Length + layout.LeadOffColumns.Length];
            row.CounterValue = layout.CounterColumn is null ? double.NaN : rows.Values[^1];

            // Without a time or counter column, each unparsable line counts as one lost sample.
            row.LostSampleCount = hasTimingColumn ? 0 : rows.PrecedingInvalidLineCount;
            if (row.FollowsHeader && layout.ParseBlockHeader?.Invoke(rows.HeaderLines) is { } block)
            {
                row.LostSampleCount = Math.Max(1, block.Index - nextIndex);
                gains = Array.ConvertAll(signalIndexes, signalIndex => block.Gains[signalIndex]);
            }

            row.LeadOff = rows.LeadOff;
            for (int i = 0; i < layout.LeadOffColumns.Length; i++)
                row.LeadOff |= rows.Values[sampleColumns.Length + i] == layout.LeadOffColumns[i].OffValue;
            for (int i = 0; i < sampleColumns.Length; i++)
                row.Values[i] = (float)((rows.Values[i] + sampleColumns[i].Offset) * gains[i]);
            if (rowCount == RowTimeline.MaxSampledRows && signalIndexes.Length == 0)
                fractionSampled = rows.FractionRead;
            nextIndex += 1 + row.LostSampleCount;
            yield return row;
        }
    }
}
