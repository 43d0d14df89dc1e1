using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Text;

/// <summary>
/// Reads lines of bounded length with any line ending, without per-line allocation.
/// </summary>
internal sealed class TextLineReader(string path, int maxLineCharacters = RecordingLimits.MaxLineCharacters)
    : IDisposable
{
    private readonly StreamReader reader = new(
        new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, 0),
        bufferSize: 1 << 14);

    private readonly char[] buffer = new char[maxLineCharacters + 1];
    private int start, end, lineStart, lineLength;
    private long charactersRead;
    private bool afterCarriageReturn;
    private string? rewrittenLine;

    /// <summary>Replaces each line, or drops it by returning null.</summary>
    public Func<string, string?>? Rewriter { get; init; }

    public ReadOnlySpan<char> Line => Rewriter is null ? buffer.AsSpan(lineStart, lineLength) : rewrittenLine;

    /// <summary>The one-based number of the current line.</summary>
    public long LineNumber { get; private set; }

    /// <summary>The approximate fraction of the file that has been read, from 0 to 1.</summary>
    public double FractionRead =>
        Math.Min(
            1,
            (double)(charactersRead - (end - start)) * reader.CurrentEncoding.GetByteCount("0")
                / reader.BaseStream.Length);

    public bool MoveNext()
    {
        while (true)
        {
            if (afterCarriageReturn && start < end)
            {
                start = buffer[start] == '\n' ? start + 1 : start;
                afterCarriageReturn = false;
            }

            int length = buffer.AsSpan(start, end - start).IndexOfAny('\n', '\r');
            if (length < 0 && RefillBuffer())
                continue;
            if (length < 0 && start == end)
                return false;

            // Concatenated files repeat the BOM. DOS files end with Ctrl-Z, and a crashed logger leaves NUL bytes.
            var rawLine = buffer.AsSpan(start, length < 0 ? end - start : length);
            var line = rawLine.TrimStart('\ufeff');
            lineStart = start + rawLine.Length - line.Length;
            lineLength = line.TrimEnd("\0\u001a").Length;
            start += rawLine.Length;
            afterCarriageReturn = start < end && buffer[start++] == '\r';
            LineNumber++;
            if (Rewriter is null || (rewrittenLine = Rewriter(new string(buffer, lineStart, lineLength))) is not null)
                return true;
        }
    }

    public void Dispose() => reader.Dispose();

    private bool RefillBuffer()
    {
        if (end - start == buffer.Length)
        {
            throw new InputException(
                buffer.AsSpan().Contains('\0')
                    ? TextTable.UnknownFormatMessage
                    : $"line {LineNumber + 1} exceeds the limit of {buffer.Length - 1} characters; "
                        + "expected one sample per line.");
        }

        Array.Copy(buffer, start, buffer, 0, end - start);
        end -= start;
        start = 0;
        int readCount = reader.Read(buffer, end, buffer.Length - end);
        end += readCount;
        charactersRead += readCount;
        return readCount > 0;
    }
}
