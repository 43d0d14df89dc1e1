using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Wfdb;

/// <summary>
/// A header's signal line: file, format[xframe][:skew][+offset], gain[(baseline)][/unit], bits, zero, first value,
/// checksum, block size, name.
/// </summary>
internal sealed record WfdbSignal(string FileName, int Format, int SamplesPerFrame, int SkewFrames, long OffsetBytes)
{
    // The WFDB default for a missing or zero gain.
    private const double DefaultGain = 200;

    /// <summary>Counts per unit.</summary>
    public required double Gain { get; init; }

    public required long Baseline { get; init; }

    public required string Unit { get; init; }

    public required int InitialValue { get; init; }

    /// <summary>The checksum, or null if it is missing or 0, which writers use for "not computed".</summary>
    public required ushort? Checksum { get; init; }

    public required string Name { get; init; }

    public static WfdbSignal Parse(string[] fields)
    {
        if (fields.Length < 2)
            throw new InputException($"WFDB signal line for {FileText.Quote(fields[0])} has no format field.");

        string formatField = fields[1];
        string[] gainAndUnit = fields.Length > 2 ? fields[2].Split('/', 2) : ["0"];
        string[] gainAndBaseline = gainAndUnit[0].Split('(', ')');
        double gain = FileText.ParseNumber(gainAndBaseline[0]) ?? throw CreateFieldError("gain", fields[2]);
        long adcZero =
            fields.Length > 4 ? FileText.ParseInteger(fields[4]) ?? throw CreateFieldError("zero", fields[4]) : 0;
        return new WfdbSignal(
            fields[0],
            (int)ParseModifier(' ', " " + formatField, 0, 0, short.MaxValue),
            (int)Math.Max(1, ParseModifier('x', formatField, 1, 0, RecordingLimits.MaxSamplesPerFrame)),
            (int)ParseModifier(':', formatField, 0, 0, int.MaxValue),
            ParseModifier('+', formatField, 0, 0, int.MaxValue))
        {
            Gain = gain == 0 ? DefaultGain : gain,
            Baseline =
                gainAndBaseline.Length > 1
                    ? FileText.ParseInteger(gainAndBaseline[1]) ?? throw CreateFieldError("baseline", fields[2])
                    : adcZero,
            Unit = gainAndUnit is [_, { Length: > 0 } unit] ? unit : "mV",
            InitialValue = (int)((fields.Length > 5 ? FileText.ParseInteger(fields[5]) : null) ?? adcZero),
            Checksum = fields.Length > 6 && FileText.ParseInteger(fields[6]) is { } checksum and not 0
                ? (ushort)checksum
                : null,
            Name = string.Join(' ', fields.Skip(8)),
        };
    }

    private static long ParseModifier(char prefix, string formatField, long defaultValue, long min, long max)
    {
        int prefixIndex = formatField.IndexOf(prefix, StringComparison.Ordinal);
        if (prefixIndex < 0)
            return defaultValue;
        return FileText.ParseInteger(formatField[(prefixIndex + 1)..].Split('x', ':', '+')[0]) is { } value
            && value >= min && value <= max ? value : throw CreateFieldError("format", formatField);
    }

    private static InputException CreateFieldError(string fieldName, string field) =>
        new($"invalid {fieldName} field in the WFDB header: {FileText.Quote(field)}.");
}
