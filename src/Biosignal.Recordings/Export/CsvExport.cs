using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Text;
using CsvHelper;

namespace Biosignal.Recordings.Export;

/// <summary>
/// Writes CSV: one row of names with their units, then a row for each sample or interval. A known start time is stored
/// as a last, numeric column, since a comment line or a text cell would break pandas.read_csv or numpy.loadtxt.
/// </summary>
internal static class CsvExport
{
    private const int RowsPerChunk = 1024;

    public static void Write(Recording recording, ChannelStatistics[] channels, Stream output)
    {
        using var writer = CreateWriter(output, channels.Select(FormatColumnTitle), recording.Start);
        long rowCount = channels.Max(statistics => statistics.SampleCount);
        long rowIndex = 0;
        foreach (float[][] chunk in FrameAssembler.AssembleFrames(
            recording.ReadBlocks(),
            [.. channels.Select(statistics => statistics.Channel)],
            Array.ConvertAll(channels, _ => RowsPerChunk),
            (rowCount + RowsPerChunk - 1) / RowsPerChunk))
        {
            for (int i = 0; i < RowsPerChunk && rowIndex < rowCount; i++, rowIndex++)
            {
                double seconds = rowIndex / channels[0].Channel.RateHz;
                writer.WriteField(seconds, "0.#######");
                foreach (float[] samples in chunk)
                    writer.WriteField(float.IsFinite(samples[i]) ? samples[i] : (float?)null);
                EndRow(writer, recording.Start, seconds);
            }
        }
    }

    /// <summary>Writes each RR interval with the time of its second beat, except intervals across a gap.</summary>
    public static void WriteIntervals(
        IEnumerable<(double Seconds, bool AfterGap)> beats,
        DateTimeOffset? start,
        Stream output)
    {
        using var writer = CreateWriter(output, ["RR [ms]"], start);
        double? previousSeconds = null;
        foreach (var (seconds, afterGap) in beats)
        {
            if (previousSeconds is not null && !afterGap)
            {
                writer.WriteField(seconds, "0.######");
                writer.WriteField(1000 * (seconds - previousSeconds), "0.###");
                EndRow(writer, start, seconds);
            }

            previousSeconds = seconds;
        }
    }

    private static CsvWriter CreateWriter(Stream output, IEnumerable<string> titles, DateTimeOffset? start)
    {
        var writer =
            CsvWriter.Create(output, new() { NewLine = "\n", Injection = CsvInjection.Escape }, leaveOpen: true);

        // A semicolon is the list separator of many spreadsheets.
        foreach (string title in titles.Prepend("time [s]"))
            writer.WriteField(title, title.Contains(';') ? CsvQuoting.Always : CsvQuoting.WhenNeeded);
        if (start is not null)
            writer.WriteField($"{ColumnTitle.UnixTimeName} [s]");
        writer.EndRecord();
        return writer;
    }

    private static void EndRow(CsvWriter writer, DateTimeOffset? start, double seconds)
    {
        if (start - DateTimeOffset.UnixEpoch is { } sinceEpoch)
            writer.WriteField(sinceEpoch.TotalSeconds + seconds, "0.#####");
        writer.EndRecord();
    }

    private static string FormatColumnTitle(ChannelStatistics statistics) =>
        $"{statistics.Label} {Prefiltering.Format(statistics.Channel.HighPassHz)}".TrimEnd()
        + (statistics.Unit.Length > 0 ? $" [{statistics.Unit}]" : "");
}
