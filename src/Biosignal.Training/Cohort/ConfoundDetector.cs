using Biosignal.Signals;

namespace Biosignal.Training.Cohort;

/// <summary>
/// Detects equipment-related differences between the groups, which a classifier would learn instead of physiological
/// ones.
/// </summary>
internal static class ConfoundDetector
{
    // A setting whose relative frequency differs by this much between two groups is predictive of the group.
    private const double MinFractionDifference = 0.25;

    // Quantisation steps differ by more than this ratio between ADCs, and by less because of rounding.
    private const double MaxStepRatio = 1.2;

    // The median QRS amplitudes of two groups rarely differ by this ratio unless the gain differs.
    private const double MaxAmplitudeRatio = 2;

    public static IEnumerable<string> FindConfounds(IReadOnlyList<CohortRecording> recordings)
    {
        var groups = recordings.GroupBy(recording => recording.Input.DirectoryName).ToList();
        bool IsEcg(CohortRecording recording) => recording.Channel.Kind == SignalKind.Ecg;
        string?[] findings =
        [
            CompareCategorical(groups, "kind of signal", recording => IsEcg(recording) ? "ECG" : "RR list"),
            CompareCategorical(
                groups,
                "sample rate",
                recording => IsEcg(recording) ? $"{recording.Channel.RateHz:G5} Hz" : null),
            CompareCategorical(groups, "unit", recording =>
                IsEcg(recording) ? recording.Channel.Unit.ToString().ToLowerInvariant() : null),
            CompareMedians(groups, "gain, by the step between sample values", "mV", MaxStepRatio, recording =>
                IsEcg(recording) ? recording.QuantizationStep * recording.Channel.MillivoltsPerUnit : null),
            CompareMedians(
                groups,
                "gain, by the height of the QRS",
                "mV",
                MaxAmplitudeRatio,
                recording => recording.QrsMv),
            CompareMedians(groups, "sample rate, by the step between RR intervals", "ms", MaxStepRatio, recording =>
                IsEcg(recording) ? null : recording.QuantizationStep),
        ];
        return findings
            .OfType<string>()
            .Select(finding => $"The groups differ in {finding}. A classifier may learn this confounder.");
    }

    private static string? CompareCategorical(
        List<IGrouping<string, CohortRecording>> groups,
        string propertyName,
        Func<CohortRecording, string?> getValue)
    {
        var settings = groups
            .Select(group => (group.Key, Values: group.Select(getValue).OfType<string>().ToList()))
            .Where(group => group.Values.Count > 0)
            .ToList();
        bool groupsDiffer = settings
            .SelectMany(group => group.Values)
            .Distinct()
            .Select(value =>
                settings
                    .Select(group => (double)group.Values.Count(other => other == value) / group.Values.Count)
                    .ToList())
            .Any(fractions => fractions.Min() == 0 || fractions.Max() - fractions.Min() >= MinFractionDifference);
        return groupsDiffer
            ? $"{propertyName} ({string.Join("; ", settings.Select(group => $"{group.Key}: "
                + $"{FormatCounts(group.Values)}"))})"
            : null;
    }

    private static string FormatCounts(List<string> values) =>
        string.Join(", ", values.CountBy(value => value).Select(count => $"{count.Value} × {count.Key}"));

    private static string? CompareMedians(
        List<IGrouping<string, CohortRecording>> groups,
        string propertyName,
        string unit,
        double maxRatio,
        Func<CohortRecording, double?> getValue)
    {
        var medians = groups.Select(group =>
            (group.Key, Values: group.Select(getValue).OfType<double>().Order().ToList()))
            .Where(group => group.Values.Count > 0)
            .Select(group => (group.Key, Median: group.Values[group.Values.Count / 2]))
            .ToList();
        return medians.Count > 1 && medians.Max(group => group.Median) > maxRatio * medians.Min(group => group.Median)
            ? $"{propertyName} ({string.Join("; ", medians.Select(group => $"{group.Key}: {group.Median:G3} {unit}"))})"
            : null;
    }
}
