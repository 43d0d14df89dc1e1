using System.Runtime.CompilerServices;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>
/// Fuses the QRS detections of several leads into one beat series. A complex is a beat if all leads detected it, or if
/// it matches the dominant template on one. A small network classifies the rest from each lead's observation and recent
/// reliability.
/// </summary>
internal sealed class BeatFusion(BranchContext context)
{
    // The maximum difference between leads in the peak time of a wide complex.
    private const double MatchWindowSeconds = 0.15;
    private const double RefractorySeconds = 0.18;
    private const float MaxRrSeconds = 3;

    // Beyond the detectors' lookahead, the next complex is unknown.
    private const float MaxLookaheadSeconds = 1;

    private readonly Qrs?[] matchedDetections = new Qrs?[LeadSet.MaxLeads];
    private readonly SlidingQuantiles rrQuantiles = new(7);
    private double lastBeatSeconds = double.NegativeInfinity;
    private readonly GapTracker gaps = new();
    private Lead[] leads = [];

    /// <summary>All beats before this time have been returned.</summary>
    public double WatermarkSeconds
    {
        get
        {
            double watermarkSeconds = double.PositiveInfinity;
            foreach (var lead in leads)
            {
                double leadSeconds = lead.PendingDetections.Count > 0
                    ? lead.PendingDetections.Peek().Seconds
                    : lead.Detector.WatermarkSeconds;
                watermarkSeconds = leadSeconds < watermarkSeconds ? leadSeconds : watermarkSeconds;
            }
            return watermarkSeconds;
        }
    }

    public void SetLeads(Lead[] allLeads) => leads = allLeads;

    /// <summary>
    /// Records a time range in which every lead had missing samples. No RR interval spans such a gap.
    /// </summary>
    public void AddGap((double FromSeconds, double ToSeconds) gap) => gaps.Add(gap);

    /// <summary>
    /// Finds the next beat, once every lead has been processed past it, and measures it on each lead.
    /// </summary>
    /// <param name="primaryLead">The primary lead, which supplies the beat time if it detected the beat.</param>
    /// <param name="sourceLead">The lead whose detection was used.</param>
    public bool TryGetNextBeat(Lead primaryLead, out Lead sourceLead)
    {
        sourceLead = primaryLead;
        while (TryDequeueDetections())
        {
            int detectingIndex = FindBestLeadIndex(hasDetection: true, primaryLead);
            var qrs = matchedDetections[detectingIndex]!.Value;
            float probability =
                qrs.Seconds - lastBeatSeconds < RefractorySeconds
                    ? 0
                    : ComputeBeatProbability(detectingIndex, FindBestLeadIndex(hasDetection: false, primaryLead));
            for (int i = 0; i < leads.Length; i++)
                leads[i].UpdateReliability(matchedDetections[i], isBeat: probability >= 0.5f);
            if (probability < 0.5f)
                continue;
            sourceLead = leads[detectingIndex];
            AcceptBeat(qrs with { Probability = probability });
            return true;
        }

        if (gaps.HasPendingGaps)
            gaps.AdvanceTo(WatermarkSeconds);
        return false;
    }

    private bool TryDequeueDetections()
    {
        double earliestSeconds = double.PositiveInfinity;
        foreach (var lead in leads)
        {
            earliestSeconds = lead.PendingDetections.Count > 0
                ? Math.Min(earliestSeconds, lead.PendingDetections.Peek().Seconds)
                : earliestSeconds;
        }

        foreach (var lead in leads)
        {
            if (lead.PendingDetections.Count == 0
                && lead.Detector.WatermarkSeconds <= earliestSeconds + MatchWindowSeconds)
            {
                return false;
            }
        }

        for (int i = 0; i < leads.Length; i++)
        {
            matchedDetections[i] =
                leads[i].PendingDetections.TryPeek(out var qrs) && qrs.Seconds <= earliestSeconds + MatchWindowSeconds
                    ? leads[i].PendingDetections.Dequeue()
                    : null;
        }
        return true;
    }

