namespace Biosignal.Monitor.Wards;

/// <summary>
/// Reports an error only while it recurs: at least the threshold count, each within the maximum interval of the last.
/// </summary>
internal sealed class ErrorRateCounter(int threshold, TimeSpan maxInterval, TimeProvider time)
{
    private string? cause;
    private long lastRecordedAt;
    private int count;

    public string? Cause => count >= threshold && IsRecent ? cause : null;

    private bool IsRecent => count > 0 && time.GetElapsedTime(lastRecordedAt) <= maxInterval;

    public void RecordError(string description)
    {
        count = IsRecent ? Math.Min(count + 1, threshold) : 1;
        lastRecordedAt = time.GetTimestamp();
        cause = description;
    }
}
