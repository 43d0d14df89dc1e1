namespace Biosignal.Reports.Holter.Findings;

/// <summary>A time interval, in seconds from the recording's start.</summary>
internal readonly record struct Period(double From, double To)
{
    public double Seconds => To - From;

    public double Middle => (From + To) / 2;

    public bool Contains(double seconds) => seconds >= From && seconds < To;

    public double GetOverlapSeconds(Period other) => Math.Max(0, Math.Min(To, other.To) - Math.Max(From, other.From));

    /// <summary>
    /// Merges overlapping or adjacent <paramref name="periods"/>, which must be sorted by start time.
    /// </summary>
    public static List<Period> MergeOverlapping(IEnumerable<Period> periods)
    {
        var merged = new List<Period>();
        foreach (var period in periods)
        {
            if (merged.Count > 0 && period.From <= merged[^1].To)
                merged[^1] = merged[^1] with { To = Math.Max(period.To, merged[^1].To) };
            else
                merged.Add(period);
        }

        return merged;
    }
}
