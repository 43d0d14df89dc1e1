namespace Biosignal.Analysis.Ecg;

/// <summary>Queues gaps until beat detection reaches them, so that no RR interval spans a gap.</summary>
internal sealed class GapTracker
{
    private readonly Queue<(double FromSeconds, double ToSeconds)> gaps = new();

    /// <summary>
    /// True if a gap could have hidden a beat since the last detected beat, and before the first beat.
    /// </summary>
    public bool HasGapSinceBeat { get; set; } = true;

    public bool HasPendingGaps => gaps.Count > 0;

    public void Add((double FromSeconds, double ToSeconds) gap) => gaps.Enqueue(gap);

    /// <summary>Processes the gaps that start at or before <paramref name="seconds"/>.</summary>
    public void AdvanceTo(double seconds)
    {
        while (HasPendingGaps && gaps.Peek() is var gap && gap.FromSeconds <= seconds)
        {
            HasGapSinceBeat = true;
            if (gap.ToSeconds > seconds)
                return;
            gaps.Dequeue();
        }
    }
}
