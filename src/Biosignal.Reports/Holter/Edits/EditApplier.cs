using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Holter.Edits;

/// <summary>Applies a user's edits to a recording's events.</summary>
internal static class EditApplier
{
    // Another analysis may locate an R peak slightly differently. Beats are always more than twice this far apart.
    private const double MatchToleranceSeconds = 0.075;

    // An alarm clears some time after its cause ends. One that lasts longer than this had an additional cause.
    private const double MaxClearDelaySeconds = 60;

    /// <summary>
    /// Returns a copy of <paramref name="log"/> with the edits applied, or the same instance if there are none.
    /// </summary>
    public static HolterLog ApplyEdits(HolterLog log, List<Edit> edits, double originSeconds)
    {
        if (edits.Count == 0)
            return log;

        var edited = new HolterLog { Start = log.Start, EndSeconds = log.EndSeconds };
        edited.Beats.AddRange(log.Beats);
        edited.VitalsBySecond.AddRange(log.VitalsBySecond);
        foreach (var edit in edits.OfType<RelabelEdit>())
            Array.ForEach(edit.Beats, seconds => RelabelBeat(edited, seconds - originSeconds, edit.Label));

        edited.Artefacts.AddRange(
            Period.MergeOverlapping(
                edits
                    .OfType<ArtefactEdit>()
                    .Select(artefact => new Period(
                        Math.Max(0, artefact.From - originSeconds),
                        Math.Min(log.EndSeconds, artefact.To - originSeconds)))
                    .Where(period => period.Seconds > 0)
                    .OrderBy(period => period.From)));
        edited.Artefacts.ForEach(period => MaskPeriod(edited, period));
        edited.Epochs.AddRange(
            log.Epochs.Select(epoch =>
                edited.IsArtefact(epoch)
                    ? epoch with
                    {
                        Quality = 0,
                        Labels = new Dictionary<string, EpochLabel>(),
                    }
                    : epoch));

        var dismissedIds = log.Alerts
            .GroupBy(alert => alert.Id)
            .Where(alarm => edited.Artefacts.Exists(period => IsCausedByArtefact(period, [.. alarm], log.EndSeconds)))
            .Select(alarm => alarm.Key)
            .ToHashSet();
        foreach (var alert in log.Alerts)
            (dismissedIds.Contains(alert.Id) ? edited.DismissedAlerts : edited.Alerts).Add(alert);
        return edited;
    }

    private static void RelabelBeat(HolterLog log, double seconds, BeatLabel label)
    {
        int index = log.FindBeatIndex(seconds - MatchToleranceSeconds);
        if (index < log.Beats.Count && log.Beats[index].T <= seconds + MatchToleranceSeconds)
            log.Beats[index] = log.Beats[index] with { Label = label };
    }

    private static void MaskPeriod(HolterLog log, Period period)
    {
        int firstIndex = log.FindBeatIndex(period.From);
        log.Beats.RemoveRange(firstIndex, log.FindBeatIndex(period.To) - firstIndex);
        if (firstIndex < log.Beats.Count)
            log.Beats[firstIndex] = log.Beats[firstIndex] with { RrMs = null };
        for (int second = (int)period.From; second < Math.Min(period.To, log.VitalsBySecond.Count); second++)
            log.VitalsBySecond[second] = (float.NaN, 0);
    }

    /// <summary>
    /// Determines whether most of a non-technical alarm's evidence is within <paramref name="period"/> and the alarm
    /// cleared soon after it.
    /// </summary>
    private static bool IsCausedByArtefact(Period period, AlertEvent[] alerts, double endSeconds)
    {
        var evidence = new Period(alerts[0].T, alerts[0].At);
        double clearedAt = alerts[^1].State == AlertState.Cleared ? alerts[^1].At : endSeconds;
        return !AlertKinds.GetInfo(alerts[0].Kind).IsTechnical
            && (evidence.Seconds > 0
                ? period.GetOverlapSeconds(evidence) > evidence.Seconds / 2
                : period.Contains(evidence.To))
            && clearedAt <= period.To + MaxClearDelaySeconds;
    }
}
