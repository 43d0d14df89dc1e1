using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Rows;

/// <summary>The format of a table's time column.</summary>
/// <param name="UnitSeconds">Seconds per unit, or null if the column specifies no unit.</param>
/// <param name="IsTimeOfDay">True if the values are times of day, such as 12:00:00.004.</param>
internal sealed record TimeColumnFormat(double? UnitSeconds, bool IsTimeOfDay);

/// <summary>Assigns sample indexes to table rows from the time and counter columns.</summary>
internal sealed class RowTimeline
{
    /// <summary>Enough rows to estimate the rate within a few ppm, and few enough to open any file quickly.</summary>
    public const int MaxSampledRows = 100_000;

    // Larger than the deviation of any recorder's oscillator from its nominal rate.
    private const double MaxRateMismatch = 0.02;

    private readonly TimeColumnFormat? timeFormat;
    private readonly SampleCounter? counter;

    /// <param name="rows">The table rows. The constructor reads the timing fields of the first ones.</param>
    /// <param name="timeFormat">The time column, or null.</param>
    /// <param name="counter">The sample counter, or null.</param>
    public RowTimeline(IEnumerable<Row> rows, TimeColumnFormat? timeFormat, SampleCounter? counter)
    {
        this.timeFormat = timeFormat;
        var sampledRows = rows.Take(MaxSampledRows)
            .Select(row => (row.Timestamp, row.CounterValue, row.FollowsHeader, row.LostSampleCount))
            .ToList();
        IEnumerable<Row> EnumerateSampledRows()
        {
            var row = new Row(0);
            foreach (var timing in sampledRows)
            {
                (row.Timestamp, row.CounterValue, row.FollowsHeader, row.LostSampleCount) = timing;
                row.LineNumber++;
                yield return row;
            }
        }

        // Device timestamps reveal every loss. With arrival timestamps, a counter detects short losses more reliably.
        Axis = timeFormat is null ? null : CreateTimeAxis(EnumerateSampledRows(), timeFormat, null);
        if (Axis?.Fit is not { IsExact: true } && counter is not null)
        {
            this.counter = counter;
            Axis = timeFormat is null ? null : CreateTimeAxis(EnumerateSampledRows(), timeFormat, counter);
        }

        SampledRowCount = sampledRows.Count;
        SampledSpanLength = AssignIndexes(EnumerateSampledRows(), checkOrder: false)
            .Select(indexedRow => indexedRow.Index + 1)
            .LastOrDefault();
    }

    public TimeAxis? Axis { get; }

    public int SampledRowCount { get; }

    /// <summary>The number of samples that the sampled rows span, including gaps.</summary>
    public double SampledSpanLength { get; }

    /// <summary>
    /// Adds a warning for each assumption about the rate. Returns the error message to use if the time column yields no
    /// rate, or null if that does not apply.
    /// </summary>
    public string? CheckRate(double? declaredRateHz, WarningList warnings)
    {
        if (Axis?.RateHz is { } measuredRateHz
            && Math.Abs((measuredRateHz / declaredRateHz ?? 1) - 1) > MaxRateMismatch)
        {
            warnings.Add(
                $"the time column indicates {measuredRateHz} Hz; using the specified rate of {declaredRateHz} Hz.");
        }

        if (Axis?.RateNote is not { } rateNote || declaredRateHz is not null)
            return null;
        if (Axis.RateHz is not null)
            warnings.Add($"{rateNote}: {Axis.RateHz} Hz; override with --rate HZ.");
        return $"{rateNote}; specify the sample rate with --rate HZ.";
    }

    public IEnumerable<SampleBlock> BuildBlocks(IEnumerable<Row> rows, IReadOnlyList<SelectedSignal> selected) =>
        RowBlockBuilder.BuildBlocks(AssignIndexes(rows, checkOrder: counter?.CycleRows is null), selected);

    private static TimeAxis CreateTimeAxis(IEnumerable<Row> rows, TimeColumnFormat timeFormat, SampleCounter? counter)
    {
        var unwrapper = new TimestampUnwrapper(timeFormat.IsTimeOfDay);
        var times = new List<double>();
        double firstTimestamp = double.NaN;
        foreach (var (row, lostCount) in CountLostSamples(rows, counter))
        {
            firstTimestamp = times.Count == 0 && !timeFormat.IsTimeOfDay ? row.Timestamp : firstTimestamp;
            times.AddRange(
                Enumerable.Repeat(double.NaN, times.Count + lostCount < 2 * MaxSampledRows ? (int)lostCount : 0));
            times.Add(unwrapper.UnwrapTimestamp(row.Timestamp, row.FollowsHeader));
        }

        return new TimeAxis(times, firstTimestamp, timeFormat.UnitSeconds);
    }

    private static IEnumerable<(Row Row, double Lost)> CountLostSamples(IEnumerable<Row> rows, SampleCounter? counter)
    {
        double previousCounterValue = double.NaN;
        int rowsWithoutCounter = 0;
        foreach (var row in rows)
        {
            double lostCount = row.LostSampleCount;
            if (counter is null || double.IsNaN(row.CounterValue))
            {
                rowsWithoutCounter++;
            }
            else
            {
                lostCount += double.IsNaN(previousCounterValue)
                    ? 0
                    : Math.Max(0, counter.CountLostRows(previousCounterValue, row.CounterValue) - rowsWithoutCounter);
                previousCounterValue = row.CounterValue;
                rowsWithoutCounter = 0;
            }

            yield return (row, lostCount);
        }
    }

    private IEnumerable<(double Index, Row Row)> AssignIndexes(IEnumerable<Row> rows, bool checkOrder)
    {
        double index = -1;
        if (timeFormat is null || Axis?.Fit is not { } fit)
        {
            foreach (var (row, lostCount) in CountLostSamples(rows, counter))
                yield return (index += 1 + lostCount, row);
            yield break;
        }

        var unwrapper = new TimestampUnwrapper(timeFormat.IsTimeOfDay);
        var lossDetector = new SampleLossDetector(fit);
        var pendingRows = new Queue<Row>();
        Row? reusableRow = null;
        double totalLostCount = 0;
        using var source = CountLostSamples(rows, counter).GetEnumerator();
        for (bool hasMore = true; hasMore || pendingRows.Count > 0;)
        {
            if (hasMore && !lossDetector.IsFull && (hasMore = source.MoveNext()))
            {
                var (row, lostCount) = source.Current;
                var copy = reusableRow ?? new Row(row.Values.Length);
                reusableRow = null;
                row.Values.CopyTo(copy.Values, 0);
                copy.LeadOff = row.LeadOff;
                copy.LineNumber = row.LineNumber;
                copy.LostSampleCount = lostCount;
                pendingRows.Enqueue(copy);
                totalLostCount += lostCount;
                lossDetector.AddTime(
                    unwrapper.UnwrapTimestamp(row.Timestamp, row.FollowsHeader) - (totalLostCount * fit.Period));
            }
            else if (pendingRows.TryDequeue(out reusableRow))
            {
                double lostCount =
                    lossDetector.DequeueLostCount() ?? (checkOrder ? throw CreateOutOfOrderError(reusableRow) : 0);

                // A loss that a wrapping counter cannot detect is an integer number of its cycles.
                lostCount = counter?.CycleRows is { } cycle ? cycle * Math.Round(lostCount / cycle) : lostCount;
                yield return (index += 1 + reusableRow.LostSampleCount + lostCount, reusableRow);
            }
        }
    }

    private static InputException CreateOutOfOrderError(Row row) =>
        new($"line {row.LineNumber}: timestamp is earlier than the previous row's; rows must be in ascending time "
            + "order.");
}
