namespace Biosignal.Recordings.Rows;

/// <summary>
/// A constant-rate clock fitted to a timestamp column, in the column's unit. Device timestamps have only rounding
/// error. Arrival timestamps have a variable, non-negative delay, so the clock is fitted to those with the minimum
/// delay.
/// </summary>
/// <param name="Period">The sample period.</param>
/// <param name="Uncertainty">The relative uncertainty of the period.</param>
/// <param name="Tolerance">The maximum deviation from the clock that does not indicate sample loss.</param>
internal sealed record ClockFit(double Period, double Uncertainty, double Tolerance)
{
    // A step below this fraction of the median compensates for a delayed timestamp.
    private const double ShortStepRatio = 0.45;

    // Below 1.5, so that a single lost sample is detected.
    private const double LongStepRatio = 1.45;

    // Windows are short enough that most contain no loss, but long enough to contain several packets.
    private const int MinWindowRows = 32;
    private const int DefaultWindowRows = 512;
    private const int MaxWindowRows = 8192;
    private const int PacketsPerWindow = 6;

    /// <summary>The window length likely to contain an undelayed row; 0 for device timestamps.</summary>
    public int WindowRows { get; private init; }

    /// <summary>The maximum delay within a window, as the median over all windows.</summary>
    public double MaxDelay { get; private init; }

    public bool IsExact => WindowRows == 0;

    /// <param name="times">Unwrapped timestamps with no missing values.</param>
    /// <param name="isStampedPerPacket">True if most timestamps were interpolated between packet timestamps.</param>
    /// <returns>The fit, or null if the timestamps do not increase.</returns>
    public static ClockFit? Estimate(double[] times, bool isStampedPerPacket)
    {
        double[] steps = [.. times.Zip(times.Skip(1), (earlier, later) => later - earlier)];
        if (!steps.Any(step => step > 0))
            return null;
        var fit = (isStampedPerPacket ? null : FitDeviceTimestamps(steps)) ?? FitArrivalTimestamps(times, steps);
        return fit.Period > 0 && double.IsFinite(fit.Period + fit.Tolerance) ? fit : null;
    }

    private static ClockFit? FitDeviceTimestamps(double[] steps)
    {
        double median = ComputeQuantile(steps, 0.5);
        double highQuantile = ComputeQuantile(steps, 0.95);
        double maxStep = LongStepRatio * highQuantile;

        // Short steps follow delayed timestamps, but not lost samples.
        int shortStepCount = steps.Count(step => step < ShortStepRatio * median);
        if (!(median > 0) || highQuantile > 2.1 * median || 10 * shortStepCount > steps.Count(step => step > maxStep))
            return null;

        double tick = Math.Pow(10, Math.Floor(Math.Log10(1.01 * median)));
        double stepPlusTick = highQuantile + (1.01 * tick);
        if (stepPlusTick > maxStep
            && steps.All(step => Math.Abs((step / tick) - Math.Round(step / tick)) < 0.01)
            && (highQuantile > 1.5 * tick || HasPeriodicSkips(steps, maxStep, stepPlusTick)))
        {
            maxStep = stepPlusTick;
        }

        // The error at each end of a contiguous segment is at most the spread of the steps.
        double[] contiguousSteps = [.. steps.Where(step => Math.Abs(step) <= maxStep)];
        double spread = maxStep == stepPlusTick ? tick : highQuantile - ComputeQuantile(steps, 0.05);
        double period = contiguousSteps.Average();
        return new(
            period,
            spread * Math.Sqrt(steps.Length - contiguousSteps.Length + 1) / contiguousSteps.Sum(),
            maxStep - period);
    }

    /// <summary>
    /// Determines whether skipped ticks are evenly spaced. If the sample period is one tick, a skipped tick resembles a
    /// lost sample; but clock skips are periodic (every 42 or 43 ticks for Arduino's millis()), and losses are random.
    /// </summary>
    private static bool HasPeriodicSkips(double[] steps, double minStep, double maxStep)
    {
        // For random losses, 10% of the distances exceed 2.3 times the mean.
        const double MaxRatioToMean = 1.8;
        const int MinSkips = 8;
        int[] skips = [.. Enumerable.Range(0, steps.Length).Where(i => steps[i] > minStep && steps[i] <= maxStep)];
        double[] distances = [.. skips.Zip(skips.Skip(1), (earlier, later) => (double)(later - earlier))];
        return skips.Length >= MinSkips
            && skips[^1] - skips[0] > steps.Length / 2
            && ComputeQuantile(distances, 0.9) < MaxRatioToMean * distances.Average();
    }

