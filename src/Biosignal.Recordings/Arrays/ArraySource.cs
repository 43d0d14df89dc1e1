using Biosignal.Recordings.Beats;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Recordings.Text;
using Biosignal.Signals;

namespace Biosignal.Recordings.Arrays;

/// <summary>Reads the equal-length arrays of a NumPy or MATLAB file as table columns.</summary>
internal sealed class ArraySource : RecordingSource
{
    private const int SampledValueCount = 1000;

    // Classifying a channel reads the file up to that channel, which is slow if it is compressed. A wider matrix is not
    // treated as a table.
    private const int MaxClassifiedChannels = 32;

    private readonly List<Column> columns;
    private readonly Column? timeColumn;
    private readonly RowTimeline timeline;
    private readonly WarningList warnings;

    private ArraySource(ArrayFile file, List<Column> columns, TextOptions options, WarningList warnings)
    {
        Format = file.Format;
        this.columns = columns;
        this.warnings = warnings;
        timeColumn = columns.Count < 2 ? null
            : columns.Find(column => column.Title.IsTimeName && column.Array.ChannelCount == 1)
                ?? (ChannelNames.InferKind(columns[0].Title.Name) is null || columns[0].Array.ChannelCount > 1
                    ? columns.Take(1).FirstOrDefault(column => ColumnClassifier.IsIncreasing(column.FirstValues))
                    : null);
        columns.RemoveAll(column => ReferenceEquals(column, timeColumn));
        timeline = new RowTimeline(
            timeColumn is null ? [] : ReadRows([]),
            timeColumn is null ? null : new TimeColumnFormat(timeColumn.Title.SecondsPerUnit, IsTimeOfDay: false),
            null);

        double? declaredRateHz = new ArrayMetadata(file.Arrays).RateHz;
        double rateHz = declaredRateHz ?? timeline.Axis?.RateHz ?? double.NaN;
        MissingRateMessage = timeline.CheckRate(options.RateHz ?? declaredRateHz, warnings) ?? MissingRateMessage;
        Signals = ChannelNames.WithUniqueNames(
            ColumnClassifier.ClassifySignals(
                columns.ConvertAll(column =>
                    ChannelNames.CreateSignal(column.Title.Name, column.Title.Unit, rateHz, SignalKind.Other)),
                columns.ConvertAll(column => column.FirstValues)));
        Start = timeline.Axis?.Start;
        double samplesPerRow = timeline.SampledRowCount > 0 ? timeline.SampledSpanLength / timeline.SampledRowCount : 1;
        DurationSeconds = columns[0].Array.Length * samplesPerRow / (double.IsNaN(rateHz) ? options.RateHz : rateHz);
    }

    public override string Format { get; }

    public static RecordingSource Open(ArrayFile file, TextOptions options, WarningList warnings)
    {
        var arrays = file.Arrays.FindAll(array => array is { IsText: false, Length: > 1, ChannelCount: > 0 });

        // Arrays of different lengths may have different rates, so only those as long as the best candidate are read.
        var primaryArray = arrays.MaxBy(array =>
            (
                options.Channels.Any(requestedName =>
                    array.Name.Equals(requestedName, StringComparison.OrdinalIgnoreCase)),
                options.Kind == SignalKind.Rr ? ParseTitle(array).IsIntervalName : HasWaveformName(array),
                array.Length))
            ?? throw new InputException(
                "no real numeric vector or matrix found; cell arrays and tables are not supported.");
        var skippedArrays =
            arrays.FindAll(array => array.Length != primaryArray.Length && array.Length >= SampledValueCount);
        if (skippedArrays.Count > 0 && options.Channels.Count == 0)
        {
            warnings.Add(
                $"reading array {FileText.Quote(primaryArray.Name)} and skipping {skippedArrays.Count} array(s) of "
                + "other lengths, "
                + $"such as {FileText.Quote(skippedArrays[0].Name)}; select one with --channel NAME.");
        }

        arrays.RemoveAll(array => array.Length != primaryArray.Length);
        RecordingLimits.CheckChannelCount(arrays.Sum(array => array.ChannelCount));
        if (options.Kind == SignalKind.Rr
            || (options is { Kind: null, RateHz: null } && ParseTitle(primaryArray).IsIntervalName))
        {
            return primaryArray.ChannelCount == 1
                ? new IntervalListSource(
                    $"{file.Format}, RR intervals",
                    primaryArray.ReadValues(0).Select((value, i) => new IntervalEntry(value, double.NaN, i + 1)),
                    ParseTitle(primaryArray).SecondsPerUnit,
                    null,
                    warnings)
                : throw new InputException(
                    $"--kind rr requires a vector of intervals; found a matrix with {primaryArray.ChannelCount} "
                    + "channels.");
        }

        var metadata = new ArrayMetadata(file.Arrays);
        return new ArraySource(
            file,
            [.. arrays.SelectMany(array => CreateColumns(array, metadata))],
            options,
            warnings);
    }

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) =>
        timeline.BuildBlocks(ReadRows([.. selected.Select(selection => columns[selection.Index])]), selected);

    private static ColumnTitle ParseTitle(StoredArray array) => ColumnTitle.Parse(array.Name);

    private static bool HasWaveformName(StoredArray array) =>
        ChannelNames.InferKind(array.Name) is SignalKind.Ecg or SignalKind.Eeg;

    private static IEnumerable<Column> CreateColumns(StoredArray array, ArrayMetadata metadata)
    {
        var (name, unit) = ParseTitle(array);
        string[] labels = metadata.Labels;
        string[] units = metadata.Units;
        for (int i = 0; i < array.ChannelCount; i++)
        {
            var title = new ColumnTitle(
                labels.Length == array.ChannelCount ? labels[i]
                    : array.ChannelCount > 1 && name.Length > 0 ? $"{name}-{i}"
                    : name,
                unit.Length > 0 ? unit
                    : units.Length == array.ChannelCount ? units[i]
                    : units is [var commonUnit] ? commonUnit
                    : "");
            int sampledCount = array.ChannelCount <= MaxClassifiedChannels ? SampledValueCount : 0;
            yield return new Column(
                array,
                i,
                title,
                [.. array.ReadValues(i).Take(sampledCount).Where(double.IsFinite)]);
        }
    }

    private IEnumerable<Row> ReadRows(Column[] requestedColumns)
    {
        var readers = (timeColumn is null ? requestedColumns : [.. requestedColumns, timeColumn])
            .Select(column => column.Array.ReadValues(column.Index).GetEnumerator())
            .ToList();
        try
        {
            var row = new Row(requestedColumns.Length);
            while (readers.TrueForAll(reader => reader.MoveNext()))
            {
                for (int i = 0; i < requestedColumns.Length; i++)
                    row.Values[i] = (float)readers[i].Current;
                row.Timestamp =
                    timeColumn is not null && double.IsFinite(readers[^1].Current) ? readers[^1].Current : double.NaN;
                row.LineNumber++;
                yield return row;
            }

            if (row.LineNumber == 0)
                throw new InputException($"truncated array: expected {columns[0].Array.Length} samples, found 0.");
            if (row.LineNumber < columns[0].Array.Length)
                warnings.Add($"truncated array: expected {columns[0].Array.Length} samples, found {row.LineNumber}.");
        }
        finally
        {
            readers.ForEach(reader => reader.Dispose());
        }
    }

    private sealed record Column(StoredArray Array, int Index, ColumnTitle Title, double[] FirstValues);
}
