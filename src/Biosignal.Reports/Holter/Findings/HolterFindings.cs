using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Hrv;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>One alarm, from its condition's onset until it cleared or the recording ended.</summary>
internal sealed record AlarmEpisode(AlertEvent Raised, Period Period);

/// <summary>
/// The totals and episodes computed from a recording's events. The signal is not read, so every count matches
/// events.jsonl except for a user's edits.
/// </summary>
internal sealed class HolterFindings
{
    /// <summary>With <paramref name="hasOnlyBeatTimes"/>, marks the long intervals as unusable in the log.</summary>
    public HolterFindings(HolterLog log, AlarmLimits limits, ReportClock? clock = null, bool hasOnlyBeatTimes = false)
    {
        Clock = clock ?? new ReportClock(null, log.EndSeconds);
        Log = log;
        Limits = limits;
        FullPeriod = new Period(0, log.EndSeconds);
        Ventricular = EctopicRun.FindRuns(log.Beats, BeatLabel.V);
        Supraventricular = EctopicRun.FindRuns(log.Beats, BeatLabel.S);

        var clearTimes = log
            .Alerts.Where(alert => alert.State == AlertState.Cleared)
            .ToLookup(alert => alert.Id, alert => alert.At);
        Alarms =
        [
            .. log
                .Alerts.Where(alert => alert.State == AlertState.Raised)
                .OrderBy(alert => alert.T)
                .Select(alert => new AlarmEpisode(
                    alert,
                    new Period(alert.T, clearTimes[alert.Id].FirstOrDefault(log.EndSeconds)))),
        ];
        LongIntervals = hasOnlyBeatTimes ? FindLongIntervals() : [];
        LongIntervals.ForEach(log.MarkUnusable);
        Rates = HeartRateStatistics.Compute(log, FullPeriod);
        Pauses = [.. FindPauses().Except(LongIntervals)];

        var rhythm = log.GetLabelledEpochs("rhythm");
        AtrialFibrillation = Period.MergeOverlapping(
            rhythm.Where(entry => entry.Label == "af").Select(entry => GetPeriod(entry.Epoch)));
        AfBurden = AtrialFibrillation.Sum(period => period.Seconds) / rhythm.Sum(entry => entry.Epoch.Duration);
        var nonSinus = log.Epochs.Where(epoch => epoch.Withheld.ContainsKey(HrvFeatures.WithheldKey)).Select(GetPeriod);
        Hrv = HrvSummary.Compute(
            log,
            Period.MergeOverlapping(AtrialFibrillation.Concat(nonSinus).OrderBy(period => period.From)));
        Waves = WaveSummary.Compute(log);
        Nights = SleepSummary.FindNights(log, Clock);
    }

    public HolterLog Log { get; }

    public AlarmLimits Limits { get; }

    public Period FullPeriod { get; }

    public HeartRateStatistics Rates { get; }

    public List<EctopicRun> Ventricular { get; }

    public List<EctopicRun> Supraventricular { get; }

    public List<AlarmEpisode> Alarms { get; }

    /// <summary>From the last beat before each pause to the first after it.</summary>
    public List<Period> Pauses { get; }

    /// <summary>
    /// The intervals of at least the asystole limit in a recording of beat times. Each may be a dropout or a pause.
    /// </summary>
    public List<Period> LongIntervals { get; }

    public List<Period> AtrialFibrillation { get; }

    /// <summary>The fraction of rhythm-labelled time that is AF; NaN if no time is labelled.</summary>
    public double AfBurden { get; }

    public HrvSummary Hrv { get; }

    public WaveSummary Waves { get; }

    /// <summary>Empty if the recording is too short for sleep analysis.</summary>
    public List<SleepSummary> Nights { get; }

    public ReportClock Clock { get; }

    public bool HasCardiacData => Log.VitalsBySecond.Count > 0;

    /// <summary>The usable fraction of the recording: per second for cardiac data, per epoch for EEG only.</summary>
    public double UsableFraction =>
        HasCardiacData
            ? Rates.UsableFraction
            : Log.Epochs.Where(epoch => epoch.Quality >= SignalSecond.MinUsableQuality).Sum(epoch => epoch.Duration)
                / Log.Epochs.Sum(epoch => epoch.Duration);

    public static Period GetPeriod(EpochEvent epoch) => new(epoch.T, epoch.T + epoch.Duration);

    public IEnumerable<AlarmEpisode> GetAlarms(params string[] kinds) =>
        Alarms.Where(alarm => kinds.Contains(alarm.Raised.Kind));

    private List<Period> FindLongIntervals()
    {
        var intervals = Log
            .Beats.Where(beat => beat.RrMs >= 1000 * Limits.AsystoleSeconds)
            .Select(beat => new Period(beat.T - (beat.RrMs!.Value / 1000), beat.T));

        // The time before the first beat and after the last has no RR interval, and counts only under an alarm.
        Period[] ends =
            Log.Beats.Count == 0 ? [FullPeriod] : [new(0, Log.Beats[0].T), new(Log.Beats[^1].T, FullPeriod.To)];
        var alarmedEnds = ends.Where(end => end.Seconds >= Limits.AsystoleSeconds
            && GetAlarms(AlertKinds.NoData).Any(alarm => alarm.Period.GetOverlapSeconds(end) > 0));
        return [.. intervals.Concat(alarmedEnds).OrderBy(interval => interval.From)];
    }

    /// <summary>
    /// Returns the long RR intervals that overlap a pause or asystole alarm, which rules out noise, plus such alarms
    /// that no beat terminates.
    /// </summary>
    private List<Period> FindPauses()
    {
        var alarmPeriods =
            Period.MergeOverlapping(GetAlarms(AlertKinds.Pause, AlertKinds.Asystole).Select(alarm => alarm.Period));
        var intervals = Log
            .Beats.Where(beat => beat.RrMs >= 1000 * Limits.PauseSeconds)
            .Select(beat => new Period(beat.T - (beat.RrMs!.Value / 1000), beat.T))
            .Where(interval => alarmPeriods.Exists(alarm => alarm.GetOverlapSeconds(interval) > 0))
            .ToList();
        return [
            .. intervals
                .Concat(
                    alarmPeriods.Where(alarm => !intervals.Exists(interval => interval.GetOverlapSeconds(alarm) > 0)))
                .OrderBy(pause => pause.From),
        ];
    }
}
