using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Signals;

namespace Biosignal.Reports.Holter.Page;

/// <summary>A few seconds of one channel that the report shows.</summary>
/// <param name="Title">The kind of event.</param>
/// <param name="Detail">The event's measurement as text, or empty.</param>
/// <param name="EventSeconds">The time of the event.</param>
/// <param name="Channel">The channel shown.</param>
/// <param name="Window">The time span shown.</param>
internal sealed record Strip(string Title, string Detail, double EventSeconds, Channel Channel, Period Window)
{
    /// <summary>At 25 mm/s, this fits between the margins of A4 and Letter.</summary>
    public const double Seconds = 7;
}

/// <summary>Chooses one strip for each kind of event, highest priority first.</summary>
internal sealed class StripSelector(HolterFindings findings, IReadOnlyList<Channel> channels)
{
    // The event starts early in its strip, so that most of the strip shows it.
    private const double LeadInSeconds = 2;

    // The displayed heart rate is a trailing average.
    private const double RateLagSeconds = 5.5;

    private readonly Channel? ecg = channels.FirstOrDefault(channel => channel.Kind == SignalKind.Ecg);

    public List<Strip> SelectStrips() =>
        [.. SelectAlarmStrips().Concat(ecg is null ? [] : SelectBeatStrips(ecg)).Concat(SelectEegSampleStrip())];

    private IEnumerable<Strip> SelectAlarmStrips()
    {
        // A pause gets a separate strip, and a no-data period has no signal to show.
        var kinds = findings
            .Alarms.Where(alarm => alarm.Raised.Kind is not (AlertKinds.Pause or AlertKinds.NoData))
            .GroupBy(alarm => alarm.Raised.Kind);
        foreach (
            var (raised, period) in kinds
                .Select(kind => kind.MaxBy(alarm => alarm.Period.Seconds)!)
                .OrderByDescending(alarm => alarm.Raised.Priority))
        {
            // A sudden condition shows at its onset; one that is detected over a long time shows just before its alarm.
            bool isSudden = raised.Priority == AlertPriority.High || raised.At - raised.T < Strip.Seconds;
            if ((channels.FirstOrDefault(channel => channel.Name == raised.Channel) ?? ecg) is
                { Kind: not SignalKind.Rr } stripChannel)
            {
                double from = isSudden ? period.From - LeadInSeconds : raised.At - Strip.Seconds;
                yield return CreateStrip(
                    AlertKinds.GetInfo(raised.Kind).Title,
                    raised.Message,
                    period.From,
                    stripChannel,
                    from);
            }
        }
    }

    private IEnumerable<Strip> SelectBeatStrips(Channel lead)
    {
        if (findings.Pauses.Count > 0 && findings.Pauses.MaxBy(pause => pause.Seconds) is var longest)
        {
            yield return CreateCenteredStrip(
                "Longest pause",
                ReportText.FormatDuration(longest.Seconds),
                longest,
                lead);
        }

        if (findings.AtrialFibrillation.Count > 0 && !findings.GetAlarms(AlertKinds.AtrialFibrillation).Any()
            && findings.AtrialFibrillation.MaxBy(period => period.Seconds) is var episode)
        {
            yield return CreateStrip(
                "Atrial fibrillation",
                ReportText.FormatDuration(episode.Seconds),
                episode.From,
                lead,
                episode.Middle);
        }

        foreach (
            var (name, runs) in new[]
            {
                ("Ventricular", findings.Ventricular),
                ("Supraventricular", findings.Supraventricular),
            })
        {
            if (runs.Where(run => run.IsRun).MaxBy(run => run.BeatCount) is { } run)
            {
                yield return CreateCenteredStrip(
                    $"{name} run",
                    $"the longest, {run.BeatCount} beats at {run.BeatsPerMinute:0} a minute",
                    run.Period,
                    lead);
            }
            if (runs.Where(run => run.IsCouplet).MaxBy(run => GetMeanQuality(run.Period.From)) is { } couplet)
                yield return CreateCenteredStrip($"{name} couplet", "", couplet.Period, lead);
        }

        if (findings.Rates is { Mean: > 0 } rates)
        {
            yield return CreateStrip(
                "Lowest heart rate",
                $"{rates.Min:0} a minute",
                rates.MinAtSeconds,
                lead,
                rates.MinAtSeconds - RateLagSeconds);
            yield return CreateStrip(
                "Highest heart rate",
                $"{rates.Max:0} a minute",
                rates.MaxAtSeconds,
                lead,
                rates.MaxAtSeconds - RateLagSeconds);
        }

        foreach (var label in findings.Log.Beats.Select(beat => beat.Label).Distinct().OrderDescending())
        {
            var bestBeat = findings
                .Log.Beats.Where(beat => beat.Label == label)
                .MaxBy(beat => GetMeanQuality(beat.T) + (beat.Confidence ?? 0));
            yield return CreateCenteredStrip(
                $"{ReportText.GetLabelName(label)} beat",
                "",
                new Period(bestBeat.T, bestBeat.T),
                lead);
        }
    }

    private IEnumerable<Strip> SelectEegSampleStrip()
    {
        if (channels.FirstOrDefault(channel => channel.Kind == SignalKind.Eeg) is { } eeg
            && findings
                .Log.Epochs.Where(epoch => epoch.Channel == eeg.Name)
                .MaxBy(epoch => epoch.Quality * epoch.Duration)
                is { } epoch)
        {
            double from = Math.Max(0, epoch.T + ((epoch.Duration - Strip.Seconds) / 2));
            yield return CreateStrip("EEG sample", "", from, eeg, from);
        }
    }

    private double GetMeanQuality(double seconds)
    {
        double sum = 0;
        for (
            int second = Math.Max(0, (int)(seconds - (Strip.Seconds / 2)));
            second < Math.Min(findings.Log.VitalsBySecond.Count, seconds + (Strip.Seconds / 2));
            second++)
        {
            sum += findings.Log.VitalsBySecond[second].Quality;
        }
        return sum / Strip.Seconds;
    }

    private Strip CreateCenteredStrip(string title, string detail, Period period, Channel channel) =>
        CreateStrip(
            title,
            detail,
            period.From,
            channel,
            Math.Min(period.Middle - (Strip.Seconds / 2), period.From - 1));

    private Strip CreateStrip(string title, string detail, double eventSeconds, Channel channel, double fromSeconds)
    {
        double from = Math.Max(0, Math.Min(fromSeconds, findings.FullPeriod.To - Strip.Seconds));
        return new Strip(title, detail, eventSeconds, channel, new Period(from, from + Strip.Seconds));
    }
}
