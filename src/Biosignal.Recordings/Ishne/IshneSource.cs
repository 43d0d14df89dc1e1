using System.Buffers.Binary;
using System.Globalization;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Ishne;

/// <summary>
/// Reads an ISHNE Holter file: a fixed header, then frames of 16-bit samples. The patient fields are never parsed.
/// </summary>
internal sealed class IshneSource : RecordingSource
{
    private const int HeaderBytes = 522;
    private const int MaxLeads = 12;

    // Byte offsets of the header fields.
    private const int SampleCountOffset = 14;
    private const int DataOffsetFieldOffset = 22;
    private const int DateOffset = 138;
    private const int TimeOffset = 150;
    private const int LeadCountOffset = 156;
    private const int LeadCodesOffset = 158;
    private const int NanovoltsOffset = 206;
    private const int RateOffset = 272;

    // Indexed by lead code minus 2. Codes 0 and 1 are an unknown and a generic lead.
    private static readonly string[] LeadNames =
        ["X", "Y", "Z", "I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6", "ES", "AS", "AI"];

    private readonly string path;
    private readonly byte[] header;
    private readonly long dataOffset;
    private readonly long frameCount;

    public IshneSource(string path, WarningList warnings)
    {
        this.path = path;
        using var file = new BufferedFileReader(path);
        header = file.Read(0, HeaderBytes).ToArray();
        dataOffset = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(DataOffsetFieldOffset));
        int leadCount = ReadInt16Field(LeadCountOffset);
        if (leadCount is < 1 or > MaxLeads)
            throw new InputException($"ISHNE header declares {leadCount} leads; expected 1 to {MaxLeads}.");
        frameCount = (file.Length - dataOffset) / (2 * leadCount);
        if (dataOffset < HeaderBytes || frameCount < 1)
            throw new InputException($"no samples at ISHNE data offset {dataOffset} (file size {file.Length} bytes).");

        // Depending on the recorder, the sample count is per lead or the total of all leads.
        long declaredSampleCount = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(SampleCountOffset));
        if (declaredSampleCount != frameCount && declaredSampleCount != frameCount * leadCount)
            warnings.Add($"ISHNE header declares {declaredSampleCount} samples; reading the {frameCount} found.");

        double rateHz = ReadInt16Field(RateOffset) > 0 ? ReadInt16Field(RateOffset) : double.NaN;
        Signals =
            ChannelNames.WithUniqueNames(Enumerable.Range(0, leadCount).Select(lead => CreateSignal(lead, rateHz)));
        DurationSeconds = rateHz > 0 ? frameCount / rateHz : null;
        Start =
            DateTimeOffset.TryParseExact(
                $"{ReadInt16Field(DateOffset)} {ReadInt16Field(DateOffset, 1)} {ReadInt16Field(DateOffset, 2)} "
                + $"{ReadInt16Field(TimeOffset)} "
                + $"{ReadInt16Field(TimeOffset, 1)} {ReadInt16Field(TimeOffset, 2)}",
                "d M yyyy H m s",
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var start)
            && start.Year < 9000
                ? start
                : null;
    }

    public override string Format => "ISHNE";

    public override bool CanSeek => true;

    public static bool HasSignature(string path)
    {
        using var file = new BufferedFileReader(path);
        return file.Read(0, 8).SequenceEqual("ISHNE1.0"u8);
    }

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) => ReadFrom(selected, 0);

    public override IEnumerable<SampleBlock> ReadFrom(IReadOnlyList<SelectedSignal> selected, double seconds)
    {
        using var file = new BufferedFileReader(path);
        int frameBytes = 2 * Signals.Count;
        int[] counts = new int[GetBlockLength(selected)];
        float[] values = new float[counts.Length];
        for (long frame = (long)(seconds * Math.Max(0, (int)ReadInt16Field(RateOffset)));
            frame < frameCount;
            frame += counts.Length)
        {
            int count = (int)Math.Min(counts.Length, frameCount - frame);
            foreach (var (lead, channel) in selected)
            {
                var bytes = file.Read(dataOffset + (frame * frameBytes), count * frameBytes);
                for (int i = 0; i < count; i++)
                    counts[i] = BinaryPrimitives.ReadInt16LittleEndian(bytes[((i * frameBytes) + (2 * lead))..]);

                // The minimum count is the sentinel for a lead fault.
                new SampleScale(0, GetMillivoltsPerCount(lead) ?? 1, short.MinValue).Apply(
                    counts.AsSpan(0, count),
                    values);
                yield return new SampleBlock(channel, frame, values.AsMemory(0, count));
            }
        }
    }

    private short ReadInt16Field(int offset, int index = 0) =>
        BinaryPrimitives.ReadInt16LittleEndian(header.AsSpan(offset + (2 * index)));

    private double? GetMillivoltsPerCount(int lead) =>
        ReadInt16Field(NanovoltsOffset, lead) > 0 ? ReadInt16Field(NanovoltsOffset, lead) / 1e6 : null;

    private StoredSignal CreateSignal(int lead, double rateHz)
    {
        string name = LeadNames.ElementAtOrDefault(ReadInt16Field(LeadCodesOffset, lead) - 2) ?? $"ECG{lead + 1}";
        return GetMillivoltsPerCount(lead) is null
            ? new(new(name, SignalKind.Ecg, rateHz, SignalUnit.Counts), "", HasExplicitKind: true)
            : new(new(name, SignalKind.Ecg, rateHz, SignalUnit.Millivolts), "mV", HasExplicitKind: true);
    }
}
