namespace Biosignal.Monitor.Storage;

/// <summary>
/// The wall clock, with a forward step ignored until it has lasted at least a day, so that a clock that is briefly
/// wrong expires no data. A backward step applies at once. Thread-safe.
/// </summary>
internal sealed class RetentionClock(TimeProvider time)
{
    private static readonly TimeSpan WindowLength = TimeSpan.FromDays(1);

    private readonly Lock gate = new();
    private readonly long originTimestamp = time.GetTimestamp();
    private TimeSpan windowStart;

    // The earliest wall time that was implied for originTimestamp in the previous window and in the current one.
    private DateTimeOffset previousOrigin = time.GetUtcNow();
    private DateTimeOffset currentOrigin = DateTimeOffset.MaxValue;

    public DateTimeOffset GetUtcNow()
    {
        var elapsed = time.GetElapsedTime(originTimestamp);
        var origin = time.GetUtcNow() - elapsed;
        lock (gate)
        {
            if (origin < currentOrigin)
                currentOrigin = origin;
            if (elapsed - windowStart >= WindowLength)
                (previousOrigin, currentOrigin, windowStart) = (currentOrigin, origin, elapsed);
            return (previousOrigin < currentOrigin ? previousOrigin : currentOrigin) + elapsed;
        }
    }
}
