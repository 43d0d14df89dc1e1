namespace Biosignal.Devices.Link;

/// <summary>
/// Measures a board's sample rate against the wall clock. Samples arrive in bursts, but never early,
/// so each window is represented by the delivery with the lowest latency.
/// </summary>
internal sealed class RateEstimator(double nominalHz)
{
    // A sample rate error causes the same relative error in the heart rate.
    private const double RelativeTolerance = 0.01;
    private const double WindowSeconds = 3;
    private const int MinTimingPoints = 4;
    private const int MaxTimingPoints = 20;

    private readonly List<(double Seconds, long Index)> timingPoints = [];
    private (double Seconds, long Index) minLatencyPoint;
    private double? windowEndSeconds;
    private bool isFirstWindow;
    private double? reportedHz;

    /// <summary>Discards the measurements. Call it after an interval with irregular sample timing.</summary>
    public void Reset()
    {
        timingPoints.Clear();
        windowEndSeconds = null;
    }

    /// <summary>Records that sample <paramref name="index"/> arrived at <paramref name="seconds"/>.</summary>
    /// <returns>
    /// The measured rate if it deviates from the nominal rate and is not yet reported; otherwise null.
    /// </returns>
    public double? RecordArrival(double seconds, long index)
    {
        if (seconds < windowEndSeconds)
        {
            if (seconds - minLatencyPoint.Seconds <= (index - minLatencyPoint.Index) / nominalHz)
                minLatencyPoint = (seconds, index);
            return null;
        }

        // The first window may contain a backlog from before the port was opened.
        if (windowEndSeconds is not null && !isFirstWindow)
            timingPoints.Add(minLatencyPoint);
        if (timingPoints.Count > MaxTimingPoints)
            timingPoints.RemoveAt(0);
        isFirstWindow = windowEndSeconds is null;
        windowEndSeconds = seconds + WindowSeconds;
        minLatencyPoint = (seconds, index);
        return timingPoints.Count >= MinTimingPoints ? EstimateRateHz() : null;
    }

    private static double ComputeRateHz((double Seconds, long Index) from, (double Seconds, long Index) to) =>
        (to.Index - from.Index) / (to.Seconds - from.Seconds);

    private static bool ExceedsTolerance(double rateHz, double referenceHz) =>
        Math.Abs((rateHz / referenceHz) - 1) > RelativeTolerance;

    private double? EstimateRateHz()
    {
        // The overall rate is more precise; the median is robust to a single loss or stall.
        double overallHz = ComputeRateHz(timingPoints[0], timingPoints[^1]);
        double medianHz =
            timingPoints.Zip(timingPoints.Skip(1), ComputeRateHz).Order().ElementAt((timingPoints.Count - 1) / 2);
        if (!ExceedsTolerance(overallHz, nominalHz)
            || !ExceedsTolerance(medianHz, nominalHz)
            || !ExceedsTolerance(overallHz, reportedHz ?? nominalHz))
        {
            return null;
        }
        return reportedHz = overallHz;
    }
}
