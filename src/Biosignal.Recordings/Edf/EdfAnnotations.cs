using System.Globalization;
using System.Text;
using System.Text.Unicode;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Edf;

/// <summary>
/// Reads and writes EDF+ annotation lists (TALs): an onset, an optional duration, any number of texts, and a null
/// terminator.
/// </summary>
internal static class EdfAnnotations
{
    /// <summary>Returns the onset of the first list, which is the record's onset, or null if it is invalid.</summary>
    public static double? ParseOnset(ReadOnlySpan<byte> lists) =>
        lists.IndexOfAny(EdfLayout.TextTerminator, EdfLayout.DurationSeparator) is > 0 and var end
            ? ParseNumber(lists[..end])
            : null;

    public static void Parse(ReadOnlySpan<byte> lists, double originSeconds, List<Annotation> annotations)
    {
        lists = lists.TrimEnd((byte)0);
        foreach (var range in lists.Split((byte)0))
        {
            var list = lists[range];
            if (list.IsEmpty)
                continue;
            int timesEnd = list.IndexOf(EdfLayout.TextTerminator);
            if (timesEnd < 0 || ParseOnset(list) is not { } onset)
            {
                throw new InputException(
                    $"EDF+ annotation {FileText.Quote(Encoding.UTF8.GetString(list))} has no onset.");
            }

            double duration = list[..timesEnd].IndexOf(EdfLayout.DurationSeparator) is >= 0 and var separatorIndex
                ? ParseNumber(list[(separatorIndex + 1)..timesEnd]) ?? 0
                : 0;
            string texts = Encoding.UTF8.GetString(list[timesEnd..]);
            foreach (string text in texts.Split((char)EdfLayout.TextTerminator, StringSplitOptions.RemoveEmptyEntries))
                annotations.Add(new Annotation(onset - originSeconds, "", text) { DurationSeconds = duration });
        }
    }

    public static byte[] Encode(double onsetSeconds, double durationSeconds, string text, int maxTextBytes)
    {
        Span<byte> textBytes = stackalloc byte[maxTextBytes];
        Utf8.FromUtf16(FileText.Sanitize(text), textBytes, out _, out int length);
        double onset = Math.Clamp(onsetSeconds, -RecordingLimits.MaxSeconds, RecordingLimits.MaxSeconds);
        string duration =
            durationSeconds > 0
                ? string.Create(
                    CultureInfo.InvariantCulture,
                    $"{(char)EdfLayout.DurationSeparator}{Math.Min(durationSeconds, RecordingLimits.MaxSeconds):0.####}")
                : "";
        return
        [
            .. Encoding.ASCII.GetBytes(onset.ToString("+0.####;-0.####", CultureInfo.InvariantCulture) + duration),
            EdfLayout.TextTerminator,
            .. textBytes[..length],
            EdfLayout.TextTerminator,
            0,
        ];
    }

    /// <summary>
    /// Writes a record's onset and as many <paramref name="pending"/> lists as fit. Returns the number of unused bytes.
    /// </summary>
    public static int WriteRecordAnnotations(Span<byte> destination, decimal onsetSeconds, Queue<byte[]> pending)
    {
        destination.Clear();
        destination[0] = (byte)'+';
        onsetSeconds.TryFormat(destination[1..], out int length, "0.######", CultureInfo.InvariantCulture);
        destination.Slice(length + 1, 2).Fill(EdfLayout.TextTerminator);
        destination = destination[(length + 4)..];
        while (pending.TryPeek(out byte[]? next) && next.AsSpan().TryCopyTo(destination))
        {
            pending.Dequeue();
            destination = destination[next.Length..];
        }

        return destination.Length;
    }

    private static double? ParseNumber(ReadOnlySpan<byte> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
        && double.IsFinite(number)
            ? number
            : null;
}
