using Biosignal.Signals;

namespace Biosignal.Recordings.Rows;

/// <summary>The clock fit, sample rate and start time inferred from a time column's first rows.</summary>
internal sealed class TimeAxis
{
    // The plausible biosignal rates. They span less than a factor of 1,000, so at most one time unit matches.
    private const double MinRateHz = 50;
    private const double MaxRateHz = 20_000;

    // Jitter makes a smaller fraction of the steps negative.
    private const double MaxBackwardFraction = 0.45;

    private static readonly (double Seconds, string Name)[] Units =
    [
        (1, "seconds"),
        (1e-3, "milliseconds"),
        (1e-6, "microseconds"),
        (1e-9, "nanoseconds"),
    ];

    /// <param name="times">The times since the first timestamp, with NaN for rows without one.</param>
    /// <param name="firstTimestamp">The first timestamp as stored in the file.</param>
    /// <param name="unitSeconds">Seconds per unit, or null if the column specifies no unit.</param>
    public TimeAxis(List<double> times, double firstTimestamp, double? unitSeconds)
    {
        double[] interpolated = InterpolateTimes(times);
        if (interpolated.Zip(interpolated.Skip(1)).Count(step => step.Second < step.First)
            > 2 + (MaxBackwardFraction * interpolated.Length))
        {
            throw new InputException("timestamps are decreasing; rows must be in ascending time order.");
        }

        Fit = ClockFit.Estimate(interpolated, isStampedPerPacket: 2 * times.Count(double.IsNaN) > times.Count);
        if (Fit is not { Period: var period })
        {
            RateNote = "the time column does not increase";
            return;
        }

        if (unitSeconds is null
            && Array.Find(Units, unit => 1 / (period * unit.Seconds) is >= MinRateHz and <= MaxRateHz)
                is { Name: not null } matchingUnit
            && period != 1)
        {
            unitSeconds = matchingUnit.Seconds;
            RateNote = $"the time column has no unit; assuming {matchingUnit.Name}";
        }

        if (unitSeconds is null)
        {
            RateNote = $"the time column has no unit, and its step of {period:G4} does not determine a rate";
            return;
        }

        RateHz = RoundToUncertainty(1 / (period * unitSeconds.Value), Math.Max(1e-6, Fit.Uncertainty));
        RateNote ??= Fit.IsExact ? null : "timestamps are irregular; using a fitted constant rate";
        Start = TryConvertUnixTime(firstTimestamp * unitSeconds.Value);
    }

    public ClockFit? Fit { get; }

    public double? RateHz { get; }

    /// <summary>The reason that no rate was inferred, or the assumption used to infer it.</summary>
    public string? RateNote { get; }

    public DateTimeOffset? Start { get; }

    /// <summary>
    /// Converts <paramref name="seconds"/> as Unix time if it is between 2001 and 2096; otherwise returns null.
    /// </summary>
    public static DateTimeOffset? TryConvertUnixTime(double seconds) =>
        seconds is > 1e9 and < 4e9 ? DateTimeOffset.FromUnixTimeMilliseconds((long)Math.Round(seconds * 1000)) : null;

    /// <summary>
    /// Returns the times from the first to the last valid one, with missing values and outliers interpolated.
    /// </summary>
    private static double[] InterpolateTimes(List<double> times)
    {
        int firstValidIndex = times.FindIndex(double.IsFinite);
        double[] interpolated =
            firstValidIndex < 0 ? [] : [.. times[firstValidIndex..(times.FindLastIndex(double.IsFinite) + 1)]];
        for (int lastValidIndex = 0, i = 1; i < interpolated.Length; i++)
        {
            if (!double.IsFinite(interpolated[i]))
                continue;
            for (int missingIndex = lastValidIndex + 1; missingIndex < i; missingIndex++)
            {
                interpolated[missingIndex] = double.Lerp(
                    interpolated[lastValidIndex],
                    interpolated[i],
                    (double)(missingIndex - lastValidIndex) / (i - lastValidIndex));
            }

            lastValidIndex = i;
        }

        for (int i = 1; i < interpolated.Length - 1; i++)
        {
            if (TimestampUnwrapper.IsOutlier(interpolated[i - 1], interpolated[i], interpolated[i + 1]))
                interpolated[i] = (interpolated[i - 1] + interpolated[i + 1]) / 2;
        }

        return interpolated;
    }

    /// <summary>
    /// Rounds <paramref name="rateHz"/> to the fewest decimals within the relative <paramref name="uncertainty"/>, so
    /// that rounded timestamps still yield exactly 360 Hz.
    /// </summary>
    private static double RoundToUncertainty(double rateHz, double uncertainty)
    {
        int decimals = 0;
        while (decimals < 6 && Math.Abs(Math.Round(rateHz, decimals) - rateHz) > uncertainty * rateHz)
            decimals++;
        return Math.Round(rateHz, decimals);
    }
}
