using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Parses OpenBCI GUI raw files: a packet counter, the channels in µV, then other sensors and arrival timestamps.
/// </summary>
internal static class OpenBciLayout
{
    // Daisy, Cyton and Ganglion. Older files have no column names, and three accelerometer columns follow the channels.
    private static readonly int[] BoardChannelCounts = [16, 8, 4];
    private const int AccelerometerColumns = 3;

    public static TextLayout? TryDetect(TextTable table, Preamble preamble)
    {
        if (!table.PreambleLines.Any(line => line.Contains("%OpenBCI", StringComparison.OrdinalIgnoreCase)))
            return null;

        var numericColumns = table.Columns.Skip(1).TakeWhile(column => column.Type == CellType.Number).ToList();
        var channels = table.Columns.Any(IsNamedChannel)
            ? [.. table.Columns.Where(IsNamedChannel).OrderBy(column => (column.Title.Name.Length, column.Title.Name))]
            : numericColumns[
                ..Math.Min(
                    numericColumns.Count,
                    GetDeclaredChannelCount(table)
                        ?? BoardChannelCounts.FirstOrDefault(
                            count => count + AccelerometerColumns <= numericColumns.Count,
                            numericColumns.Count))
            ];
        if (channels.Count == 0)
            return null;

        var timestampColumn =
            numericColumns.LastOrDefault(column => !channels.Contains(column) && GetStartTime(column) is not null);
        var counter = SampleCounter.TryDetect(table.Columns[0].FirstValues);
        return new TextLayout(
            "OpenBCI GUI",
            [.. channels.Select((column, i) => new SampleColumn(column, CreateSignal(column, i)))])
        {
            CounterColumn = counter is null ? null : table.Columns[0],

            // The counter wraps about once per second, so a longer loss can be measured only from the timestamps.
            TimeColumn = counter?.CycleRows is not null && preamble.RateHz is not null ? timestampColumn : null,
            RateHz = preamble.RateHz,
            Start = timestampColumn is null ? null : GetStartTime(timestampColumn),
        };
    }

    private static DateTimeOffset? GetStartTime(TextColumn column) =>
        column.FirstValues is [var first, ..]
            ? TimeAxis.TryConvertUnixTime(first) ?? TimeAxis.TryConvertUnixTime(first / 1000)
            : null;

    private static int? GetDeclaredChannelCount(TextTable table) =>
        table
            .PreambleLines.Select(line =>
                line.Split("Number of channels =") is [_, var count]
                    ? FileText.ParseInteger(count.Trim(',', ';', ' '))
                    : null)
            .FirstOrDefault(count => count is > 0 and <= RecordingLimits.MaxChannels)
            is { } declaredCount
            ? (int)declaredCount
            : null;

    private static bool IsNamedChannel(TextColumn column) =>
        column.Title.Name.StartsWith("EXG", StringComparison.OrdinalIgnoreCase);

    /// <summary>Creates the signal. The boards also record ECG, so EEG is only the default kind.</summary>
    private static StoredSignal CreateSignal(TextColumn column, int index) =>
        ChannelNames.CreateSignal(
            IsNamedChannel(column) ? column.Title.Name : $"EXG Channel {index}",
            "uV",
            double.NaN,
            SignalKind.Eeg);
}
