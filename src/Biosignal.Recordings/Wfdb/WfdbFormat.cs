using System.Buffers.Binary;
using System.Runtime.Intrinsics;
using Biosignal.Signals;

namespace Biosignal.Recordings.Wfdb;

/// <summary>
/// A signal file's packing format: groups of <paramref name="GroupSamples"/> samples in <paramref name="GroupBytes"/>
/// bytes.
/// </summary>
internal sealed record WfdbFormat(int Code, int Bits, int GroupSamples, int GroupBytes)
{
    /// <summary>True for format 8, which stores each sample as the difference from the previous one.</summary>
    public bool IsDeltaEncoded => Code == 8;

    /// <summary>The sentinel for a missing sample, which is the minimum count; null for format 8.</summary>
    public int? MissingCount => IsDeltaEncoded ? null : -1 << (Bits - 1);

    public static WfdbFormat FromCode(int code) => code switch
    {
        8 or 80 => new(code, 8, 1, 1),
        16 or 61 or 160 => new(code, 16, 1, 2),
        24 => new(code, 24, 1, 3),
        32 => new(code, 32, 1, 4),
        212 => new(code, 12, 2, 3),
        310 or 311 => new(code, 10, 3, 4),
        508 or 516 or 524 => throw new InputException(
            $"WFDB signal format {code} (FLAC-compressed) is not supported; "
                + "convert the record to format 16 with PhysioNet's xform."),
        _ => throw new InputException(
            $"WFDB signal format {code} is not supported; expected 8, 16, 24, 32, 61, 80, 160, 212, 310 or 311."),
    };

    /// <summary>
    /// Returns the number of complete samples in <paramref name="byteCount"/> bytes. A file may end inside a group.
    /// </summary>
    public long GetSampleCount(long byteCount) =>
        (byteCount / GroupBytes * GroupSamples) + (Code, byteCount % GroupBytes) switch
        {
            (212 or 310 or 311, 2) or (310, 3) => 1,
            (311, 3) => 2,
            _ => 0,
        };

    /// <summary>Unpacks samples <paramref name="firstIndex"/>, first + stride, and so on.</summary>
    public void Unpack(ReadOnlySpan<byte> bytes, int firstIndex, int stride, Span<int> counts)
    {
        int i =
            Code == 212 && stride == 2 && BitConverter.IsLittleEndian
                ? UnpackPairs(bytes[(firstIndex / 2 * 3)..], firstIndex % 2 == 1, counts)
                : 0;
        if (Code == 16)
        {
            for (; i < counts.Length; i++)
                counts[i] = BinaryPrimitives.ReadInt16LittleEndian(bytes.Slice(2 * (firstIndex + (i * stride)), 2));
        }

        for (; i < counts.Length; i++)
            counts[i] = DecodeSample(bytes, firstIndex + (i * stride));
    }

    public int DecodeSample(ReadOnlySpan<byte> bytes, int index)
    {
        var (groupIndex, indexInGroup) = Math.DivRem(index, GroupSamples);
        var group = bytes.Slice(groupIndex * GroupBytes, GroupBytes);
        int raw = (Code, indexInGroup) switch
        {
            (8, _) => group[0],
            (80, _) => group[0] - 128,
            (16, _) or (212, 0) => group[0] | (group[1] << 8),
            (61, _) => group[1] | (group[0] << 8),
            (160, _) => (group[0] | (group[1] << 8)) - 32768,
            (24, _) => group[0] | (group[1] << 8) | (group[2] << 16),
            (212, _) => group[2] | ((group[1] & 0xF0) << 4),
            (310, 2) => (group[1] >> 3) | (group[3] >> 3 << 5),
            (310, _) => BinaryPrimitives.ReadInt32LittleEndian(group) >> ((16 * indexInGroup) + 1),
            _ => BinaryPrimitives.ReadInt32LittleEndian(group) >> (10 * indexInGroup),
        };
        return raw << (32 - Bits) >> (32 - Bits);
    }

    /// <summary>
    /// Unpacks one of two format 212 signals, the layout of most Holter databases, four samples per SIMD iteration.
    /// Returns the number of samples unpacked.
    /// </summary>
    private static int UnpackPairs(ReadOnlySpan<byte> bytes, bool isSecondSignal, Span<int> counts)
    {
        // Each iteration loads 16 bytes and uses 12, so the scalar path unpacks the last samples.
        int end = Math.Min(counts.Length, (bytes.Length - 4) / 3) / 4 * 4;
        int i = 0;
        for (; i < end; i += 4)
        {
            var packed = Vector128.LoadUnsafe(in bytes[0], (nuint)(3 * i));
            var pairs = Vector128
                .Shuffle(packed, Vector128.Create((byte)0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11))
                .AsInt32();
            (isSecondSignal ? (pairs << 16 >> 28 << 8) | (pairs >>> 24) : pairs << 20 >> 20).StoreUnsafe(
                ref counts[0],
                (nuint)i);
        }

        return i;
    }
}
