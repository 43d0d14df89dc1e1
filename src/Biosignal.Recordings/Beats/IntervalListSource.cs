using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Rows;
using Biosignal.Signals;

namespace Biosignal.Recordings.Beats;

/// <summary>An entry of an interval list, in the file's units.</summary>
/// <param name="Length">The interval, or NaN or 0 if it is missing.</param>
/// <param name="Time">The timestamp, or NaN if the list has no time column.</param>
/// <param name="LineNumber">The line number in the file.</param>
internal readonly record struct IntervalEntry(double Length, double Time, long LineNumber);

/// <summary>Reads RR intervals or beat times, in milliseconds or seconds. The first beat is at time 0.</summary>
internal sealed class IntervalListSource : RecordingSource
{
    // The valid median interval, 400 to 12 bpm. A value cannot be in range in both seconds and milliseconds.
    private const double MinMedianSeconds = 0.15;
    private const double MaxMedianSeconds = 5;

    // A longer value is a recorder's sentinel for a missing interval, such as 0xFFFFFFFF.
    private const double MaxIntervalSeconds = 6 * 3600;

    private const int SampledIntervalCount = 1000;

    // This many consecutive increasing values are beat times; intervals never increase for so long.
    private const int MinBeatTimeCount = 30;

    // Differences of beat timestamps match the intervals within rounding error. Those of arrival timestamps do not.
    private const double TimeToleranceSeconds = 0.003;

    private readonly IEnumerable<IntervalEntry> intervals;
    private readonly WarningList warnings;
    private readonly double secondsPerUnit;
    private readonly double medianIntervalSeconds;
    private readonly (double UnitSeconds, bool MarksEnd)? beatClock;

    /// <param name="format">The name of the source program, if known.</param>
    /// <param name="entries">The entries. Enumerated more than once.</param>
    /// <param name="unitSeconds">Seconds per unit, or null if the list specifies no unit.</param>
    /// <param name="start">The absolute time of either 0 in the time column or the first beat.</param>
    /// <param name="warnings">Receives a warning for each assumption.</param>
    public IntervalListSource(
        string format,
        IEnumerable<IntervalEntry> entries,
        double? unitSeconds,
        (DateTimeOffset Moment, bool IsOfTimeZero)? start,
        WarningList warnings)
    {
        Format = format;
        this.warnings = warnings;
        double[] values = [.. entries.Take(SampledIntervalCount).Select(entry => entry.Length).Where(double.IsFinite)];
        bool areBeatTimes =
            values.Length >= MinBeatTimeCount && ColumnClassifier.IsIncreasing(values) && values[^1] > 10 * values[1];
        if (areBeatTimes)
            warnings.Add("values increase monotonically; reading them as beat times instead of intervals.");
        intervals = areBeatTimes ? ComputeDifferences(entries) : entries;

        var firstEntries = intervals.Take(SampledIntervalCount).ToList();
        double[] lengths = [.. firstEntries.Select(entry => entry.Length).Where(double.IsFinite).Order()];
        double median = lengths.ElementAtOrDefault(lengths.Length / 2);
        secondsPerUnit = unitSeconds ?? (median > MaxMedianSeconds ? 0.001 : 1);
        medianIntervalSeconds = median * secondsPerUnit;
        if (medianIntervalSeconds is < MinMedianSeconds or > MaxMedianSeconds)
        {
            throw new InputException(
                $"median value {median:G4} is not a valid RR interval in ms or s; for a waveform, "
                    + "pass --kind ecg|eeg and --rate HZ.");
        }

        beatClock = InferBeatClock(firstEntries);
        Signals = [ImpulseTrain.Signal];
        double offsetSeconds = start?.IsOfTimeZero == true ? GetIntervalStartSeconds(firstEntries[0]) : 0;
        Start = start?.Moment.AddSeconds(Math.Abs(offsetSeconds) < RecordingLimits.MaxSeconds ? offsetSeconds : 0);
        DurationSeconds = ReadBeats().Last().Seconds;
    }

    public override string Format { get; }

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) =>
        ImpulseTrain.CreateBlocks(selected[0].Channel, ReadBeats(), null);

    private static IEnumerable<IntervalEntry> ComputeDifferences(IEnumerable<IntervalEntry> times)
    {
        double? previousTime = null;
        foreach (var entry in times.Where(entry => double.IsFinite(entry.Length)))
        {
            if (previousTime is { } previous)
                yield return new(entry.Length - previous, double.NaN, entry.LineNumber);
            previousTime = entry.Length;
        }
    }

    /// <summary>
    /// Infers the time column's unit and whether it marks the start or the end of each interval. Returns null if its
    /// values are not beat times.
    /// </summary>
    private (double, bool)? InferBeatClock(List<IntervalEntry> firstEntries)
    {
        (double UnitSeconds, bool MarksEnd)[] clocks = [(1, true), (0.001, true), (1, false), (0.001, false)];
        int CountMatches((double UnitSeconds, bool MarksEnd) clock) =>
            firstEntries.Zip(firstEntries.Skip(1)).Count(pair =>
                Math.Abs(
                    ((pair.Second.Time - pair.First.Time) * clock.UnitSeconds)
                    - ((clock.MarksEnd ? pair.Second : pair.First).Length * secondsPerUnit)) < TimeToleranceSeconds);
        var bestClock = clocks.MaxBy(CountMatches);
        return 2 * CountMatches(bestClock) >= Math.Max(1, firstEntries.Count - 1) ? bestClock : null;
    }

    /// <summary>Returns the start time of <paramref name="entry"/> from the time column, or NaN without one.</summary>
    private double GetIntervalStartSeconds(IntervalEntry entry) =>
        beatClock is var (unitSeconds, marksEnd)
            ? (entry.Time * unitSeconds) - (marksEnd ? entry.Length * secondsPerUnit : 0)
            : double.NaN;

    private IEnumerable<(double Seconds, bool AfterGap)> ReadBeats()
    {
        // Accumulated in integer nanoseconds, so that seconds and milliseconds produce identical times.
        double nanoseconds = 0;
        double previousEndSeconds = double.NaN;
        yield return (0, false);
        foreach (var entry in intervals)
        {
            if (entry.Length < 0)
            {
                throw new InputException(
                    $"line {entry.LineNumber}: RR interval must not be negative, found {entry.Length}; for a waveform, "
                        + "pass --kind ecg|eeg and --rate HZ.");
            }

            bool isSentinel = entry.Length * secondsPerUnit > MaxIntervalSeconds;
            if (isSentinel)
                warnings.Add($"intervals longer than {MaxIntervalSeconds / 3600} hours are treated as missing.");

            // Recorders write 0 for a missing interval. Without beat timestamps, the median is substituted.
            bool isMissing = isSentinel || !(entry.Length > 0);
            if (isMissing && beatClock is not null)
                continue;

            // Wristbands omit low-confidence intervals.
            double skippedSeconds = GetIntervalStartSeconds(entry) - previousEndSeconds;
            if (skippedSeconds > MinMedianSeconds)
            {
                nanoseconds += Math.Round(1e9 * skippedSeconds);
                yield return (nanoseconds / 1e9, true);
            }

            previousEndSeconds = GetIntervalStartSeconds(entry) + (entry.Length * secondsPerUnit);
            nanoseconds += Math.Round(1e9 * (isMissing ? medianIntervalSeconds : entry.Length * secondsPerUnit));
            yield return (nanoseconds / 1e9, isMissing);
        }
    }
}
