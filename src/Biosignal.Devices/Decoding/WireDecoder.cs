namespace Biosignal.Devices.Decoding;

/// <summary>Decodes one connection's bytes into samples. The output is independent of read boundaries.</summary>
internal abstract class WireDecoder
{
    /// <summary>The maximum number of bytes that a decoder may require to decode its next packet.</summary>
    public const int MaxPendingBytes = 4096;

    private readonly byte[] pending = new byte[MaxPendingBytes];
    private int pendingCount;

    public void DecodeBytes(ReadOnlySpan<byte> bytes)
    {
        while (!bytes.IsEmpty)
        {
            int copiedCount = Math.Min(bytes.Length, pending.Length - pendingCount);
            bytes[..copiedCount].CopyTo(pending.AsSpan(pendingCount));
            bytes = bytes[copiedCount..];

            var remaining = pending.AsSpan(0, pendingCount + copiedCount);
            while (!remaining.IsEmpty && DecodeNext(remaining) is > 0 and int consumedCount)
                remaining = remaining[consumedCount..];
            remaining.CopyTo(pending);
            pendingCount = remaining.Length;
        }
    }

    /// <summary>Decodes or skips the data at the start of <paramref name="bytes"/>.</summary>
    /// <returns>The number of bytes consumed; 0 if more bytes are required.</returns>
    protected abstract int DecodeNext(ReadOnlySpan<byte> bytes);
}
