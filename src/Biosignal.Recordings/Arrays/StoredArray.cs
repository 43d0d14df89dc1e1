using System.Buffers.Binary;

namespace Biosignal.Recordings.Arrays;

/// <summary>The binary encoding of a numeric value.</summary>
/// <param name="Kind">The NumPy type code: f for floating point, i for signed and u for unsigned.</param>
/// <param name="Bytes">1, 2, 4 or 8.</param>
/// <param name="BigEndian">True if the most significant byte is first.</param>
internal readonly record struct NumberType(char Kind, int Bytes, bool BigEndian)
{
    public double Read(ReadOnlySpan<byte> bytes)
    {
        Span<byte> padded = stackalloc byte[sizeof(long)];
        bytes[..Bytes].CopyTo(padded);
        if (BigEndian)
            padded[..Bytes].Reverse();
        long bits = BinaryPrimitives.ReadInt64LittleEndian(padded);
        int unusedBits = 8 * (sizeof(long) - Bytes);
        return (Kind, Bytes) switch
        {
            ('f', 8) => BitConverter.Int64BitsToDouble(bits),
            ('f', 4) => BitConverter.Int32BitsToSingle((int)bits),
            ('f', _) => (double)BitConverter.Int16BitsToHalf((short)bits),
            ('i', _) => bits << unusedBits >> unusedBits,
            _ => (double)(ulong)bits,
        };
    }
}

/// <summary>The format name and the arrays of a file.</summary>
internal sealed record ArrayFile(string Format, List<StoredArray> Arrays);

/// <summary>
/// A vector or matrix in a file. The longer dimension is time; the shorter one indexes the channels.
/// </summary>
/// <param name="Name">The variable name, or empty if the file has none.</param>
/// <param name="InnerLength">The length of the dimension that is contiguous in the file.</param>
/// <param name="OuterLength">The length of the other dimension.</param>
/// <param name="Type">The element encoding.</param>
/// <param name="OpenReader">Returns a reader positioned at the first element.</param>
internal sealed record StoredArray(
    string Name,
    long InnerLength,
    long OuterLength,
    NumberType Type,
    Func<ByteReader> OpenReader)
{
    private const int ChunkBytes = 1 << 14;

    /// <summary>True for a character array, which has one string per index of the inner dimension.</summary>
    public bool IsText { get; init; }

    public long Length => Math.Max(InnerLength, OuterLength);

    public long ChannelCount => Math.Min(InnerLength, OuterLength);

    /// <summary>Reads the values of <paramref name="channel"/>, stopping early if the file is truncated.</summary>
    public IEnumerable<double> ReadValues(long channel) =>
        InnerLength >= OuterLength
            ? ReadValues(channel * InnerLength, 1, InnerLength)
            : ReadValues(channel, (int)InnerLength, OuterLength);

    public IEnumerable<double> ReadValues(long firstIndex, int stride, long count)
    {
        using var reader = OpenReader();
        reader.SkipTo(reader.Position + (firstIndex * Type.Bytes));
        int strideBytes = stride * Type.Bytes;
        double[] chunk = new double[(int)Math.Clamp(count, 1, Math.Max(1, ChunkBytes / strideBytes))];
        while (count > 0)
        {
            int requestedCount = (int)Math.Min(count, chunk.Length);
            int readCount = DecodeValues(reader.ReadUpTo(requestedCount * strideBytes), strideBytes, chunk);
            for (int i = 0; i < readCount; i++)
                yield return chunk[i];
            count = readCount < requestedCount ? 0 : count - readCount;
        }
    }

    private int DecodeValues(ReadOnlySpan<byte> bytes, int strideBytes, double[] values)
    {
        int count = 0;
        for (int offset = 0; offset + Type.Bytes <= bytes.Length; offset += strideBytes)
            values[count++] = Type.Read(bytes[offset..]);
        return count;
    }
}
