using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>The side of a bed that its source uses. Thread-safe.</summary>
internal sealed class BedInput(BedLoop loop, BedAnalysis analysis, Watchdog watchdog)
{
    private int pendingEndCount;

    /// <summary>The current stream, if any.</summary>
    public BedStream? Stream => analysis.Stream;

    /// <inheritdoc cref="BedLoop.IsIdle"/>
    public bool IsIdle => loop.IsIdle;

    /// <summary>True if there is no stream and no pending request to end one.</summary>
    public bool HasEndedStream => Volatile.Read(ref pendingEndCount) == 0 && Stream is null;

    /// <inheritdoc cref="BedLoop.TimeSinceLastProcessed"/>
    public TimeSpan TimeSinceLastProcessed => loop.TimeSinceLastProcessed;

    /// <summary>
    /// Queues a copy of the block. Returns false if the queue is full; the source must then retry or drop it.
    /// </summary>
    public bool TryPost(in SampleBlock block) => block.Samples.IsEmpty || loop.TryPost(block);

    /// <summary>Ends the stream after the queued blocks are processed.</summary>
    public void EndStream(string reason)
    {
        void Execute()
        {
            Interlocked.Decrement(ref pendingEndCount);
            analysis.EndStream(reason);
        }

        Interlocked.Increment(ref pendingEndCount);
        if (!loop.TryPost(Execute))
            Interlocked.Decrement(ref pendingEndCount);
    }

    /// <summary>Sets the cause that a no-data alarm reports, until the next block.</summary>
    public void ReportSourceError(string message) => watchdog.SourceError = message;

    /// <inheritdoc cref="BedAnalysis.FindChannel"/>
    public Channel? FindChannel(ReadOnlySpan<char> name, out bool hasCapacity) =>
        analysis.FindChannel(name, out hasCapacity);
}
