using System.Globalization;
using System.Text;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Edf;

/// <summary>One signal of an EDF or BDF file.</summary>
/// <param name="Fields">The header fields, in the order of <see cref="EdfLayout.SignalFieldBytes"/>.</param>
/// <param name="SamplesPerRecord">The number of samples per data record.</param>
/// <param name="OffsetBytes">The offset of the samples within a data record.</param>
internal sealed record EdfSignal(string[] Fields, int SamplesPerRecord, int OffsetBytes)
{
    public string Label => Fields[0];

    /// <summary>The transducer field without <see cref="FullName"/>.</summary>
    public string Transducer => Fields[1].Split(EdfLayout.FullNamePrefix)[0];

    /// <summary>The name of a recorded channel whose label is truncated, or null.</summary>
    public string? FullName =>
        Fields[1].StartsWith(EdfLayout.ExactRatePrefix, StringComparison.Ordinal)
        && Fields[1].Split(EdfLayout.FullNamePrefix, 2) is [_, var name]
            ? name + Fields[9]
            : null;

    public string Unit => Fields[2];

    public double? HighPassHz => Prefiltering.ParseHighPassHz(Fields[7]);

    public bool IsAnnotationSignal => Label is "EDF Annotations" or "BDF Annotations";

    /// <summary>
    /// Parses the physical and digital ranges. Called only for selected signals, so an invalid range in another signal
    /// is not an error.
    /// </summary>
    public SampleScale GetScale(bool lowestIsMissing)
    {
        double[] range = Array.ConvertAll(Fields[3..7], field => EdfHeader.ParseNumber(field, $"range of '{Label}'"));
        double unitsPerCount = (range[1] - range[0]) / (range[3] - range[2]);
        if (!float.IsNormal((float)unitsPerCount))
        {
            throw new InputException(
                $"channel '{Label}' has an empty physical or digital range: "
                + $"physical {range[0]} to {range[1]}, digital {range[2]} to {range[3]}.");
        }
        return new SampleScale(
            range[2] - (range[0] / unitsPerCount),
            unitsPerCount,
            lowestIsMissing ? (int)range[2] : null);
    }
}

/// <summary>The header of an EDF, EDF+, BDF or BDF+ file. The patient field is never retained.</summary>
internal sealed class EdfHeader
{
    public EdfHeader(BufferedFileReader file)
    {
        if (file.Length < EdfLayout.BlockBytes || !HasSignature(file))
            throw new InputException($"expected a {EdfLayout.BlockBytes}-byte EDF or BDF header at offset 0.");

        var fixedHeader = file.Read(0, EdfLayout.BlockBytes);
        SampleBytes = fixedHeader.StartsWith(EdfLayout.BdfVersion) ? 3 : 2;
        string[] fields = SplitFields(fixedHeader, EdfLayout.FileFieldBytes, 1)[0];
        string[] recordingSubfields = fields[2].Split(' ');
        IsMonitorRecording = HasEquipmentCode(recordingSubfields, EdfLayout.RecorderEquipment);
        IsWrittenByBiosignal = IsMonitorRecording || HasEquipmentCode(recordingSubfields, EdfLayout.ConverterEquipment);
        Start = ParseStartTime(recordingSubfields, fields[3], fields[4]);
        Dialect = fields[6] is [_, 'D', 'F', '+', 'C' or 'D', ..] ? fields[6][3..5] : "";
        DeclaredRecordCount = FileText.ParseInteger(fields[7]) ?? -1;
        RecordSeconds = ParseNumber(fields[8], "record duration");

        long count = FileText.ParseInteger(fields[9]) is > 0 and var declaredCount
            ? declaredCount
            : throw CreateFieldError("number of signals", fields[9]);
        RecordingLimits.CheckChannelCount(count);
        HeaderBytes = EdfLayout.BlockBytes * ((int)count + 1);
        if (file.Length < HeaderBytes)
            throw new InputException($"truncated EDF header: expected {HeaderBytes} bytes, found {file.Length}.");
        if (FileText.ParseInteger(fields[5]) is { } size && size != HeaderBytes)
            throw new InputException($"EDF header declares {size} bytes; expected {HeaderBytes} for {count} signals.");

        var signals = new List<EdfSignal>();
        foreach (
            string[] signal in SplitFields(
                file.Read(EdfLayout.BlockBytes, HeaderBytes - EdfLayout.BlockBytes),
                EdfLayout.SignalFieldBytes,
                (int)count))
        {
            long samples = FileText.ParseInteger(signal[8]) is > 0 and var declaredSamples
                ? declaredSamples
                : throw CreateFieldError($"sample count of '{signal[0]}'", signal[8]);
            if (RecordBytes + (samples * SampleBytes) > RecordingLimits.MaxRecordBytes)
            {
                throw new InputException(
                    $"EDF data record size exceeds the limit of {RecordingLimits.MaxRecordBytes} bytes.");
            }
            signals.Add(new EdfSignal(signal, (int)samples, RecordBytes));
            RecordBytes += (int)samples * SampleBytes;
        }

        Waveforms = [.. signals.Where(signal => !signal.IsAnnotationSignal)];
        AnnotationSignals = [.. signals.Where(signal => signal.IsAnnotationSignal)];
        if (RecordSeconds <= 0 && Waveforms.Length > 0)
            throw CreateFieldError("record duration", fields[8]);
    }

