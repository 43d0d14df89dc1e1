using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Leads;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;
using static System.FormattableString;

namespace Biosignal.Analysis.Alarms;

/// <summary>The ventricular tachycardia and frequent-PVC alarms.</summary>
internal sealed class VentricularAlarms(BranchContext context, HeartAlarmInputs inputs, LeadSet leads)
{
    // Well below 0.5, because a false negative costs more than a false positive.
    private const float MinRunProbability = 0.3f;

    // Threshold for a sustained rhythm when a conducted-beat template exists, where the estimate is more reliable.
    // Without a template, the lower threshold for runs applies.
    private const float MinSustainedProbability = 0.5f;

    // Runs separated by a few beats are merged into one episode.
    private const double SecondsToClear = 10;

    // Recovery requires beats that are slow, or conducted with high probability, for this duration.
    private const int RecoverySeconds = 4;
    private const float MaxRecoveredProbability = 0.1f;
    private const double Hysteresis = 0.05;

    // A run detected within this time is treated as still active.
    private const double RunTimeoutSeconds = 2.5;

    // Detections on different leads within this tolerance are the same run.
    private const double RunMatchToleranceSeconds = 1.5;

    // A lead above this quality would detect a true run, so it can veto one.
    private const float MinVetoQuality = 0.6f;

    // Hysteresis: the count must fall to this fraction of the limit, or a count near the limit would cause flapping.
    private const double PvcClearRatio = 0.5;

    // Noise is misclassified as ventricular beats, including in the usable seconds between noise bursts.
    private const double PvcNoiseWindowSeconds = 30;
    private const float MaxNoisyFraction = 0.15f;

    // The capacity exceeds the maximum configurable limit.
    private readonly RingBuffer<double> pvcTimes = new(128);
    private readonly Dictionary<Lead, (double Seconds, float Probability)> latestRuns = [];
    private double lastRunSeconds;
    private int recoveredSeconds;

    public Alarm Tachycardia { get; } = new(context, AlertKinds.VentricularTachycardia);

    public Alarm FrequentPvc { get; } = new(context, AlertKinds.FrequentPvc);

    /// <summary>True if the alarm is active and its run is still being detected.</summary>
    public bool IsRunActive => Tachycardia.IsRaised && context.NowSeconds - lastRunSeconds < RunTimeoutSeconds;

    private double LimitBpm => inputs.Limits.VentricularTachycardiaBpm;

    public void OnBeat(in Beat beat)
    {
        if (beat.Label == BeatLabel.V)
            pvcTimes.Add(beat.Seconds);

        // All leads must process the beat before any lead is checked for a veto.
        Span<VentricularRun?> runs = [null, null, null];
        for (int i = 0; i < leads.All.Length; i++)
        {
            runs[i] = leads.All[i].LatestBeat is { } leadBeat
                ? leads.All[i].RunDetector.OnBeat(
                    leadBeat,
                    LimitBpm,
                    leads.FindBestOtherLead(leads.All[i])?.RunDetector)
                : null;
        }
        for (int i = 0; i < leads.All.Length; i++)
            ReportRun(runs[i], leads.All[i]);
    }

    public void AdvanceTo(double watermarkSeconds)
    {
        foreach (var lead in leads.All)
        {
            ReportRun(
                lead.IsSignalLost
                    ? null
                    : lead.RunDetector.AdvanceTo(
                        watermarkSeconds,
                        LimitBpm,
                        leads.FindBestOtherLead(lead)?.RunDetector),
                lead);
        }
    }

    public void OnSecond(in SignalSecond second)
    {
        // Recovery cannot be detected during signal loss.
        if (second.IsSignalAbsent)
        {
            recoveredSeconds = 0;
            return;
        }

        UpdateSustainedTachycardia(second.Index + 1);
        UpdateFrequentPvc(second.Index + 1);
    }

