using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>One recording's events, retained for the report and the exports.</summary>
internal sealed class HolterLog
{
    public DateTimeOffset? Start { get; init; }

    public List<HolterBeat> Beats { get; } = [];

    /// <summary>
    /// Each second's heart rate (NaN where there is none) and quality; entry i ends at i + 1 seconds.
    /// </summary>
    public List<(float HeartRate, float Quality)> VitalsBySecond { get; } = [];

    public List<EpochEvent> Epochs { get; } = [];

    public List<AlertEvent> Alerts { get; } = [];

    public double EndSeconds { get; set; }

    /// <summary>The periods that a user marked as artefact, in time order.</summary>
    public List<Period> Artefacts { get; } = [];

    /// <summary>The alerts caused by those periods, which are excluded from <see cref="Alerts"/>.</summary>
    public List<AlertEvent> DismissedAlerts { get; } = [];

    public int RelabelledBeats => Beats.Count(beat => beat.IsEdited);

    public bool IsEdited => Artefacts.Count > 0 || Beats.Exists(beat => beat.IsEdited);

    /// <summary>Returns the index of the first beat at or after <paramref name="seconds"/>.</summary>
    public int FindBeatIndex(double seconds) => SortedSearch.FindLowerBound(Beats, seconds, beat => beat.T);

    public List<HolterBeat> GetBeats(Period period) => Beats[FindBeatIndex(period.From)..FindBeatIndex(period.To)];

    /// <summary>Determines whether more than half of <paramref name="epoch"/> is marked as artefact.</summary>
    public bool IsArtefact(EpochEvent epoch) =>
        Artefacts.Sum(period => period.GetOverlapSeconds(new Period(epoch.T, epoch.T + epoch.Duration)))
        > epoch.Duration / 2;

    /// <summary>Clears the rate and quality of each second that is mostly inside <paramref name="period"/>.</summary>
    public void MarkUnusable(Period period)
    {
        for (int second = (int)Math.Round(period.From);
            second < Math.Min(period.To - 0.5, VitalsBySecond.Count);
            second++)
        {
            VitalsBySecond[second] = (float.NaN, 0);
        }
    }

    public void Add(BedEvent bedEvent)
    {
        EndSeconds = Math.Max(EndSeconds, bedEvent.At);
        switch (bedEvent)
        {
            case BeatEvent beat:
                Beats.Add(HolterBeat.FromEvent(beat));
                break;
            case VitalsEvent vitals:
                while (VitalsBySecond.Count < Math.Round(vitals.T) - 1)
                    VitalsBySecond.Add((float.NaN, 0));
                VitalsBySecond.Add(((float)(vitals.HeartRate ?? double.NaN), (float)(vitals.Quality ?? 0)));
                break;
            case EpochEvent epoch:
                Epochs.Add(epoch);
                break;
            case AlertEvent alert:
                Alerts.Add(alert);
                break;
        }
    }

    /// <summary>Returns the epochs that have a label for <paramref name="task"/>, in order.</summary>
    public List<(EpochEvent Epoch, string Label)> GetLabelledEpochs(string task) =>
        [.. Epochs.Where(epoch => epoch.Labels.ContainsKey(task)).Select(epoch => (epoch, epoch.Labels[task].Label))];
}
