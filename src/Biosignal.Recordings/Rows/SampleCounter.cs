namespace Biosignal.Recordings.Rows;

/// <summary>
/// A column of sample or packet sequence numbers. It may wrap, increment by two (OpenBCI Daisy), or repeat each value
/// for several rows (Ganglion).
/// </summary>
internal sealed class SampleCounter
{
    // The remaining steps are wraparounds and losses.
    private const double MinRegularFraction = 0.85;

    // A value that repeats for more rows, or has fewer changes, is a low-rate measurement.
    private const int MaxRepeats = 128;
    private const int MinRepeatedCounts = 8;

    // The Ganglion's counter jumps from 0 to 101 while its accelerometer is off.
    private const int MinJumpAfterMinValue = 50;

    private readonly int rowsPerValue;
    private readonly double minValue;
    private readonly int minValueRows;
    private readonly double secondValue;

    private SampleCounter(List<(double Count, int Rows)> runs, double stride, int rowsPerValue, bool wraps)
    {
        Stride = stride;
        this.rowsPerValue = rowsPerValue;
        minValue = runs.Min(run => run.Count);
        minValueRows = wraps
            ? Math.Min(rowsPerValue, runs.Where(run => run.Count == minValue).Max(run => run.Rows))
            : rowsPerValue;
        double next = runs.Where(run => run.Count > minValue).Min(run => run.Count);
        secondValue = wraps && next - minValue > MinJumpAfterMinValue * stride ? next : minValue + stride;
        CycleRows = wraps ? GetRowOffset(runs.Max(run => run.Count)) + rowsPerValue : null;
    }

    public double Stride { get; }

    /// <summary>The number of rows per counter cycle, or null if no wraparound was observed.</summary>
    public double? CycleRows { get; }

    /// <summary>
    /// True if it increments by one per row, or wraps. Any other constant increment could be a timestamp.
    /// </summary>
    public bool IsUnambiguous => (Stride == 1 && rowsPerValue == 1) || (CycleRows is not null && Stride <= 2);

    /// <summary>Returns the counter, or null if <paramref name="values"/> are not a counter sequence.</summary>
    public static SampleCounter? TryDetect(IEnumerable<double> values)
    {
        var runs = new List<(double Count, int Rows)>();
        foreach (double value in values)
        {
            if (runs.Count > 0 && runs[^1].Count == value)
                runs[^1] = (value, runs[^1].Rows + 1);
            else
                runs.Add((value, 1));
        }

        double[] steps = [.. runs.Zip(runs.Skip(1), (earlier, later) => later.Count - earlier.Count)];
        if (steps.Length == 0)
            return null;
        var (stride, regularStepCount) = steps.CountBy(step => step).MaxBy(step => step.Value);
        var (rowsPerValue, regularRunCount) = runs.CountBy(run => run.Rows).MaxBy(rows => rows.Value);
        return stride >= 1
            && double.IsInteger(stride)
            && regularStepCount > MinRegularFraction * steps.Length
            && regularRunCount + 2 > MinRegularFraction * runs.Count
            && (rowsPerValue == 1 || (rowsPerValue <= MaxRepeats && runs.Count >= MinRepeatedCounts))
            ? new SampleCounter(runs, stride, rowsPerValue, steps.Any(step => step < 0))
            : null;
    }

    /// <summary>
    /// Returns the number of rows lost between two counter values, or 0 if the counter stalls or decreases without
    /// wrapping.
    /// </summary>
    public double CountLostRows(double earlier, double later)
    {
        if (later == earlier)
            return 0;
        double lostCount =
            GetRowOffset(later) - GetRowOffset(earlier) - (earlier == minValue ? minValueRows : rowsPerValue);
        return Math.Max(
            0,
            Math.Round(later > earlier ? lostCount : lostCount + (CycleRows ?? InferCycleRows(earlier))));
    }

    /// <summary>
    /// Infers the cycle of a wide counter, which wraps at a power of two long after the sampled rows.
    /// </summary>
    private double InferCycleRows(double earlier)
    {
        double cycle = Math.Pow(2, Math.Ceiling(Math.Log2(earlier + 1)));
        return earlier > cycle * 63 / 64 ? cycle / Stride * rowsPerValue : 0;
    }

    private double GetRowOffset(double count) =>
        count == minValue ? 0 : minValueRows + ((count - secondValue) / Stride * rowsPerValue);
}
