namespace Biosignal.Recordings.Rows;

/// <summary>Converts timestamps from a wrapping clock to elapsed time since the first.</summary>
/// <param name="isTimeOfDay">True if the timestamps are times of day in seconds, such as 23:59:59.996.</param>
internal sealed class TimestampUnwrapper(bool isTimeOfDay)
{
    // The time between two concatenated recordings is unknown. A gap of about 1 s separates their beats.
    private const int RestartGapSteps = 250;

    // After a wraparound the timestamp is close to zero. After a board reset it can have any value.
    private const double MaxWrapFraction = 1.0 / 64;

    // An outlier's distance from its neighbours exceeds the distance between them by this factor.
    private const double OutlierRatio = 20;

    // One day, and one hour for a spreadsheet's mm:ss.0 format.
    private static readonly double[] ClockCycles = [86_400, 3600];

    // Counters of 16 to 32 bits, and micros() printed as milliseconds or as seconds.
    private static readonly double[] CounterCycles =
        [1 << 16, 1 << 24, 1 << 30, 1L << 31, 1L << 32, (1L << 32) / 1e3, (1L << 32) / 1e6];

    private double origin = double.NaN;
    private double previousTimestamp;
    private double lastPositiveStep;

    public static bool IsOutlier(double before, double time, double after) =>
        after >= before && Math.Max(before - time, time - after) > OutlierRatio * (after - before);

    /// <summary>Returns the time since the first timestamp, or NaN if <paramref name="timestamp"/> is NaN.</summary>
    public double UnwrapTimestamp(double timestamp, bool followsHeader)
    {
        if (double.IsNaN(timestamp))
            return timestamp;
        if (double.IsNaN(origin))
            origin = previousTimestamp = timestamp;

        double step = timestamp - previousTimestamp;
        if (step > 0)
            lastPositiveStep = step;
        else if (step < 0)
            origin -= followsHeader ? (RestartGapSteps * lastPositiveStep) - step : FindWrapPeriod(step);
        previousTimestamp = timestamp;
        return timestamp - origin;
    }

    private double FindWrapPeriod(double step)
    {
        foreach (double cycle in isTimeOfDay ? ClockCycles : CounterCycles)
        {
            // An overnight recording may have a gap of hours across midnight.
            double maxFraction = cycle == ClockCycles[0] ? 0.5 : MaxWrapFraction;
            if (previousTimestamp <= cycle && step + cycle >= 0 && step + cycle < maxFraction * cycle)
                return cycle;
        }

        return 0;
    }
}
