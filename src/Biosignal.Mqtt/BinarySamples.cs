using Biosignal.Signals;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Biosignal.Mqtt;

/// <summary>
/// The binary format of a samples message: a little-endian header laid out as a C struct, then the samples.
/// </summary>
internal static class BinarySamples
{
    /// <summary>No UTF-8 text begins with this byte, so the JSON and binary formats can share a topic.</summary>
    public const byte Magic = 0xB5;

    private const int VersionOffset = 1,
        KindOffset = 2,
        UnitOffset = 3,
        FormatOffset = 4,
        FlagsOffset = 5,
        HighPassOffset = 6,
        RateOffset = 8,
        ScaleOffset = 12,
        IndexOffset = 16,
        HeaderBytes = 24;
    private const byte Int16Format = 1, Int32Format = 2, Float32Format = 3;
    private const byte LeadOffFlag = 1;

    // The index is the wire code, which must stay fixed if the enum changes.
    private static readonly SignalUnit[] Units =
    [
        SignalUnit.Counts,
        SignalUnit.Microvolts,
        SignalUnit.Millivolts,
        SignalUnit.Volts,
    ];

    public static byte[] Write(in SampleBlock block)
    {
        byte[] bytes = new byte[HeaderBytes + (sizeof(float) * block.Samples.Length)];
        bytes[0] = Magic;
        bytes[VersionOffset] = SamplePayload.Version;
        bytes[FormatOffset] = Float32Format;
        bytes[FlagsOffset] = block.LeadOff ? LeadOffFlag : default;
        bytes[KindOffset] = SignalKindInfo.Get(block.Channel.Kind).WireCode;
        bytes[UnitOffset] = (byte)Array.IndexOf(Units, block.Channel.Unit);
        WriteUInt16LittleEndian(
            bytes.AsSpan(HighPassOffset),
            (ushort)Math.Round(1000 * block.Channel.HighPassHz ?? 0));
        WriteSingleLittleEndian(bytes.AsSpan(RateOffset), (float)block.Channel.RateHz);
        WriteSingleLittleEndian(bytes.AsSpan(ScaleOffset), 1);
        WriteInt64LittleEndian(bytes.AsSpan(IndexOffset), block.Index);
        for (int i = 0; i < block.Samples.Length; i++)
            WriteSingleLittleEndian(bytes.AsSpan(HeaderBytes + (sizeof(float) * i)), block.Samples.Span[i]);
        return bytes;
    }

    public static string? Read(ReadOnlySpan<byte> bytes, float[] buffer, out SamplePayload payload)
    {
        payload = default;
        if (bytes.Length > VersionOffset && bytes[VersionOffset] != SamplePayload.Version)
            return SamplePayload.FormatVersionError(bytes[VersionOffset]);
        if (bytes.Length < HeaderBytes)
            return $"truncated binary header: expected {HeaderBytes} bytes, found {bytes.Length}";
        if (SignalKindInfo.FindByWireCode(bytes[KindOffset]) is not { Kind: var kind }
            || bytes[UnitOffset] >= Units.Length
            || bytes[FormatOffset] is < Int16Format or > Float32Format)
        {
            return $"unknown code in the binary header: kind {bytes[KindOffset]}, unit {bytes[UnitOffset]}, "
                + $"sample format {bytes[FormatOffset]}";
        }

        float rateHz = ReadSingleLittleEndian(bytes[RateOffset..]);
        float scale = ReadSingleLittleEndian(bytes[ScaleOffset..]);
        if (!float.IsNormal(scale))
            return $"scale must be a normal, non-zero float; found {scale}";

        int bytesPerSample = bytes[FormatOffset] == Int16Format ? sizeof(short) : sizeof(int);
        var (count, trailingBytes) = Math.DivRem(bytes.Length - HeaderBytes, bytesPerSample);
        if (trailingBytes > 0)
            return $"truncated last sample: expected {bytesPerSample} bytes, found {trailingBytes}";
        if (count > buffer.Length)
            return SamplePayload.FormatSampleLimitError();

        for (int i = 0; i < count; i++)
            buffer[i] = scale * ReadSample(bytes[(HeaderBytes + (i * bytesPerSample))..], bytes[FormatOffset]);

        // Rounding recovers the decimal rate, such as 173.61, from its float32 approximation.
        payload = new SamplePayload(
            kind,
            Math.Round(rateHz, 3),
            Units[bytes[UnitOffset]],
            ReadInt64LittleEndian(bytes[IndexOffset..]),
            buffer.AsMemory(0, count),
            (bytes[FlagsOffset] & LeadOffFlag) != 0,
            ReadUInt16LittleEndian(bytes[HighPassOffset..]) is > 0 and var millihertz ? millihertz / 1000.0 : null);
        return null;
    }

    private static float ReadSample(ReadOnlySpan<byte> bytes, byte format) => format switch
    {
        Int16Format => ReadInt16LittleEndian(bytes) is not short.MinValue and var count ? count : float.NaN,
        Int32Format => ReadInt32LittleEndian(bytes) is not int.MinValue and var count ? count : float.NaN,
        _ => ReadSingleLittleEndian(bytes),
    };
}
