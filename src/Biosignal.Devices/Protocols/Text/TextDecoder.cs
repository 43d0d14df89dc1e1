using System.Globalization;
using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Text;

internal sealed class TextDecoder(DeviceProfile profile, ISampleSink sink, SketchLayout? layout = null) : WireDecoder
{
    private const int MaxLineBytes = TextProtocol.MaxLineBytes;

    private readonly double[] columns = [.. Enumerable.Repeat(double.NaN, TextProtocol.MaxColumns)];
    private readonly double[] counts = new double[profile.Channels.Count];
    private readonly (int Min, int Max)? adcRange = profile.GetAdcRange();
    private readonly double samplesPerLeadOffLine = profile.RateHz / (profile.LeadOff?.LineRateHz ?? profile.RateHz);

    // The port may have been opened in the middle of a line, where "512" reads as "12".
    private bool isInPartialLine = true;
    private bool hasStarted;
    private double pendingLeadOffSamples;
    private int expectedCounter;
    private int previousCounter;

    public SketchClock? Clock { get; init; }

    protected override int DecodeNext(ReadOnlySpan<byte> bytes)
    {
        int end = bytes[..Math.Min(bytes.Length, MaxLineBytes)].IndexOfAny((byte)'\r', (byte)'\n');
        if (end < 0)
        {
            if (bytes.Length < MaxLineBytes)
                return 0;
            isInPartialLine = true;
            return MaxLineBytes;
        }

        if (isInPartialLine)
            DropLine();
        else if (end > 0 && bytes[0] != '#')
            ReadLine(bytes[..end]);
        isInPartialLine = false;
        return end + 1;
    }

    private void ReadLine(ReadOnlySpan<byte> line)
    {
        if (layout is null)
        {
            if (Clock is not null)
                ReportClockGap(SketchLine.Parse(line));
            ProcessRow(leadOff: ReadColumns(line));
            return;
        }

        var parsed = SketchLine.Parse(line);
        ReportClockGap(parsed);
        layout.CopyValues(parsed, columns);
        var kind = layout.ClassifyLine(parsed, profile.Channels[0].At);
        if (kind == LineKind.Malformed)
            DropLine();
        else if (kind != LineKind.NoSample)
            ProcessRow(leadOff: kind == LineKind.LeadOff);
    }

    private void ReportClockGap(SketchLine line)
    {
        if (Clock?.CountLostSamples(line) is > 0 and var lostCount)
            sink.SkipLostSamples(lostCount);
    }

    private void ProcessRow(bool leadOff)
    {
        bool hasValidValue = false;
        for (int i = 0; i < counts.Length; i++)
        {
            double count = columns[profile.Channels[i].At];
            // A value outside the ADC range results from two concatenated lines.
            bool isValid = double.IsFinite(count) && !(count < adcRange?.Min || count > adcRange?.Max);
            counts[i] = leadOff ? profile.Zero : isValid ? count : double.NaN;
            hasValidValue |= leadOff || isValid;
        }

        if (!hasValidValue || !TryAdvanceCounter())
        {
            DropLine();
            return;
        }

        hasStarted = true;
        if (!leadOff)
        {
            sink.AddSample(counts, leadOff: false);
            return;
        }

        for (pendingLeadOffSamples += samplesPerLeadOffLine; pendingLeadOffSamples >= 1; pendingLeadOffSamples--)
            sink.AddSample(counts, leadOff: true);
    }

    /// <summary>Fills <see cref="columns"/>. Returns true if a column contains the lead-off marker.</summary>
    private bool ReadColumns(ReadOnlySpan<byte> line)
    {
        Array.Fill(columns, double.NaN);
        bool leadOff = false;
        int column = 0;
        foreach (var fieldRange in line.SplitAny(",; \t"u8))
        {
            // The Arduino plotter's "label:value".
            var field = line[fieldRange];
            field = field[(field.LastIndexOf((byte)':') + 1)..];
            if (field.IsEmpty || column == columns.Length)
                continue;
            leadOff |= field.SequenceEqual("!"u8);
            columns[column++] = double.TryParse(
                field,
                NumberStyles.Float,
                CultureInfo.InvariantCulture,
                out double value)
                ? value
                : double.NaN;
        }

        return leadOff;
    }

    /// <summary>
    /// Reports the lines that the counter skipped. A jump is accepted only after the next line confirms it, because the
    /// counter can also be corrupted.
    /// </summary>
    /// <returns>False if the counter is invalid or unconfirmed.</returns>
    private bool TryAdvanceCounter()
    {
        if (profile.CounterAt is not { } counterColumn)
            return true;
        if (columns[counterColumn] is not (>= 0 and < TextProtocol.CounterModulus))
            return false;

        int counter = (int)columns[counterColumn];
        int lostLineCount = hasStarted
            ? (counter - expectedCounter + TextProtocol.CounterModulus) % TextProtocol.CounterModulus
            : 0;
        bool isConfirmed = lostLineCount <= 1 || counter == (previousCounter + 1) % TextProtocol.CounterModulus;
        previousCounter = counter;
        if (!isConfirmed)
            return false;
        if (lostLineCount > 0)
            sink.SkipLostSamples(lostLineCount);
        expectedCounter = counter + 1;
        return true;
    }

    private void DropLine()
    {
        Clock?.Reset();
        if (hasStarted && profile.CounterAt is null)
            sink.SkipLostSamples(1);
    }
}