    public int HeaderBytes { get; }

    public int SampleBytes { get; }

    public int RecordBytes { get; }

    /// <summary>+C for continuous, +D for discontinuous, or empty for EDF and BDF without extensions.</summary>
    public string Dialect { get; }

    /// <summary>True if the file was written by <see cref="EdfWriter"/>.</summary>
    public bool IsMonitorRecording { get; }

    /// <summary>True if this program recorded or converted the file, so gaps are marked and rates are exact.</summary>
    public bool IsWrittenByBiosignal { get; }

    /// <summary>The start time with 1 s resolution. The first record's onset adds the fractional part.</summary>
    public DateTimeOffset? Start { get; }

    /// <summary>The record count in the header; −1 while a recorder is still writing.</summary>
    public long DeclaredRecordCount { get; }

    public double RecordSeconds { get; }

    public EdfSignal[] Waveforms { get; }

    public EdfSignal[] AnnotationSignals { get; }

    public static bool HasSignature(BufferedFileReader file) => file.Read(0, EdfLayout.NumberFieldBytes) is var version
        && (version.SequenceEqual(EdfLayout.BdfVersion) || version.SequenceEqual(EdfLayout.EdfVersion));

    /// <summary>Parses a numeric header field. Accepts a decimal comma, which some recorders write.</summary>
    public static double ParseNumber(string field, string fieldName) =>
        FileText.ParseNumber(field.Replace(',', '.')) ?? throw CreateFieldError(fieldName, field);

    private static InputException CreateFieldError(string fieldName, string field) =>
        new($"invalid {fieldName} in the EDF header: {FileText.Quote(field)}.");

    /// <summary>
    /// Returns the fields of each signal. The header is field-major: it stores one field for all signals, then the next
    /// field.
    /// </summary>
    private static string[][] SplitFields(ReadOnlySpan<byte> bytes, ReadOnlySpan<int> widths, int count)
    {
        string[][] rows = new string[count][];
        for (int row = 0; row < count; row++)
        {
            rows[row] = new string[widths.Length];
            for (int field = 0, start = 0; field < widths.Length; start += widths[field++] * count)
            {
                rows[row][field] = FileText.Sanitize(
                    Encoding.UTF8.GetString(bytes.Slice(start + (row * widths[field]), widths[field])));
            }
        }

        return rows;
    }

    private static bool HasEquipmentCode(string[] recordingSubfields, string code)
    {
        if (Array.Find(recordingSubfields, word => word.StartsWith(code, StringComparison.Ordinal))
            is not { } equipment)
        {
            return false;
        }
        string version = equipment[code.Length..];
        return FileText.ParseInteger(version) <= EdfLayout.FormatVersion
            ? true
            : throw new InputException(
                $"unsupported recording format {FileText.Quote(version)}: "
                + $"the maximum supported version is {EdfLayout.FormatVersion}; update Biosignal.Stream.");
    }

    private static DateTimeOffset? ParseStartTime(string[] recordingSubfields, string date, string time)
    {
        // EDF+ stores the four-digit year here, or X if the date was anonymised.
        if (recordingSubfields is ["Startdate", "X", ..])
            return null;
        if (recordingSubfields is not ["Startdate", var fullDate, ..]
            || !TryParse(fullDate, "dd-MMM-yyyy", out var day))
        {
            // Two-digit years cover 1985 to 2084.
            if (date.Length != 8
                || !TryParse(
                    $"{date[..2]}.{date[3..5]}.{(FileText.ParseInteger(date.AsSpan(6)) >= 85 ? 19 : 20)}{date[6..]}",
                    "dd.MM.yyyy",
                    out day))
            {
                return null;
            }
        }

        return day.Year is > 1000 and < 9000
            && TimeOnly.TryParseExact(
                time.Replace(':', '.'),
                "HH.mm.ss",
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out var timeOfDay)
            ? day + timeOfDay.ToTimeSpan()
            : null;

        static bool TryParse(string text, string format, out DateTimeOffset day) =>
            DateTimeOffset.TryParseExact(
                text,
                format,
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out day);
    }
}
