using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>A night's sleep stages and apnea.</summary>
/// <param name="Night">The assumed time in bed.</param>
/// <param name="Stages">The night's labelled epochs.</param>
/// <param name="ApneaMinutes">The night's minutes that are labelled as apnea.</param>
/// <param name="LabelledMinuteCount">The number of minutes with an apnea label, positive or negative.</param>
internal sealed record SleepSummary(
    Period Night,
    List<(EpochEvent Epoch, string Label)> Stages,
    List<Period> ApneaMinutes,
    int LabelledMinuteCount)
{
    /// <summary>
    /// Two sleep cycles. The models can misclassify quiet rest as sleep, so shorter recordings are unreliable.
    /// </summary>
    public const double MinRecordingSeconds = 3 * 3600;

    // A longer recording includes daytime, so the main sleep period is searched for.
    private const double MaxNightSeconds = 12 * 3600;
    private const double SearchWindowSeconds = 9 * 3600;

    public double AsleepSeconds => GetStageSeconds("nrem") + GetStageSeconds("rem");

    /// <summary>The fraction of the night's labelled time spent asleep.</summary>
    public double Efficiency => AsleepSeconds / Stages.Sum(stage => stage.Epoch.Duration);

    public double ApneaMinutesPerHour => 60.0 * ApneaMinutes.Count / LabelledMinuteCount;

    /// <summary>
    /// Returns at most one night for a recording of up to a day, or one per noon-to-noon period of a longer one.
    /// </summary>
    public static List<SleepSummary> FindNights(HolterLog log, ReportClock clock)
    {
        var stages = log.GetLabelledEpochs("sleep");
        var apnea = log.GetLabelledEpochs("apnea");
        List<Period> spans = clock.SpansDays ? clock.SplitByDay(fromHour: 12) : [new Period(0, log.EndSeconds)];
        return [
            .. spans
                .Select(span =>
                    FindNight(span, stages.FindAll(stage => span.Contains(stage.Epoch.T)), apnea, clock.SpansDays))
                .OfType<SleepSummary>(),
        ];
    }

    private static SleepSummary? FindNight(
        Period span,
        List<(EpochEvent Epoch, string Label)> stages,
        List<(EpochEvent Epoch, string Label)> apneaLabels,
        bool isMultiDay)
    {
        if (span.Seconds < MinRecordingSeconds || stages.Sum(stage => stage.Epoch.Duration) < MinRecordingSeconds / 2)
            return null;

        var night = span.Seconds <= MaxNightSeconds && !isMultiDay ? span : FindMainSleepPeriod(stages, span);

        // Excludes the partial afternoon or morning at either end of a multi-day recording.
        if (isMultiDay
            && span.Seconds <= MaxNightSeconds
            && stages.Where(stage => stage.Label != "wake").Sum(stage => stage.Epoch.Duration)
                < MinRecordingSeconds / 2)
        {
            return null;
        }

        // A minute's label is on the epoch that ends it.
        var minutes = apneaLabels.FindAll(entry => entry.Epoch.Index % 2 == 1 && night.Contains(entry.Epoch.T));
        var apnea = minutes
            .Where(entry => entry.Label == "apnea")
            .Select(entry =>
                HolterFindings.GetPeriod(entry.Epoch) with
                {
                    From = entry.Epoch.T - EpochEvent.WholeSeconds,
                });
        return new SleepSummary(
            night,
            stages.FindAll(stage => night.Contains(stage.Epoch.T)),
            [.. apnea],
            minutes.Count);
    }

    public double GetStageSeconds(string stage) =>
        Stages.Where(entry => entry.Label == stage).Sum(entry => entry.Epoch.Duration);

    /// <summary>
    /// Returns the period from the first to the last sleep epoch in the nine-hour window with the most sleep.
    /// </summary>
    private static Period FindMainSleepPeriod(List<(EpochEvent Epoch, string Label)> stages, Period span)
    {
        var asleep = stages
            .Where(stage => stage.Label != "wake")
            .Select(stage => HolterFindings.GetPeriod(stage.Epoch))
            .ToList();
        var bestPeriod = span;
        var maxEpochs = 0;
        for (int first = 0, last = 0; last < asleep.Count; last++)
        {
            while (asleep[last].To - asleep[first].From > SearchWindowSeconds)
                first++;
            if (last - first + 1 > maxEpochs)
            {
                bestPeriod = new Period(asleep[first].From, asleep[last].To);
                maxEpochs = last - first + 1;
            }
        }

        return bestPeriod;
    }
}