    private void UpdateSustainedTachycardia(double nowSeconds)
    {
        var evidence = leads.Tachycardia;
        bool isRecovered =
            evidence?.Bpm < (1 - Hysteresis) * LimitBpm || evidence?.Probability < MaxRecoveredProbability;
        recoveredSeconds = isRecovered ? recoveredSeconds + 1 : 0;
        float minProbability =
            leads.PrimaryLead.VtClassifier.ConductedTemplate.IsEmpty ? MinRunProbability : MinSustainedProbability;
        if (evidence is { } sustained && sustained.Probability >= minProbability && sustained.Bpm > LimitBpm)
        {
            lastRunSeconds = context.NowSeconds;
            if (Tachycardia.CanRaise && !sustained.IsPossibleBundleBranchBlock)
                Tachycardia.Raise(sustained.FromSeconds, FormatMessage(sustained), inputs.ChannelName);
        }
        else if (recoveredSeconds >= RecoverySeconds && nowSeconds - lastRunSeconds >= SecondsToClear)
        {
            Tachycardia.Clear("the run has ended");
        }
    }

    private string FormatMessage(TachycardiaEvidence sustained) =>
        Invariant($"{TachycardiaClassifier.AveragingBeatCount} wide beats in a row at {sustained.Bpm:0} a minute")
        + (
            leads.PrimaryLead.VtClassifier.ConductedTemplate.IsEmpty
                ? "; with no earlier beat to compare, it may be a conducted rhythm"
                : "");

    private void UpdateFrequentPvc(double nowSeconds)
    {
        int limit = inputs.Limits.PvcsPerMinute;
        if (!HasPvcs((int)(PvcClearRatio * limit) + 1, nowSeconds))
        {
            // An alarm restored from an earlier stream stays active until this stream has counted a full minute.
            if (nowSeconds >= 60)
                FrequentPvc.Clear("ventricular beats are no longer frequent");
        }
        else if (FrequentPvc.CanRaise
            && HasPvcs(limit + 1, nowSeconds)
            && inputs.QualityHistory.GetNoisyFractionSince(nowSeconds - PvcNoiseWindowSeconds) < MaxNoisyFraction)
        {
            FrequentPvc.Raise(
                pvcTimes[limit],
                $"more than {limit} ventricular beats in the last minute",
                inputs.ChannelName);
        }
    }

    private bool HasPvcs(int count, double nowSeconds) =>
        pvcTimes.Count >= count && nowSeconds - pvcTimes[count - 1] <= 60;

    private void ReportRun(VentricularRun? candidate, Lead lead)
    {
        if (candidate is not { } run || IsVetoed(run, lead) || ComputePooledProbability(run, lead) < MinRunProbability)
            return;

        lastRunSeconds = context.NowSeconds;
        if (!Tachycardia.CanRaise)
            return;
        string unitName = run.IsFromDetectedBeats ? "beats" : "waves";
        string message =
            Invariant($"{VentricularRunDetector.MinRunBeats} ventricular {unitName} in a row at {run.Bpm:0} a minute");
        Tachycardia.Raise(run.FromSeconds, message, lead.Name);
    }

    // Returns the weighted mean probability over the leads; a lead with no recent run contributes 0.
    private float ComputePooledProbability(VentricularRun run, Lead detectingLead)
    {
        latestRuns[detectingLead] = (context.NowSeconds, run.Probability);
        float weightedSum = 0;
        float totalWeight = FastLog.Epsilon;
        foreach (var lead in leads.All)
        {
            var (seconds, probability) = latestRuns.GetValueOrDefault(lead);
            weightedSum += context.NowSeconds - seconds < RunMatchToleranceSeconds ? lead.Weight * probability : 0;
            totalWeight += lead.Weight;
        }

        return weightedSum / totalWeight;
    }

    private bool IsVetoed(VentricularRun run, Lead detectingLead)
    {
        foreach (var lead in leads.All)
        {
            // Waves during which dominant beats continue are tremor or atrial activity.
            if (!run.IsFromDetectedBeats && lead.HasDominantBeatsSince(run.FromSeconds))
                return true;
            if (lead != detectingLead && lead.RunDetector.HasNormalBeatsSince(run.FromSeconds)
                && lead.RecentQuality.GetMeanQuality(run.FromSeconds, context.NowSeconds) > MinVetoQuality)
            {
                return true;
            }
        }

        return false;
    }
}
