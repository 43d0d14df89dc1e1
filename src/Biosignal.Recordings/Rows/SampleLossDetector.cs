namespace Biosignal.Recordings.Rows;

/// <summary>
/// Detects lost samples in a timestamp stream. Delayed timestamps return to the fitted clock, whereas those after a
/// loss do not, so each row is classified with lookahead.
/// </summary>
internal sealed class SampleLossDetector(ClockFit fit)
{
    // Covers a stall of several seconds and the burst that follows it.
    private const int MinLookaheadRows = 2048;

    // Rounding errors cancel within this many rows.
    private const int RoundingRows = 8;

    // Upper bound on a host clock correction. A larger backward step means that rows are out of order.
    private const int MaxBackwardPeriods = 1000;

    private readonly double[] times = new double[Math.Max(MinLookaheadRows, 2 * fit.WindowRows) + 2];
    private long addedCount;
    private long dequeuedCount;

    // The minimum delay in the previous window and in the current window.
    private double previousMinDelay = double.PositiveInfinity;
    private double minDelay = double.PositiveInfinity;

    /// <summary>True if a row must be dequeued before another is added.</summary>
    public bool IsFull => addedCount - dequeuedCount >= times.Length - 1;

    /// <param name="time">The time since the first row, or NaN if the row has no timestamp.</param>
    public void AddTime(double time)
    {
        GetTimeAt(addedCount) =
            !double.IsNaN(time) ? time : addedCount == 0 ? 0 : GetTimeAt(addedCount - 1) + fit.Period;
        if (addedCount >= 2
            && TimestampUnwrapper.IsOutlier(
                GetTimeAt(addedCount - 2),
                GetTimeAt(addedCount - 1),
                GetTimeAt(addedCount)))
        {
            GetTimeAt(addedCount - 1) = (GetTimeAt(addedCount - 2) + GetTimeAt(addedCount)) / 2;
        }

        addedCount++;
    }

    /// <summary>Dequeues a row. Returns the number of samples lost before it, or null if it is out of order.</summary>
    public double? DequeueLostCount()
    {
        long row = dequeuedCount++;
        double excess = row == 0 ? 0 : GetStepExcess(row);
        double margin = fit.MaxDelay + fit.Tolerance + fit.Period;
        if (excess < -margin - (GetTimeAt(row) <= 0 && row > fit.WindowRows ? 0 : MaxBackwardPeriods * fit.Period))
            return null;

        double shift =
            excess <= fit.Tolerance ? 0 : fit.IsExact ? ComputeDeviceShift(row) : ComputeArrivalShift(row, excess);
        if (shift > 0)
            previousMinDelay = minDelay = Math.Min(previousMinDelay, minDelay) + shift;
        if (!fit.IsExact && row % (2 * fit.WindowRows) == 0)
        {
            previousMinDelay = minDelay;
            minDelay = double.PositiveInfinity;
        }

        minDelay = Math.Min(minDelay, GetDelay(row));
        return Math.Round(shift / fit.Period);
    }

    private ref double GetTimeAt(long row) => ref times[row % times.Length];

    private double GetDelay(long row) => GetTimeAt(row) - (row * fit.Period);

    private double GetStepExcess(long row) => GetTimeAt(row) - GetTimeAt(row - 1) - fit.Period;

    private double ComputeDeviceShift(long row)
    {
        long recoveredRow = row;
        while (recoveredRow + 1 < addedCount && GetStepExcess(recoveredRow + 1) < -0.45 * fit.Period)
            recoveredRow++;
        for (long laterRow = row; laterRow < Math.Min(addedCount, row + RoundingRows); laterRow++)
        {
            if (GetDelay(laterRow) - GetDelay(row - 1) < 0.25 * fit.Period)
                return 0;
        }

        double shift = GetDelay(recoveredRow) - GetDelay(row - 1);
        return shift > fit.Tolerance ? shift : 0;
    }

    private double ComputeArrivalShift(long row, double excess)
    {
        // The file may end before the timestamps recover from a delayed packet.
        double tolerance = fit.Tolerance + (addedCount - row < 2 * fit.WindowRows ? fit.MaxDelay : 0);
        double baselineDelay = Math.Min(previousMinDelay, minDelay);
        double shift = double.PositiveInfinity;
        for (long laterRow = row; laterRow < addedCount; laterRow++)
        {
            shift = Math.Min(shift, GetDelay(laterRow) - baselineDelay);

            // A delayed packet may directly precede the loss, which has the longer step.
            if (shift <= tolerance || (laterRow - row < fit.WindowRows && GetStepExcess(laterRow) > excess + tolerance))
                return 0;
        }

        return shift;
    }
}
