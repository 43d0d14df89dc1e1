using Biosignal.Signals;

namespace Biosignal.Recordings.Arrays;

/// <summary>Forward-only reader for a stream that may be compressed and therefore not seekable.</summary>
/// <param name="stream">The stream to read. Disposed with the reader.</param>
/// <param name="owner">An optional container of the stream, also disposed with the reader.</param>
internal sealed class ByteReader(Stream stream, IDisposable? owner = null) : IDisposable
{
    private const int BufferBytes = 1 << 16;

    private byte[] buffer = [];

    /// <summary>The byte offset from the stream's position at construction.</summary>
    public long Position { get; private set; }

    public static FileStream OpenFile(string path, long offset = 0) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete) { Position = offset };

    /// <summary>
    /// Reads <paramref name="count"/> bytes, or fewer at the end of the stream. The span is valid until the next call.
    /// </summary>
    public ReadOnlySpan<byte> ReadUpTo(int count)
    {
        if (buffer.Length < count)
            buffer = new byte[count];
        try
        {
            int bytesRead = stream.ReadAtLeast(buffer.AsSpan(0, count), count, throwOnEndOfStream: false);
            Position += bytesRead;
            return buffer.AsSpan(0, bytesRead);
        }
        catch (Exception e) when (e is InvalidDataException || (e is IOException && !stream.CanSeek))
        {
            throw new InputException($"corrupt compressed data after decompressed offset {Position}.", e);
        }
    }

    public ReadOnlySpan<byte> Read(int count) =>
        ReadUpTo(count) is var bytes && bytes.Length == count
            ? bytes
            : throw new InputException($"truncated array header: expected {count} bytes, found {bytes.Length}.");

    /// <summary>Advances to <paramref name="position"/>, or to the end of the stream if that comes first.</summary>
    public void SkipTo(long position)
    {
        if (stream.CanSeek && position > Position)
        {
            stream.Position = Math.Min(stream.Length, stream.Position + (position - Position));
            Position = position;
        }

        while (Position < position)
        {
            if (ReadUpTo((int)Math.Min(BufferBytes, position - Position)).IsEmpty)
                break;
        }
    }

    public void Dispose()
    {
        stream.Dispose();
        owner?.Dispose();
    }
}
