using Microsoft.Win32.SafeHandles;

namespace Biosignal.Recordings.Formats;

/// <summary>Random-access file reader with one reused buffer. Supports files that are still being written.</summary>
internal sealed class BufferedFileReader(string path) : IDisposable
{
    private const int ReadAheadBytes = 1 << 16;

    private readonly SafeFileHandle file = File.OpenHandle(
        path,
        FileMode.Open,
        FileAccess.Read,
        FileShare.ReadWrite | FileShare.Delete);
    private byte[] buffer = [];
    private long bufferOffset;
    private int bufferedBytes;

    public long Length => RandomAccess.GetLength(file);

    /// <summary>
    /// Returns <paramref name="count"/> bytes at <paramref name="offset"/>, zero-filled past the end of the file. The
    /// span is valid until the next call.
    /// </summary>
    public ReadOnlySpan<byte> Read(long offset, int count)
    {
        if (offset < bufferOffset || offset + count > bufferOffset + bufferedBytes)
        {
            // Read ahead by a multiple of count, so that sequential reads fetch no byte twice.
            int requestedBytes = Math.Max(count, ReadAheadBytes / count * count);
            if (buffer.Length < requestedBytes)
                buffer = new byte[Math.Max(requestedBytes, ReadAheadBytes)];

            bufferOffset = offset;
            bufferedBytes = 0;
            while (bufferedBytes < count)
            {
                int bytesRead = RandomAccess.Read(
                    file,
                    buffer.AsSpan(bufferedBytes, requestedBytes - bufferedBytes),
                    offset + bufferedBytes);
                if (bytesRead == 0)
                    break;
                bufferedBytes += bytesRead;
            }
            buffer.AsSpan(bufferedBytes, Math.Max(0, count - bufferedBytes)).Clear();
        }

        return buffer.AsSpan((int)(offset - bufferOffset), count);
    }

    public void Dispose() => file.Dispose();
}
