namespace Biosignal.Devices.Protocols.Text;

/// <summary>Estimates a sketch's sample rate from a few seconds of its lines.</summary>
internal static class SketchRate
{
    // The first lines may have been buffered before the port was opened.
    private const double BacklogSeconds = 0.25;
    private const double MinSpanSeconds = 1;

    // The approximate error of a measurement this short; within it, a standard timer rate is more likely.
    private const double RoundingTolerance = 0.005;

    // A column that deviates from the wall clock by more than this is not a timestamp.
    private const double ClockTolerance = 0.04;

    private static readonly double[] StandardRatesHz =
        [50, 100, 125, 128, 192, 200, 250, 256, 360, 400, 500, 512, 1000];
    private static readonly double[] TicksPerSecond = [1, 1e3, 1e6];

    /// <summary>Estimates the rate from sample arrival times; returns null if they arrived in a single burst.</summary>
    public static double? EstimateFromArrivals(double[] arrivalSeconds)
    {
        var arrivals =
            arrivalSeconds.Index().Where(arrival => arrival.Item >= arrivalSeconds[0] + BacklogSeconds).ToArray();
        if (arrivals.Length == 0 || arrivals[^1].Item - arrivals[0].Item < MinSpanSeconds)
            return null;

        // Samples arrive in bursts but never early, so the lowest-latency samples at both ends are compared.
        double thirdSpanSeconds = (arrivals[^1].Item - arrivals[0].Item) / 3;
        var firstThird = arrivals.Where(arrival => arrival.Item <= arrivals[0].Item + thirdSpanSeconds).ToArray();
        var lastThird = arrivals.Where(arrival => arrival.Item >= arrivals[^1].Item - thirdSpanSeconds).ToArray();
        double rateHz = (lastThird[^1].Index - firstThird[^1].Index) / (lastThird[^1].Item - firstThird[^1].Item);
        var from = firstThird.MinBy(arrival => arrival.Item - (arrival.Index / rateHz));
        var to = lastThird.MinBy(arrival => arrival.Item - (arrival.Index / rateHz));
        double measuredHz = (to.Index - from.Index) / (to.Item - from.Item);
        return StandardRatesHz.FirstOrDefault(
            standardHz => Math.Abs((measuredHz / standardHz) - 1) <= RoundingTolerance,
            Math.Round(measuredHz, 1));
    }

    /// <summary>
    /// Estimates the rate from timestamps in seconds, milliseconds or microseconds, using the unit that matches
    /// <paramref name="arrivalHz"/>; returns null if none does.
    /// </summary>
    public static double? EstimateFromTimestamps(double[] timestamps, double arrivalHz)
    {
        double meanIncrement = SketchColumns.ComputeMeanIncrement(timestamps);
        return TicksPerSecond
            .Select(ticks => (double?)Math.Round(ticks / meanIncrement, 1))
            .FirstOrDefault(rateHz => rateHz / arrivalHz is > 1 - ClockTolerance and < 1 + ClockTolerance);
    }
}
