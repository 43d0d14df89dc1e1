namespace Biosignal.Monitor.Storage;

/// <summary>Identifies the patient and the stream that stored data belongs to.</summary>
/// <param name="Stay">The number of discharges from the bed before the stream began.</param>
/// <param name="Stream">The stream's id.</param>
internal sealed record StreamKey(int Stay, string Stream)
{
    private static long lastSegment;

    /// <summary>
    /// Numbers a part of a stream whose timestamps increase. A later segment in this process has a higher number.
    /// </summary>
    public long Segment { get; } = Interlocked.Increment(ref lastSegment);

    public StreamKey CreateNextSegment() => new(Stay, Stream);
}