    // Returns the index of the primary lead, or else of the lead with the highest weight, among the leads that detected
    // the complex or among those with signal that did not; −1 if there is none.
    private int FindBestLeadIndex(bool hasDetection, Lead primaryLead)
    {
        int bestIndex = -1;
        for (int i = 0; i < leads.Length; i++)
        {
            if (matchedDetections[i].HasValue != hasDetection || (!hasDetection && leads[i].IsSignalLost))
                continue;
            if (bestIndex < 0
                || leads[i] == primaryLead
                || (leads[bestIndex] != primaryLead && leads[i].Weight > leads[bestIndex].Weight))
            {
                bestIndex = i;
            }
        }

        return bestIndex;
    }

    [SkipLocalsInit]
    private float ComputeBeatProbability(int detectingIndex, int nonDetectingIndex)
    {
        float noBeatProbability = 1;
        bool matchesDominant = false;
        int detectionCount = 0;
        foreach (var detection in matchedDetections.AsSpan(0, leads.Length))
        {
            noBeatProbability *= 1 - (detection?.Probability ?? 0);
            matchesDominant |= detection?.MatchesDominantTemplate == true;
            detectionCount += detection is null ? 0 : 1;
        }

        if (nonDetectingIndex < 0 || detectionCount > 1 || matchesDominant)
            return 1 - noBeatProbability;

        var qrs = matchedDetections[detectingIndex]!.Value;
        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        FusionFeatures.ExtractFeatures(
            CreateObservation(leads[detectingIndex], qrs, qrs.Seconds),
            CreateObservation(leads[nonDetectingIndex], null, qrs.Seconds),
            GetTiming(qrs.Seconds),
            ref row);
        context.Tap?.Invoke(FusionFeatures.TaskName, qrs.Seconds, row.WrittenSpan);
        return context.Models.Bind(FusionFeatures.TaskName, FusionFeatures.Schema)?.PredictProbability(row.WrittenSpan)
            ?? (leads[detectingIndex].Weight >= leads[nonDetectingIndex].Weight ? qrs.Probability : 0);
    }

    private static LeadObservation CreateObservation(Lead lead, Qrs? detection, double seconds)
    {
        for (int age = 0; age < lead.Detector.RejectedCandidates.Count; age++)
        {
            if (detection is null
                && Math.Abs(lead.Detector.RejectedCandidates[age].Seconds - seconds) < MatchWindowSeconds)
            {
                detection = lead.Detector.RejectedCandidates[age];
            }
        }

        return new LeadObservation(
            detection ?? default,
            lead.Detector.MeasureEnergy(seconds),
            LeadReliability.FromLead(lead));
    }

    private (float SinceLastSeconds, float UntilNextSeconds, float ReferenceRrSeconds) GetTiming(double seconds)
    {
        double untilNextSeconds = MaxLookaheadSeconds;
        foreach (var lead in leads)
        {
            untilNextSeconds = lead.PendingDetections.TryPeek(out var qrs)
                ? Math.Min(untilNextSeconds, qrs.Seconds - seconds)
                : untilNextSeconds;
        }

        return (
            (float)Math.Min(seconds - lastBeatSeconds, MaxRrSeconds),
            (float)untilNextSeconds,
            rrQuantiles.Count > 0 ? rrQuantiles[0.5f] : MaxLookaheadSeconds);
    }

    private void AcceptBeat(Qrs qrs)
    {
        gaps.AdvanceTo(qrs.Seconds);
        qrs = qrs with { RrSeconds = gaps.HasGapSinceBeat ? double.NaN : qrs.Seconds - lastBeatSeconds };
        gaps.HasGapSinceBeat = false;
        lastBeatSeconds = qrs.Seconds;
        if (leads.Length > 1 && qrs.RrSeconds < MaxRrSeconds)
            rrQuantiles.Add((float)qrs.RrSeconds);
        for (int i = 0; i < leads.Length; i++)
        {
            var leadQrs = matchedDetections[i] ?? qrs with { Correlation = 0 };
            leads[i]
                .MeasureBeat(
                    leadQrs with { RrSeconds = qrs.RrSeconds, Probability = qrs.Probability },
                    matchedDetections[i].HasValue);
        }
    }
}
