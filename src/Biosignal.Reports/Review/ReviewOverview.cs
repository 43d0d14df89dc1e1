using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Review;

/// <summary>Builds the review page's JSON overview of an entire recording. Its size is bounded.</summary>
internal static class ReviewOverview
{
    // About one bin per pixel.
    private const int MaxBins = 1200;

    // Markers closer than this fraction of the duration would overlap; only the highest-priority one is kept.
    private const double AlarmSpacingFraction = 1 / 200.0;

    private const int MaxListedEdits = 50;

    public static object CreateOverview(ReviewSession session, ReviewState state)
    {
        var findings = state.Findings;
        var log = findings.Log;
        double binSeconds = Math.Max(1, Math.Ceiling(log.EndSeconds / MaxBins));
        var bins = Enumerable
            .Range(0, (int)Math.Ceiling(log.EndSeconds / binSeconds))
            .Select(i => new Period(i * binSeconds, (i + 1) * binSeconds))
            .ToList();
        var totals = bins.ConvertAll(bin => PeriodTotals.Compute(findings, bin));
        double originSeconds = Edit.GetOriginSeconds(session.Recording);
        return new
        {
            Beats = log.Beats.Count,
            MeanRate = findings.Rates.Mean,
            Usable = findings.UsableFraction,
            BinSeconds = binSeconds,
            Rates = totals.Select(bin =>
                new[] { bin.Rates.Min, bin.Rates.Mean, bin.Rates.Max }.Select(rate => Math.Round(rate, 1))),
            Ventricular = totals.Select(bin => bin.Ventricular),
            Unusable = findings.HasCardiacData ? FindUnusableBins(bins, totals) : FindUnusableEpochs(log),
            Af = findings.AtrialFibrillation,
            log.Artefacts,
            Sleep = findings
                .Nights.SelectMany(night => night.Stages)
                .GroupBy(stage => stage.Label)
                .ToDictionary(
                    stages => stages.Key,
                    stages => Period.MergeOverlapping(stages.Select(stage => HolterFindings.GetPeriod(stage.Epoch)))),
            Alarms = findings
                .Alarms.OrderByDescending(alarm => alarm.Raised.Priority)
                .DistinctBy(alarm => (int)(alarm.Period.From / log.EndSeconds / AlarmSpacingFraction))
                .Reverse()
                .Select(CreateAlarmDto),
            Events = state.Events.Select(kind => new
            {
                kind.Id,
                kind.Name,
                Count = kind.Times.Length,
            }),
            Groups = CreateGroupDtos(state),
            EditCount = state.Edits.Count,
            Edits = state.Edits.TakeLast(MaxListedEdits).Select(edit => CreateEditDto(edit, originSeconds)),
            Files = HolterReport.GetFileNames(session.Recording, findings),
        };
    }

    public static object CreateAlarmDto(AlarmEpisode alarm) => new
    {
        alarm.Period.From,
        alarm.Period.To,
        Name = AlertKinds.GetInfo(alarm.Raised.Kind).Title,
        alarm.Raised.Kind,
        Priority = EventJson.GetName(alarm.Raised.Priority),
        alarm.Raised.Message,
    };

    private static List<Period> FindUnusableBins(List<Period> bins, List<PeriodTotals> totals) =>
        Period.MergeOverlapping(bins.Where((_, i) => totals[i].Rates.UsableFraction < 0.5));

    /// <summary>Returns the periods in which no EEG channel is usable.</summary>
    internal static List<Period> FindUnusableEpochs(HolterLog log) =>
        Period.MergeOverlapping(
            log.Epochs.Where(epoch => epoch.Kind == SignalKind.Eeg)
                .GroupBy(epoch => epoch.Index, (_, channels) => channels.MaxBy(epoch => epoch.Quality)!)
                .Where(epoch => epoch.Quality < SignalSecond.MinUsableQuality)
                .Select(HolterFindings.GetPeriod));

    private static IEnumerable<object> CreateGroupDtos(ReviewState state) =>
        state.Findings.Log.Beats
            .Where(beat => beat.Group < state.Groups.Count)
            .CountBy(beat => (beat.Group, beat.Label, beat.IsEdited))
            .GroupBy(count => count.Key.Group)
            .OrderBy(counts => counts.Key)
            .Select(counts => new
            {
                Id = counts.Key,
                Count = counts.Sum(count => count.Value),
                Label = counts.MaxBy(count => count.Value).Key.Label.ToString(),
                Edited = counts.Where(count => count.Key.IsEdited).Sum(count => count.Value),
                Mixed = state.Groups[counts.Key].IsMixed,
                Leads = state.Groups[counts.Key].Shape.Chunk(BeatShapeExtractor.PointCount),
            });

    private static object CreateEditDto(Edit edit, double originSeconds) => edit switch
    {
        RelabelEdit relabel => new
        {
            edit.By,
            T = relabel.Beats.FirstOrDefault(originSeconds) - originSeconds,
            Label = $"{relabel.Label}",
            Beats = relabel.Beats.Length,
        },
        ArtefactEdit artefact =>
            new { edit.By, T = artefact.From - originSeconds, Seconds = artefact.To - artefact.From },
        _ => throw new ArgumentOutOfRangeException(nameof(edit)),
    };
}
