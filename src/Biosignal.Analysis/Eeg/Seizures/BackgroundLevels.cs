using Biosignal.Signals.Measures;

namespace Biosignal.Analysis.Eeg.Seizures;

/// <summary>
/// The background of one channel: the median of each level over the last five minutes of signal. The median is robust
/// to artefacts, and to a seizure shorter than half that time.
/// </summary>
internal sealed class BackgroundLevels(int levelCount)
{
    private const int WindowsPerEntry = 4;
    private const int MaxEntries = 75;

    // The newest entries are excluded, because they may contain the onset of the event being compared.
    private const int ExcludedNewestEntries = 1;

    private readonly float[] entries = new float[levelCount * MaxEntries];
    private readonly float[] sums = new float[levelCount];
    private readonly float[] medians = new float[levelCount];
    private int windowCount;
    private int entryCount;

    public bool HasEstimate => entryCount > ExcludedNewestEntries;

    public ReadOnlySpan<float> Medians => medians;

    public void Add(ReadOnlySpan<float> levels)
    {
        for (int i = 0; i < levelCount; i++)
            sums[i] += levels[i];
        if (++windowCount < WindowsPerEntry)
            return;

        entryCount = Math.Min(entryCount + 1, MaxEntries);
        for (int i = 0; i < levelCount; i++)
        {
            var newestFirst = entries.AsSpan(i * MaxEntries, entryCount);
            newestFirst[..^1].CopyTo(newestFirst[1..]);
            newestFirst[0] = sums[i] / WindowsPerEntry;
            if (HasEstimate)
                medians[i] = (float)Statistics.ComputeMedian(newestFirst[ExcludedNewestEntries..]);
        }

        windowCount = 0;
        Array.Clear(sums);
    }
}
