using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Ecg.Ventricular;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Leads;

/// <summary>Decides the final label of each of a bed's beats.</summary>
internal sealed class BeatLabeler(BranchContext context)
{
    // During sustained ventricular tachycardia, a fast beat that correlates with the previous one is labelled V, even
    // if the lead has had no other morphology.
    private const float MinTachycardiaProbability = 0.8f;
    private const float MinRepeatCorrelation = 0.85f;
    private const double TachycardiaRrSeconds = 0.6;

    // Below this sensitivity a lead's template is too unreliable for conduction classification.
    private const float MinTemplateLeadSensitivity = 0.45f;

    private readonly ConductionClassifier conductionClassifier = new(context);
    private readonly PrematurityCheck prematurityCheck = new();
    private readonly (LeadPosition Position, BeatTemplate Template)[] leadTemplates =
        new (LeadPosition, BeatTemplate)[LeadSet.MaxLeads];

    /// <summary>Labels the latest beat of <paramref name="sourceLead"/>. Call it for every beat, in order.</summary>
    /// <param name="sourceLead">The lead on which the beat was timed and measured.</param>
    /// <param name="leads">All of the bed's leads.</param>
    /// <param name="tachycardia">The current evidence of ventricular tachycardia, or null.</param>
    public Beat LabelBeat(Lead sourceLead, ReadOnlySpan<Lead> leads, TachycardiaEvidence? tachycardia)
    {
        var beat = leads.Length > 1 ? CombineNetworkScores(sourceLead, leads) : sourceLead.LatestBeat!.Value;
        beat = prematurityCheck.Apply(beat);
        if (beat.Label == BeatLabel.N)
            beat = ApplyConductionLabel(beat, sourceLead, leads);
        if (tachycardia is { } evidence && IsTachycardiaBeat(beat, evidence))
            beat = beat with { Label = BeatLabel.V, Confidence = evidence.Probability };
        return beat;
    }

    private static Beat CombineNetworkScores(Lead sourceLead, ReadOnlySpan<Lead> leads)
    {
        var labellingLead = sourceLead;
        foreach (var lead in leads)
        {
            if (labellingLead.Classifier.Scores.IsEmpty && lead.LatestBeat is not null)
                labellingLead = lead;
        }

        var beat = sourceLead.LatestBeat!.Value;
        Span<float> scores = stackalloc float[labellingLead.Classifier.Scores.Length];
        float weightSum = 0;
        foreach (var lead in leads)
        {
            if (lead.LatestBeat is not { } leadBeat || lead.Classifier.Scores.IsEmpty)
                continue;
            float weight = (lead.Weight * lead.Weight) + FastLog.Epsilon;
            weightSum += weight;
            for (int i = 0; i < scores.Length; i++)
                scores[i] += (lead.Classifier.Scores[i] - scores[i]) * weight / weightSum;
            beat = beat with { IsPaced = beat.IsPaced || leadBeat.IsPaced };
        }

        return scores.IsEmpty
            ? beat
            : labellingLead.Classifier.AssignLabel(beat with { Label = BeatLabel.Q, Confidence = float.NaN }, scores);
    }

    private Beat ApplyConductionLabel(Beat beat, Lead sourceLead, ReadOnlySpan<Lead> leads)
    {
        // A beat model with bundle branch block labels overrides the conduction network.
        if (sourceLead.Classifier.HasBundleBranchLabels)
            return beat;
        int count = 0;
        leadTemplates[count++] = (sourceLead.Position, sourceLead.Classifier.Template);
        foreach (var lead in leads)
        {
            if (lead != sourceLead
                && lead.LatestBeat is not null
                && lead.LatestSecond.IsUsable
                && lead.Sensitivity > MinTemplateLeadSensitivity
                && !lead.Classifier.TemplateBank.IsEmpty)
            {
                leadTemplates[count++] = (lead.Position, lead.Classifier.Template);
            }
        }

        var estimate = conductionClassifier.Classify(leadTemplates.AsSpan(0, count), beat.Seconds);
        return beat with { Label = estimate.Label, Confidence = beat.Confidence * (1 - estimate.ErrorProbability) };
    }

    private static bool IsTachycardiaBeat(in Beat beat, in TachycardiaEvidence evidence) =>
        evidence is { Probability: >= MinTachycardiaProbability, IsPossibleBundleBranchBlock: false }
        && beat is { RrSeconds: < TachycardiaRrSeconds, CorrelationToPrevious: > MinRepeatCorrelation }
        && beat is { Confidence: >= 0, Label: not BeatLabel.V };
}
