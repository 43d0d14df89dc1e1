using Biosignal.Analysis.Events;
using Biosignal.Signals.Measures;

namespace Biosignal.Training.Eeg;

/// <summary>The seizure alarm's results on one scalp recording, with all channels analysed together.</summary>
/// <param name="Source">The names of the recording's parent directory and directory.</param>
/// <param name="DelaysSeconds">The latency from each annotated onset to the alarm; infinite if none was raised.</param>
/// <param name="SeizureFreeHours">The duration outside the annotated seizures.</param>
/// <param name="FalseAlarms">The number of alarms raised outside the annotated seizures.</param>
internal sealed record ScalpTrial(string Source, double[] DelaysSeconds, double SeizureFreeHours, int FalseAlarms);

/// <summary>Evaluates the seizure alarm end to end on scalp recordings.</summary>
internal static class ScalpTrials
{
    public const double MaxPromptDelaySeconds = 15;

    // Two annotators rarely agree on an onset or an end more closely than this.
    private const double AnnotationToleranceSeconds = 5;

    public static ScalpTrial RunTrial(TrainingInput input, TrainingRun run)
    {
        var alarmTimes = new List<double>();
        double endSeconds = 0;
        void OnEvent(BedEvent bedEvent)
        {
            endSeconds = Math.Max(endSeconds, bedEvent.At);
            if (bedEvent is AlertEvent { Kind: AlertKinds.Seizure, State: AlertState.Raised })
                alarmTimes.Add(bedEvent.At);
        }

        run.AnalyzeRecording(input, OnEvent, options: ScalpRecording.AllChannels);
        var seizures = ScalpRecording.ReadSeizures(input);
        double[] delays =
        [
            .. seizures.Select(seizure =>
                alarmTimes.Where(alarmSeconds => IsDuringSeizure(alarmSeconds, seizure))
                    .DefaultIfEmpty(double.PositiveInfinity)
                    .First()
                - seizure.OnsetSeconds),
        ];
        double ictalSeconds =
            seizures.Sum(seizure => Math.Max(0, Math.Min(endSeconds, seizure.EndSeconds) - seizure.OnsetSeconds));
        return new(
            $"{new FileInfo(input.Path).Directory!.Parent?.Name}/{input.DirectoryName}",
            delays,
            (endSeconds - ictalSeconds) / 3600,
            alarmTimes.Count(alarmSeconds => !seizures.Exists(seizure => IsDuringSeizure(alarmSeconds, seizure))));
    }

    public static ResultTable BuildTable(IEnumerable<ScalpTrial> trials) =>
        new(
            "The alarm on scalp recordings",
            [
                "folder",
                "seizures",
                "alarmed",
                $"within {MaxPromptDelaySeconds} s",
                "median delay s",
                "other hours",
                "false alarms",
            ])
        {
            Rows = [.. trials.GroupBy(trial => trial.Source).Select(BuildRow)],
        };

    private static bool IsDuringSeizure(double seconds, SeizureAnnotation seizure) =>
        seconds >= seizure.OnsetSeconds - AnnotationToleranceSeconds
        && seconds <= seizure.EndSeconds + AnnotationToleranceSeconds;

    private static object?[] BuildRow(IGrouping<string, ScalpTrial> trials)
    {
        double[] delays = [.. trials.SelectMany(trial => trial.DelaysSeconds)];
        float[] finiteDelays = [.. delays.Where(double.IsFinite).Select(delay => (float)delay)];
        return
        [
            trials.Key,
            delays.Length,
            finiteDelays.Length,
            finiteDelays.Count(delay => delay <= MaxPromptDelaySeconds),
            finiteDelays.Length > 0 ? Math.Round(Statistics.ComputeMedian(finiteDelays), 1) : null,
            Math.Round(trials.Sum(trial => trial.SeizureFreeHours), 1),
            trials.Sum(trial => trial.FalseAlarms),
        ];
    }
}