    private static ClockFit FitArrivalTimestamps(double[] times, double[] steps)
    {
        int windowRows = ComputeWindowRows(times, steps);
        int[][] windows =
            [.. Enumerable.Range(0, steps.Length).Chunk(windowRows).Where(window => window.Length == windowRows)];

        // The row before a window's longest step ends a packet. These rows provide the initial period estimate.
        int[] anchors = Array.ConvertAll(windows, window => window.MaxBy(i => steps[i]));
        double period = ComputeMedianPeriod(times, anchors);
        double GetDelay(int row) => times[row] - (row * period);
        for (int pass = 0; pass < 2; pass++)
        {
            anchors = Array.ConvertAll(windows, window => window.MinBy(GetDelay));
            period = ComputeMedianPeriod(times, anchors);
        }

        double[][] delays =
            [.. windows.Select((window, i) => Array.ConvertAll(window, row => GetDelay(row) - GetDelay(anchors[i])))];
        var pairs = anchors.Zip(anchors.Skip(1)).ToArray();
        double[] shifts = Array.ConvertAll(pairs, pair => Math.Abs(GetDelay(pair.Second) - GetDelay(pair.First)));
        double noise = shifts.Length > 0 ? ComputeQuantile(shifts, 0.5) : 0;
        double medianDelay = ComputeQuantile(delays.Select(window => ComputeQuantile(window, 0.5)), 0.5);
        double tolerance = Math.Max(0.6 * period, Math.Max(5 * noise, medianDelay));

        var contiguousPairs = pairs.Where((_, i) => shifts[i] <= tolerance).ToArray();
        double span = contiguousPairs.Sum(pair => times[pair.Second] - times[pair.First]);
        if (span > 0)
            period = span / contiguousPairs.Sum(pair => pair.Second - pair.First);
        double uncertainty = ((3 * noise) + medianDelay) * Math.Sqrt(pairs.Length - contiguousPairs.Length + 1) / span;
        return new(period, span > 0 ? uncertainty : 1, tolerance)
        {
            WindowRows = windowRows,
            MaxDelay = ComputeQuantile(delays.Select(window => window.Max()), 0.5),
        };
    }

    private static int ComputeWindowRows(double[] times, double[] steps)
    {
        const int PartitionCount = 9;
        double meanStep = ComputeMedianPeriod(
            times,
            [.. Enumerable.Range(0, PartitionCount + 1).Select(i => i * steps.Length / PartitionCount)]);

        // Packets appear as bursts of short steps or as overlaps. Isolated stalls or clock corrections are not packets.
        bool hasBursts = ComputeQuantile(steps, 0.5) < 0.5 * meanStep;
        int packetCount = steps.Count(step => hasBursts ? step > 1.5 * meanStep : step < 0);
        int packetRows = hasBursts || packetCount >= PartitionCount ? steps.Length / Math.Max(1, packetCount) : 1;
        int windowRows = Math.Max(
            Math.Clamp(steps.Length / 10, MinWindowRows, DefaultWindowRows),
            PacketsPerWindow * packetRows);
        return Math.Clamp(Math.Min(windowRows, steps.Length / (hasBursts ? 4 : PartitionCount)), 1, MaxWindowRows);
    }

    private static double ComputeMedianPeriod(double[] times, int[] rowIndexes)
    {
        double[] periods =
        [
            .. rowIndexes.Zip(
                rowIndexes.Skip(1),
                (earlier, later) => (times[later] - times[earlier]) / (later - earlier))
                .Where(period => period > 0),
        ];
        return periods.Length > 0 ? ComputeQuantile(periods, 0.5) : (times[^1] - times[0]) / (times.Length - 1);
    }

    private static double ComputeQuantile(IEnumerable<double> values, double probability)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[(int)(probability * (sorted.Length - 1))];
    }
}
