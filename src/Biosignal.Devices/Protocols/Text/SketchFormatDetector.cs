using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Text;

/// <summary>Buffers a sketch's first lines until its columns and sample rate are detected.</summary>
internal sealed partial class SketchFormatDetector(DeviceProfile profile)
{
    /// <summary>
    /// Measures the rate to about 0.5 %, and leaves a board time to boot before the monitor times out.
    /// </summary>
    public const double RateMeasurementSeconds = 3;

    // With a declared rate, only the columns must be detected.
    private const double ColumnDetectionSeconds = 1;
    private const int MinRows = 30;

    // A single burst of fewer lines is a startup banner; a longer one is a bulk transfer of a recording.
    private const int MinBulkTransferRows = 500;

    // Lead-off lines may have a different rate, so they are limited to this fraction of a measurement.
    private const double MaxLeadOffFraction = 0.03;
    private const int MaxBufferedBytes = 512 * 1024;

    private readonly List<byte> buffer = [];
    private readonly List<ReceivedLine> lines = [];
    private double? declaredRateHz = profile.HasRateOverride ? profile.RateHz : null;
    private double? windowStartSeconds;
    private int lineStart;

    /// <summary>The arrival time of the latest line that could be a sample.</summary>
    public double? LastReceivedSeconds { get; private set; }

    /// <summary>True if the rate cannot be measured yet because the sketch reports lead-off.</summary>
    public bool IsLeadOff { get; private set; }

    /// <summary>The reason why the sketch is unusable, or null. The caller prefixes it with the port name.</summary>
    public string? ErrorMessage { get; private set; }

    /// <summary>The bytes not yet decoded, starting at a line terminator.</summary>
    public ReadOnlySpan<byte> BufferedBytes => CollectionsMarshal.AsSpan(buffer);

    private double WindowSeconds => declaredRateHz is null ? RateMeasurementSeconds : ColumnDetectionSeconds;

    public void AddBytes(ReadOnlySpan<byte> bytes, double seconds)
    {
        foreach (byte value in bytes)
        {
            if (value is (byte)'\r' or (byte)'\n')
            {
                // The port may have been opened in the middle of the first line.
                if (lineStart > 0 && buffer.Count - lineStart is > 0 and < TextProtocol.MaxLineBytes)
                    AddLine(BufferedBytes[lineStart..], seconds);
                lineStart = buffer.Count + 1;
            }

            buffer.Add(value);
        }
    }

    /// <summary>Returns the detected format, or null until enough lines have been received.</summary>
    public SketchFormat? TryDetectFormat(double seconds)
    {
        bool isFull = buffer.Count > MaxBufferedBytes;
        if (!isFull && !(seconds - windowStartSeconds >= WindowSeconds))
            return null;

        var capture = new SketchCapture(profile, lines);
        var rows = capture.Rows;
        if (!isFull && rows.Length > 0 && seconds - rows[0].ArrivalSeconds < WindowSeconds)
        {
            // The earlier lines were the board's startup banner.
            windowStartSeconds = rows[0].ArrivalSeconds;
            return null;
        }

        int signalRowCount = rows.Length - capture.LeadOffRows.Length;
        if (declaredRateHz is { } rateHz && signalRowCount >= MinRows)
            return CompleteDetection(capture.InferFormat(rateHz, isMeasured: false));

        if (capture.LeadOffRows.Length > MaxLeadOffFraction * rows.Length)
        {
            IsLeadOff = true;
            DiscardLinesThrough(capture.LeadOffRows[^1].ByteOffset);
            return null;
        }

        if (MeasureFormat(capture) is { } format)
            return CompleteDetection(format);
        DiscardLinesThrough(buffer.Count);
        return null;
    }

    /// <summary>Discards the lines that start at or before <paramref name="offset"/>.</summary>
    private void DiscardLinesThrough(int offset)
    {
        lines.RemoveAll(received => received.ByteOffset <= offset);
        if (buffer.Count - lineStart >= TextProtocol.MaxLineBytes)
        {
            buffer.RemoveRange(
                lineStart + TextProtocol.MaxLineBytes,
                buffer.Count - lineStart - TextProtocol.MaxLineBytes);
        }

        int droppedByteCount = Math.Max(0, (lines.Count > 0 ? lines[0].ByteOffset : lineStart) - 1);
        buffer.RemoveRange(0, droppedByteCount);
        lineStart -= droppedByteCount;
        for (int i = 0; i < lines.Count; i++)
            lines[i] = lines[i] with { ByteOffset = lines[i].ByteOffset - droppedByteCount };
        windowStartSeconds = lines.Count > 0 ? lines[0].ArrivalSeconds : null;
    }

    [GeneratedRegex(@"^#\s*rate\s+(?<hz>[0-9]+(\.[0-9]+)?)\s*Hz\s*$", RegexOptions.IgnoreCase)]
    private static partial Regex RateCommentRegex();

    private SketchFormat? MeasureFormat(SketchCapture capture)
    {
        double? rateHz = capture.MeasureRateHz();
        if (rateHz < ProfileRules.MinRateHz || (declaredRateHz is not null && capture.Rows.Length > 2))
        {
            ErrorMessage =
                $"sends {rateHz ?? capture.Rows.Length / WindowSeconds:0.#} samples per second, below the minimum "
                + $"of {ProfileRules.MinRateHz}; shorten the sketch's delay, or increase its baud rate.";
            return null;
        }

        if (rateHz <= ProfileRules.MaxRateHz)
            return capture.InferFormat(rateHz.Value, isMeasured: true);
        if (capture.Rows.Length < MinBulkTransferRows)
            return null;

        var format = capture.InferFormat(profile.RateHz, isMeasured: false);
        string note =
            $"sends data too fast to measure its sample rate; assuming {profile.RateHz:0.#} Hz. Set --rate.";
        return format with { Notes = [.. format.Notes, note] };
    }

    private SketchFormat CompleteDetection(SketchFormat format)
    {
        // The interval of these lines has already been emitted as lead-off.
        if (IsLeadOff)
            DiscardLinesThrough(buffer.Count);
        return format;
    }

    private void AddLine(ReadOnlySpan<byte> bytes, double seconds)
    {
        if (bytes[0] == '#')
        {
            if (RateCommentRegex().Match(Encoding.Latin1.GetString(bytes)) is { Success: true } match
                && double.Parse(match.Groups["hz"].Value, CultureInfo.InvariantCulture) is var announcedHz
                && announcedHz is >= ProfileRules.MinRateHz and <= ProfileRules.MaxRateHz)
            {
                declaredRateHz ??= announcedHz;
            }

            return;
        }

        var line = SketchLine.Parse(bytes);
        lines.Add(new ReceivedLine(line, seconds, lineStart));
        if (line.IsLeadOff || line.Values.Length > 0)
        {
            windowStartSeconds ??= seconds;
            LastReceivedSeconds = seconds;
        }
    }
}
