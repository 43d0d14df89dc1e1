using Biosignal.Devices.Profiles;
using Biosignal.Signals;

namespace Biosignal.Devices.Protocols.Text;

/// <summary>A line with its arrival time and its offset in the received bytes.</summary>
internal sealed record ReceivedLine(SketchLine Line, double ArrivalSeconds, int ByteOffset);

/// <summary>A captured sequence of a sketch's lines, from which the columns and the sample rate are inferred.</summary>
internal sealed class SketchCapture
{
    // A zero crossing, or clipping at 0, lasts fewer samples than this.
    private const int MinLeadOffZeroCount = 25;

    // A larger out-of-range fraction indicates a higher-resolution ADC, not concatenated lines.
    private const double MaxOutOfRangeFraction = 0.05;

    private const int BitsPerByte = 10;
    private const int LeadOffLineBytes = 3;

    private readonly DeviceProfile profile;
    private readonly SketchLayout layout;
    private readonly double[][] columns;
    private readonly int signalColumn;
    private readonly double[] signal;
    private readonly bool isZeroLeadOff;

    public SketchCapture(DeviceProfile profile, IReadOnlyList<ReceivedLine> lines)
    {
        this.profile = profile;
        layout = new SketchLayout(lines.Select(received => received.Line));
        columns =
        [
            .. Enumerable
                .Range(0, layout.ColumnCount)
                .Select(column =>
                    lines.Select(received => layout.GetValue(received.Line, column)).OfType<double>().ToArray()),
        ];
        signalColumn = AutoSelectsColumn && columns.Length > 0
            ? SketchColumns.SelectSignalColumn(layout, columns)
            : Math.Min(profile.Channels[0].At, Math.Max(columns.Length - 1, 0));
        signal = columns.ElementAtOrDefault(signalColumn) ?? [];
        isZeroLeadOff =
            profile.LeadOff?.HeldCounts?.Contains(0) == true
            && (profile.Zero != 0 || !SketchColumns.CanHaveZeroBaseline(signal));
        Rows = [.. lines.Where(IsSampleRow).SkipWhile(received => ClassifyLine(received) == LineKind.Malformed)];
        LeadOffRows = [.. FindLeadOffRows()];
    }

    /// <summary>One line for each sample.</summary>
    public ReceivedLine[] Rows { get; }

    public ReceivedLine[] LeadOffRows { get; }

    private bool AutoSelectsColumn => profile is { HasChannelOverride: false, Channels.Count: 1 };

    /// <summary>Returns the measured sample rate, or null if the lines arrived in a single burst.</summary>
    public double? MeasureRateHz()
    {
        if (SketchRate.EstimateFromArrivals([.. Rows.Select(row => row.ArrivalSeconds)]) is not { } arrivalHz)
            return null;
        return columns
            .Where((values, column) => column != signalColumn && SketchColumns.IsTimestampOrCounter(values))
            .Select(timestamps => SketchRate.EstimateFromTimestamps(timestamps, arrivalHz))
            .FirstOrDefault(rateHz => rateHz is not null) ?? arrivalHz;
    }

    public SketchFormat InferFormat(double rateHz, bool isMeasured)
    {
        List<string> notes = [];
        int[] signalColumns = AutoSelectsColumn && profile.Channels[0].Kind == SignalKind.Eeg
            ? SketchColumns.FindSignalColumns(layout, columns, signalColumn)
            : [signalColumn];
        if (signalColumns.Length > 1)
        {
            notes.Add(
                $"prints {columns.Length} values for each sample; values "
                + $"{string.Join(", ", signalColumns.Select(column => column + 1))} are read as EEG channels. "
                + "With --device text, --channel chooses others.");
        }
        else if (AutoSelectsColumn && columns.Length > 1 && (signalColumn > 0 || !layout.HasOneLinePerSample))
        {
            string label = layout.GetLabel(signalColumn) is { Length: > 0 } text ? $" ('{text}')" : "";
            notes.Add(
                $"prints {columns.Length} values per sample; value {signalColumn + 1}{label} is read as the "
                + "signal. With --device text, --channel selects another column.");
        }

        var range = profile.GetAdcRange();
        int outOfRangeCount = signal.Count(value => value < range?.Min || value > range?.Max);
        var adaptedProfile = profile with
        {
            RateHz = rateHz,
            Channels = AutoSelectsColumn ? [.. signalColumns.Select(CreateChannel)] : profile.Channels,
            Bits = outOfRangeCount > MaxOutOfRangeFraction * signal.Length ? null : profile.Bits,
            LeadOff = profile.LeadOff is { } indicators
                ? indicators with
                {
                    HeldCounts = [.. (indicators.HeldCounts ?? []).Where(count => count != 0 || isZeroLeadOff)],
                    LineRateHz =
                        isMeasured && indicators.LineRateHz is not null
                            ? EstimateLeadOffLineRateHz(rateHz)
                            : indicators.LineRateHz,
                }
                : null,
        };

        // A column that the user chose is counted as it stands in the line, words and all.
        return new SketchFormat(
            adaptedProfile,
            !AutoSelectsColumn && layout.HasOneLinePerSample ? null : layout,
            isMeasured,
            notes)
        {
            Clock = profile.CounterAt is null ? FindClock(rateHz) : null,
        };
    }

    /// <summary>Returns a clock for the first time column that agrees with <paramref name="rateHz"/>.</summary>
    private SketchClock? FindClock(double rateHz)
    {
        const double StepTolerance = 1.5;
        foreach (var (column, values) in columns.Index())
        {
            if (column == signalColumn || !SketchColumns.IsTimestampOrCounter(values))
                continue;
            if (SketchRate.EstimateFromTimestamps(values, rateHz) is null)
                continue;

            // A delay that recurs is part of the measured rate. The largest step is skipped, since it may be a loss.
            double regularStep = SketchColumns.ComputeDifferences(values).OrderDescending().Take(2).Last();
            return new SketchClock(
                layout,
                column,
                SketchColumns.ComputeMeanIncrement(values),
                StepTolerance * regularStep,
                rateHz);
        }

        return null;
    }

    private BoardChannel CreateChannel(int column, int index) =>
        profile.Channels[0] with { Name = index == 0 ? profile.Channels[0].Name : $"ch{index + 1}", At = column };

    /// <summary>The short "!" lines come faster only where the line's speed is what paces the sketch.</summary>
    private double? EstimateLeadOffLineRateHz(double rateHz)
    {
        double bytesPerSample = (Rows[^1].ByteOffset - Rows[0].ByteOffset) / (Rows.Length - 1.0);
        double lineBytesPerSecond = (double)profile.Baud / BitsPerByte;
        return bytesPerSample * rateHz / lineBytesPerSecond is > 0.9 and < 1.1
            ? lineBytesPerSecond / LeadOffLineBytes
            : null;
    }

    private LineKind ClassifyLine(ReceivedLine received) => layout.ClassifyLine(received.Line, signalColumn);

    private bool IsSampleRow(ReceivedLine received) => ClassifyLine(received) != LineKind.NoSample;

    private IEnumerable<ReceivedLine> FindLeadOffRows()
    {
        int consecutiveZeroCount = 0;
        foreach (var row in Rows)
        {
            consecutiveZeroCount =
                isZeroLeadOff && layout.GetValue(row.Line, signalColumn) == 0 ? consecutiveZeroCount + 1 : 0;
            if (consecutiveZeroCount >= MinLeadOffZeroCount || ClassifyLine(row) == LineKind.LeadOff)
                yield return row;
        }
    }
}
