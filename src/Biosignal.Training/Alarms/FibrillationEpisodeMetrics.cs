using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Recordings;

namespace Biosignal.Training.Alarms;

/// <summary>
/// Computes episode-level metrics from held-out window predictions: episodes alarmed within the maximum delay, and
/// false alarms.
/// </summary>
internal static class FibrillationEpisodeMetrics
{
    private const double MinEpisodeSeconds = 8;
    private const double MaxDelaySeconds = 10;

    // Onsets closer together than this count as one alarm.
    private const double AlarmMergeSeconds = 15;

    public static ResultTable BuildTable(Evaluation evaluation, TrainingRun run)
    {
        var windows = evaluation.TestedRows.ToLookup(row => row.Example.Recording);
        var table = new ResultTable(
            "Episodes of 8 s or more, by the fibrillation detector alone",
            ["folder", "hours", "episodes", "alarmed within 10 s", "false alarms"]);
        foreach (var directoryInputs in run.Inputs.GroupBy(input => input.DirectoryName))
        {
            var seconds = 0.0;
            var episodes = 0;
            var timelyAlarms = 0;
            var falseAlarms = 0;
            foreach (var input in directoryInputs)
            {
                using var recording = Recording.Open(input.Path, run.Recording);
                double end = recording.DurationSeconds ?? 0;
                var annotations = VentricularAnnotations.Read(input.Path);
                var onsets = FindOnsets(
                    windows[input.Index]
                        .ToDictionary(
                            row => row.Example.Seconds,
                            row =>
                                row.Prediction.Label == 1 ? row.Prediction.Confidence : 1 - row.Prediction.Confidence));
                var scoredEpisodes = annotations
                    .Fibrillation.Where(episode => Math.Min(episode.To, end) - episode.From >= MinEpisodeSeconds)
                    .ToList();
                seconds += end;
                episodes += scoredEpisodes.Count;
                timelyAlarms += scoredEpisodes.Count(episode =>
                    onsets.Exists(onset => onset >= episode.From && onset <= episode.From + MaxDelaySeconds));
                falseAlarms += onsets
                    .Where(
                        (onset, i) =>
                            (i == 0 || onset - onsets[i - 1] > AlarmMergeSeconds)
                            && annotations.GetFibrillationLabel(onset - FibrillationFeatures.WindowSeconds, onset) == 0)
                    .Count();
            }

            table.Rows.Add([directoryInputs.Key, Math.Round(seconds / 3600, 1), episodes, timelyAlarms, falseAlarms]);
        }

        return table;
    }

    private static List<double> FindOnsets(Dictionary<double, double> probabilityByTime) =>
        [
            .. probabilityByTime
                .Keys.Order()
                .Where(seconds =>
                    Enumerable
                        .Range(0, FibrillationEpisode.OnsetWindowCount)
                        .Average(lag => probabilityByTime.GetValueOrDefault(seconds - lag))
                    > FibrillationEpisode.OnsetProbability),
        ];
}
