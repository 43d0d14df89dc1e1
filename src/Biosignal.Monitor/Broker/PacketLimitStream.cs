using Biosignal.Mqtt;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Buffers reads from a client connection, and throws at the header of an oversized packet. Without it, MQTTnet makes
/// three system calls per packet and allocates up to 256 MB based on the length in a header.
/// </summary>
internal sealed class PacketLimitStream(Stream inner, Action<int> onOversized) : Stream
{
    private const int BufferBytes = 2048;
    private const int LengthBits = 7, ContinuationBit = 0x80, MaxLengthShift = 21;

    private readonly byte[] buffer = new byte[BufferBytes];
    private int start;
    private int end;
    private int remainingBodyBytes;
    private int length;
    private int lengthShift = -1;

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position
    {
        get => throw new NotSupportedException();
        set => throw new NotSupportedException();
    }

    /// <summary>Completes when there are bytes to read, or the client has closed the connection.</summary>
    public async ValueTask FillBufferAsync(CancellationToken cancellationToken)
    {
        if (start < end)
            return;

        // In this order, a cancelled read leaves the buffer empty.
        end = await inner.ReadAsync(buffer, cancellationToken);
        start = 0;
        ScanPacketHeaders(buffer.AsSpan(0, end));
    }

    public override async ValueTask<int> ReadAsync(
        Memory<byte> destination,
        CancellationToken cancellationToken = default)
    {
        await FillBufferAsync(cancellationToken);
        int count = Math.Min(destination.Length, end - start);
        buffer.AsMemory(start, count).CopyTo(destination);
        start += count;
        return count;
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        inner.WriteAsync(buffer, cancellationToken);

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        inner.WriteAsync(buffer, offset, count, cancellationToken);

    public override void Flush() => inner.Flush();

    public override int Read(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            inner.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>
    /// Checks the length of each packet. A packet is a type byte, the body length (seven bits per byte), and the body.
    /// </summary>
    private void ScanPacketHeaders(ReadOnlySpan<byte> bytes)
    {
        for (int i = 0; i < bytes.Length;)
        {
            if (remainingBodyBytes > 0)
            {
                int skippedBytes = Math.Min(remainingBodyBytes, bytes.Length - i);
                remainingBodyBytes -= skippedBytes;
                i += skippedBytes;
            }
            else if (lengthShift < 0)
            {
                length = 0;
                lengthShift = 0;
                i++;
            }
            else
            {
                length |= (bytes[i] & ~ContinuationBit) << lengthShift;
                if (length > SamplePayload.MaxPacketBytes || lengthShift > MaxLengthShift)
                {
                    onOversized(length);
                    throw new IOException($"Packet length {length} is too large or malformed.");
                }

                bool isLast = bytes[i++] < ContinuationBit;
                remainingBodyBytes = isLast ? length : 0;
                lengthShift = isLast ? -1 : lengthShift + LengthBits;
            }
        }
    }
}
