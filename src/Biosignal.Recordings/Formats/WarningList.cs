namespace Biosignal.Recordings.Formats;

/// <summary>A recording's warnings, deduplicated across repeated reads. Thread-safe.</summary>
internal sealed class WarningList
{
    // Limits the output for a record with thousands of corrupt segments.
    private const int MaxWarnings = 20;

    private readonly List<string> warnings = [];
    private readonly Dictionary<string, (long MaxCount, string Warning)> countedWarnings = [];

    public void Add(string warning)
    {
        lock (warnings)
        {
            if (warnings.Count < MaxWarnings && !warnings.Contains(warning))
                warnings.Add(warning);
        }
    }

    /// <summary>
    /// Stores the warning with the highest <paramref name="count"/> per <paramref name="key"/>, because a read may
    /// stop early.
    /// </summary>
    public void AddCounted(string key, long count, string warning)
    {
        lock (warnings)
        {
            if (count > countedWarnings.GetValueOrDefault(key).MaxCount)
                countedWarnings[key] = (count, warning);
        }
    }

    public string[] ToArray()
    {
        lock (warnings)
            return [.. warnings, .. countedWarnings.Values.Select(entry => entry.Warning)];
    }
}
