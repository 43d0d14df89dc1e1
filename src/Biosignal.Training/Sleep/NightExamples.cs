using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning.Contracts;

namespace Biosignal.Training.Sleep;

/// <summary>
/// Converts an annotated night into the rows that the live pipeline passes to a sleep or apnea model.
/// </summary>
internal static class NightExamples
{
    // The views of a waveform feature: unsmoothed and over 90 s, relative to the subject's baseline.
    private static readonly string[] WaveformViews = ["now", "90s"];

    /// <summary>
    /// Returns the names of the RR series views, and of the respiration and raw-signal features, which a recording of
    /// beat times lacks.
    /// </summary>
    public static string[] GetFeatureNames(IReadOnlyList<string> rrViews) =>
        [
            .. NightContext.CreateFeatureNames(RrSeriesFeatures.Names, rrViews),
            .. SleepInputs.WaveformFeatureNames,
            .. NightContext.CreateFeatureNames(SleepInputs.WaveformFeatureNames, WaveformViews),
        ];

    /// <summary>
    /// Returns one row per usable, labelled epoch of sinus rhythm, with those <paramref name="features"/> that this
    /// kind of recording provides.
    /// </summary>
    public static Dataset Read(
        TrainingInput input,
        TrainingRun run,
        IReadOnlyList<string> labels,
        Func<int, int?> getEpochLabel,
        IEnumerable<string> features)
    {
        var rows = new Dataset(SleepInputs.Schema.Names, labels);
        bool hasWaveform = false;
        (run with
        {
            Models = run.Models.Without(SleepInputs.SleepTask).Without(SleepInputs.ApneaTask),
        }).AnalyzeRecording(
            input,
            bedEvent => hasWaveform |= bedEvent is EpochEvent { Kind: Signals.SignalKind.Ecg },
            (task, seconds, row) =>
            {
                if (task == SleepInputs.SleepTask && getEpochLabel(GetEpochIndex(seconds)) is { } label)
                    rows.Add(row, input.CreateExample(label, seconds));
            });
        return rows.WithFeatures([
            .. features.Where(name => hasWaveform || !SleepInputs.WaveformFeatureNames.Contains(name.Split('.')[0])),
        ]);
    }

    /// <summary>Returns the index of the epoch whose start is nearest to <paramref name="seconds"/>.</summary>
    public static int GetEpochIndex(double seconds) => (int)Math.Round(seconds / EpochEvent.WholeSeconds);
}
