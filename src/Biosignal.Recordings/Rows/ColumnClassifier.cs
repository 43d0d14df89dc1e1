using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Rows;

/// <summary>Identifies non-waveform columns from their first values.</summary>
internal static class ColumnClassifier
{
    private const string Counter = "a counter";
    private const string Clock = "a clock";
    private const string Flag = "a flag";
    private const string Constant = "a constant";

    // Fewer values cannot be classified reliably.
    private const int MinValueCount = 50;
    private const int MaxFlagValues = 3;

    // A waveform changes in a larger fraction of rows, even with a low-resolution ADC. Heart rate and band power do
    // not.
    private const double MinChangingFraction = 0.08;

    /// <summary>
    /// Determines whether <paramref name="values"/> are non-decreasing and mostly distinct, like timestamps.
    /// </summary>
    public static bool IsIncreasing(double[] values) =>
        values.Length > 2
        && values.Distinct().Count() > values.Length / 2
        && values.Zip(values.Skip(1)).All(step => step.Second >= step.First);

    /// <summary>Returns the signals, with non-waveform columns set to <see cref="SignalKind.Other"/>.</summary>
    public static StoredSignal[] ClassifySignals(
        IReadOnlyList<StoredSignal> signals,
        IReadOnlyList<double[]> firstValues)
    {
        string?[] contentTypes = [.. firstValues.Select(ClassifyValues)];
        bool hasWaveform = signals.Where((signal, i) => IsSelectable(signal) && contentTypes[i] is null).Any();

        // If there is no other waveform, a constant column indicates lead-off and must reach the analysis.
        return
        [
            .. signals.Select((signal, i) =>
                contentTypes[i] is { } contentType
                && (IsSelectable(signal) || ChannelNames.ContainsWaveformKeyword(signal.Channel.Name))
                && (hasWaveform || (contentType == Counter && !signal.HasExplicitKind && signals.Count > 1))
                && (contentType is Counter or Clock or Flag || !ChannelNames.IsLeadName(signal.Channel.Name))
                    ? signal with
                    {
                        Channel = signal.Channel with { Kind = SignalKind.Other },
                        HasExplicitKind = true,
                        ExclusionReason = contentType,
                    }
                    : signal),
        ];
    }

    private static bool IsSelectable(StoredSignal signal) =>
        !signal.HasExplicitKind || signal.Channel.Kind != SignalKind.Other;

    private static string? ClassifyValues(double[] values)
    {
        if (values.Length < MinValueCount)
            return null;
        int distinctCount = values.Distinct().Count();
        int changeCount = values.Zip(values.Skip(1)).Count(step => step.First != step.Second);
        return distinctCount == 1 ? Constant
            : SampleCounter.TryDetect(values) is { IsUnambiguous: true } ? Counter
            : IsIncreasing(values) ? Clock
            : values.All(value => value is 0 or 1) ? Flag
            : distinctCount <= MaxFlagValues && values.All(double.IsInteger) ? "a status"
            : changeCount < MinChangingFraction * values.Length ? "a slow measurement"
            : null;
    }
}
