namespace Biosignal.Devices.Protocols.Text;

/// <summary>Classifies the columns of a sketch's output by their values and labels.</summary>
internal static class SketchColumns
{
    // The maximum number of distinct values in a flag column or a fixed plotter bound.
    private const int MaxFlagValues = 3;

    // A timestamp decreases only on wraparound; millis() repeats values at sample rates above 1 kHz.
    private const double MaxDecreasingFraction = 0.02;
    private const double MinIncreasingFraction = 0.25;
    private const double MinIncreasingFractionOfChanges = 0.9;

    // A signal may have a zero baseline if its 10th percentile is below this fraction of its maximum.
    private const double NearZeroRatio = 0.05;

    private static readonly string[] PreferredLabels = ["ecg", "ekg", "eeg", "raw"];

    /// <summary>
    /// Returns the index of the first column that is not a timestamp, counter or flag. Columns with a preferred label
    /// take precedence.
    /// </summary>
    public static int SelectSignalColumn(SketchLayout layout, IReadOnlyList<double[]> columns) =>
        Enumerable
            .Range(0, columns.Count)
            .OrderBy(column => IsTimestampOrCounter(columns[column]))
            .ThenBy(column => IsFlag(columns[column]))
            .ThenBy(column => GetLabelRank(layout.GetLabel(column)))
            .First();

    /// <summary>
    /// Returns <paramref name="signalColumn"/>, then every other waveform column whose label has the same rank.
    /// </summary>
    public static int[] FindSignalColumns(SketchLayout layout, IReadOnlyList<double[]> columns, int signalColumn) =>
    [
        signalColumn,
        .. Enumerable
            .Range(0, columns.Count)
            .Where(column => column != signalColumn
                && !IsTimestampOrCounter(columns[column])
                && !IsFlag(columns[column])
                && GetLabelRank(layout.GetLabel(column)) == GetLabelRank(layout.GetLabel(signalColumn))),
    ];

    /// <summary>A time or a counter.</summary>
    public static bool IsTimestampOrCounter(double[] values)
    {
        double[] differences = ComputeDifferences(values);
        int increaseCount = differences.Count(difference => difference > 0);
        int decreaseCount = differences.Count(difference => difference < 0);
        return increaseCount > MinIncreasingFraction * differences.Length
            && decreaseCount <= Math.Max(1, MaxDecreasingFraction * differences.Length)
            && increaseCount >= MinIncreasingFractionOfChanges * (increaseCount + decreaseCount);
    }

    /// <summary>Returns the mean increment of <paramref name="timestamps"/> per line, excluding wraparounds.</summary>
    public static double ComputeMeanIncrement(double[] timestamps) =>
        ComputeDifferences(timestamps).Where(difference => difference >= 0).Average();

    /// <summary>Determines whether 0 is a valid signal value, which could persist during asystole.</summary>
    public static bool CanHaveZeroBaseline(double[] values)
    {
        double[] sorted = [.. values.Where(value => value != 0).Order()];
        return sorted.Length > 0 && (sorted[0] < 0 || sorted[sorted.Length / 10] < NearZeroRatio * sorted[^1]);
    }

    private static bool IsFlag(double[] values) => !values.Distinct().Skip(MaxFlagValues).Any();

    public static double[] ComputeDifferences(double[] values) =>
        [.. values.Zip(values.Skip(1), (from, to) => to - from)];

    private static int GetLabelRank(string label) =>
        PreferredLabels
            .TakeWhile(preferredLabel => !label.Contains(preferredLabel, StringComparison.OrdinalIgnoreCase))
            .Count();
}
