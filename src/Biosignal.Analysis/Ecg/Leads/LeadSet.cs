using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>Combines a bed's ECG leads into one beat series and one quality assessment per second.</summary>
internal sealed class LeadSet : IPrimaryLeadProvider
{
    public const int MaxLeads = 3;

    // Hysteresis: switching the primary lead causes a discontinuity in every waveform feature.
    private const float SwitchHysteresisRatio = 1.3f;

    // No hysteresis applies during warm-up, so that the arbitrary initial lead has no advantage.
    private const int WarmUpSeconds = 10;
    private const int TemplateSaveIntervalSeconds = 5;

    private readonly BranchContext context;
    private readonly BeatFusion fusion;
    private readonly BeatLabeler labeler;
    private readonly FibrillationEpisode fibrillationEpisode;
    private Lead[] leads = [];
    private float previousTachycardiaProbability;

    public LeadSet(BranchContext context, Channel firstChannel)
    {
        this.context = context;
        labeler = new BeatLabeler(context);
        fusion = new BeatFusion(context);
        fibrillationEpisode =
            new FibrillationEpisode(context.FindOngoingAlarm(AlertKinds.VentricularFibrillation) is not null);
        PrimaryLead = Add(firstChannel, 0);
    }

    /// <summary>The leads sorted by name, so that results are independent of block arrival order.</summary>
    public ReadOnlySpan<Lead> All => leads;

    /// <summary>The currently best lead.</summary>
    public Lead PrimaryLead { get; private set; }

    public EcgSignal Signal => PrimaryLead.Signal;

    /// <summary>
    /// The weighted tachycardia evidence of all leads; null if there are too few beats. The probability is the minimum
    /// over the last two seconds.
    /// </summary>
    public TachycardiaEvidence? Tachycardia { get; private set; }

    /// <inheritdoc cref="BeatFusion.WatermarkSeconds"/>
    public double WatermarkSeconds => fusion.WatermarkSeconds;

    public Lead Add(Channel channel, long startSecond)
    {
        var lead = new Lead(context, channel, startSecond);
        int insertIndex = Array.FindLastIndex(leads, other => string.CompareOrdinal(other.Name, lead.Name) < 0) + 1;
        leads = [.. leads[..insertIndex], lead, .. leads[insertIndex..]];
        fusion.SetLeads(leads);
        if (startSecond == 0)
            PrimaryLead = leads[0];
        return lead;
    }

    public IEnumerable<EcgSignal> GetUsableSignals(double seconds) =>
        leads
            .Where(lead =>
                lead == PrimaryLead
                || (
                    !lead.IsSignalLost
                    && lead.RecentQuality.GetMissingSecondsSince(seconds) < 1
                    && !lead.RecentQuality.WasMostlyNoisySince(seconds)))
            .Select(lead => lead.Signal);

    /// <summary>
    /// Returns the highest-weight lead with signal other than <paramref name="lead"/>, or null if there is none.
    /// </summary>
    public Lead? FindBestOtherLead(Lead lead)
    {
        Lead? best = null;
        foreach (var other in leads)
            best = other != lead && other.Weight > (best?.Weight ?? 0) ? other : best;
        return best;
    }

    /// <inheritdoc cref="BeatFusion.AddGap"/>
    public void AddGap((double FromSeconds, double ToSeconds) gap) => fusion.AddGap(gap);

    /// <summary>
    /// Gets the next beat, timed and measured on the best lead that detected it, and labelled from all usable leads.
    /// </summary>
    public bool TryGetNextBeat(out Beat beat)
    {
        beat = default;
        if (!fusion.TryGetNextBeat(PrimaryLead, out var sourceLead))
            return false;
        beat = labeler.LabelBeat(sourceLead, leads, Tachycardia);
        return true;
    }

    /// <summary>
    /// Assesses second <paramref name="secondIndex"/>. Must be called when every lead has just reached its end.
    /// </summary>
    public SignalSecond AssessSecond(long secondIndex)
    {
        fibrillationEpisode.AddEvidence(DetectFibrillation(secondIndex));
        var best = leads[0];
        foreach (var lead in leads)
        {
            lead.AssessSecond(secondIndex, fibrillationEpisode.IsOngoing);
            best = ComputeLeadScore(lead) > ComputeLeadScore(best) ? lead : best;
        }

        float hysteresisRatio =
            secondIndex < WarmUpSeconds || !PrimaryLead.LatestSecond.IsUsable ? 1 : SwitchHysteresisRatio;
        if (ComputeLeadScore(best) > hysteresisRatio * ComputeLeadScore(PrimaryLead))
            PrimaryLead = best;
        ClassifyTachycardia(secondIndex + 1);
        if (context.Templates is { } templates && secondIndex % TemplateSaveIntervalSeconds == 0)
            SaveTemplates(templates);
        return PrimaryLead.LatestSecond with
        {
            IsFibrillating = fibrillationEpisode.IsOngoing,
            FibrillationHz = fibrillationEpisode.DominantFrequencyHz,
        };
    }

    // A flat lead may indicate asystole, so it ranks above a lead with no samples.
    private static float ComputeLeadScore(Lead lead) => lead.Weight + (lead.LatestSecond.IsSignalAbsent ? 0 : 1e-3f);

    // Fibrillation can be almost isoelectric on one lead, so the highest probability is used. A dominant rhythm on any
    // lead rules it out.
    private FibrillationEvidence? DetectFibrillation(long secondIndex)
    {
        FibrillationEvidence? strongest = null;
        bool hasDominantRhythm = false;
        foreach (var lead in leads)
        {
            var evidence = lead.DetectFibrillation(secondIndex);
            hasDominantRhythm |= lead.HasDominantRhythm(secondIndex + 1);
            if (evidence is { } leadEvidence
                && (
                    strongest is not { } other
                    || leadEvidence.Probability > other.Probability
                    || (leadEvidence.Probability == other.Probability && other.HasIsoelectricSegments)))
            {
                strongest = leadEvidence;
            }
        }

        return hasDominantRhythm ? new FibrillationEvidence(0, 0, HasIsoelectricSegments: true) : strongest;
    }

    private void ClassifyTachycardia(long endSecond)
    {
        Tachycardia = null;
        float weightedSum = 0;
        float weightSum = FastLog.Epsilon;
        foreach (var lead in leads)
        {
            if (lead.VtClassifier.Classify(endSecond) is not { } evidence || lead.IsSignalLost)
                continue;
            weightedSum += lead.Weight * evidence.Probability;
            weightSum += lead.Weight;
            Tachycardia = evidence with
            {
                Probability = Math.Min(weightedSum / weightSum, previousTachycardiaProbability),
                IsPossibleBundleBranchBlock =
                    evidence.IsPossibleBundleBranchBlock || Tachycardia?.IsPossibleBundleBranchBlock == true,
            };
        }

        previousTachycardiaProbability = weightedSum / weightSum;
    }

    private void SaveTemplates(PatientTemplates templates)
    {
        foreach (var lead in leads)
            lead.SaveTemplates(templates);
    }
}
