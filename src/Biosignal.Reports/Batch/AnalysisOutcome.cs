using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Batch;

internal enum AnalysisStatus
{
    Succeeded,
    Failed,
    InvalidInput,
}

/// <summary>The status of one job and the totals of its events.</summary>
internal sealed class AnalysisOutcome(AnalysisJob job)
{
    private readonly List<(AlertEvent First, int Count)> alarms = [];
    private double heartRateSum;
    private int secondsWithRate;

    public AnalysisStatus Status { get; set; } = AnalysisStatus.Succeeded;

    public string OutputDirectory => job.OutputDirectory;

    public double DurationSeconds { get; private set; }

    public int BeatCount { get; private set; }

    /// <summary>False if every beat is labelled Q, as for a recording of beat times only.</summary>
    public bool BeatsAreClassified { get; private set; }

    public int VentricularBeatCount { get; private set; }

    public int SupraventricularBeatCount { get; private set; }

    public double? MeanHeartRate => secondsWithRate == 0 ? null : heartRateSum / secondsWithRate;

    /// <summary>The first alert and count of each alarm kind raised, highest priority first.</summary>
    public IReadOnlyList<(AlertEvent First, int Count)> Alarms => alarms;

    public void AddEvent(BedEvent bedEvent)
    {
        DurationSeconds = Math.Max(DurationSeconds, bedEvent.At);
        switch (bedEvent)
        {
            case BeatEvent beat:
                BeatCount++;
                BeatsAreClassified |= beat.Label != BeatLabel.Q;
                VentricularBeatCount += beat.Label == BeatLabel.V ? 1 : 0;
                SupraventricularBeatCount += beat.Label == BeatLabel.S ? 1 : 0;
                break;
            case VitalsEvent { HeartRate: { } rate }:
                heartRateSum += rate;
                secondsWithRate++;
                break;
            case AlertEvent { State: AlertState.Raised } alert:
                CountAlarm(alert);
                break;
        }
    }

    private void CountAlarm(AlertEvent alert)
    {
        int existingIndex = alarms.FindIndex(entry => entry.First.Kind == alert.Kind);
        if (existingIndex >= 0)
            alarms[existingIndex] = (alarms[existingIndex].First, alarms[existingIndex].Count + 1);
        else
            alarms.Insert(alarms.FindLastIndex(entry => entry.First.Priority >= alert.Priority) + 1, (alert, 1));
    }
}
