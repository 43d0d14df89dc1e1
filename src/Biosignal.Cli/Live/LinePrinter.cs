using System.Collections.Concurrent;

namespace Biosignal.Cli.Live;

/// <summary>
/// Writes lines on a dedicated thread, so that a paused terminal or a full pipe drops lines and never blocks a bed.
/// </summary>
internal sealed class LinePrinter : IDisposable
{
    private const int QueueCapacity = 4096;

    private readonly BlockingCollection<string?> lines = new(QueueCapacity);
    private readonly Thread thread;
    private int droppedCount;

    public LinePrinter(TextWriter writer)
    {
        thread = new Thread(() => WriteQueuedLines(writer)) { IsBackground = true, Name = "terminal" };
        thread.Start();
    }

    public void Print(string line)
    {
        if (!lines.TryAdd(line))
            Interlocked.Increment(ref droppedCount);
    }

    public void Dispose()
    {
        lines.TryAdd(null);
        thread.Join(TimeSpan.FromSeconds(1));
    }

    private void WriteQueuedLines(TextWriter writer)
    {
        while (lines.Take() is { } line)
        {
            try
            {
                // Write, unlike WriteLine, preserves ANSI colour sequences.
                writer.Write(line + Environment.NewLine);
                if (lines.Count == 0 && Interlocked.Exchange(ref droppedCount, 0) is > 0 and int count)
                    writer.WriteLine($"({count} lines dropped: the output was blocked or failed)");
            }
            catch (Exception e) when (e is IOException or UnauthorizedAccessException)
            {
                // A closed output stream or a full disk must not terminate monitoring.
                Interlocked.Increment(ref droppedCount);
            }
        }
    }
}
