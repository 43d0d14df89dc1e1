using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// One patient's beat templates. Updates use only morphology and timing, never the network's labels, so a wrong label
/// cannot feed back, and training and inference produce the same templates.
/// </summary>
internal sealed class BeatTemplateBank
{
    private const int Capacity = 8;

    // At or above this match score with the dominant template, the other templates are not searched.
    private const float EarlyExitScore = 0.96f;
    private const float MinMatchScore = 0.88f;

    private const float PrevalenceSmoothingFactor = 1f / 96;

    // Hysteresis: prevents two similar templates from alternating as the dominant one.
    private const float SwitchHysteresisRatio = 1.3f;

    private const float TachycardiaBpm = 95;
    private const float MinPWaveCorrelation = 0.6f;
    private const float WideQrsMs = 110;
    private const float MinWideningMs = 15;

    private readonly BeatTemplate[] templates = new BeatTemplate[Capacity];
    private BeatTemplate? previousTemplate;

    public BeatTemplateBank()
    {
        for (int i = 0; i < templates.Length; i++)
            templates[i] = new BeatTemplate();
        Dominant = templates[0];
    }

    /// <summary>The template of the patient's normally conducted beats.</summary>
    public BeatTemplate Dominant { get; private set; }

    /// <summary>
    /// Prevents the dominant template from being replaced. Set during suspected ventricular tachycardia.
    /// </summary>
    public bool IsDominantLocked { get; set; }

    public bool IsEmpty => Dominant.BeatCount == 0;

    /// <summary>The recent fraction of beats that matched no template. Increases with noise.</summary>
    public float UnmatchedFraction { get; private set; }

    /// <summary>Finds the template that best matches the beat.</summary>
    /// <returns>True if its match score is at least <see cref="MinMatchScore"/>.</returns>
    public bool TryMatch(in BeatWindow window, in TemplateMatch dominantMatch, out TemplateMatch bestMatch)
    {
        bestMatch = dominantMatch;
        if (ComputeMatchScore(bestMatch) >= EarlyExitScore)
            return true;

        // Bias near ties towards the dominant template, so that noise does not split its cluster.
        float bestScore = ComputeMatchScore(bestMatch) + 0.01f;
        float amplitude = Reductions.ComputePeakToPeak(BeatWindow.GetQrs(window.GetSamples(0)));
        foreach (var template in templates)
        {
            if (template == Dominant
                || template.BeatCount == 0
                || amplitude > 2 * template.Amplitude
                || template.Amplitude > 2 * amplitude)
            {
                continue;
            }

            var match = new TemplateMatch(window, template);
            if (ComputeMatchScore(match) > bestScore)
            {
                bestMatch = match;
                bestScore = ComputeMatchScore(match);
            }
        }

        return ComputeMatchScore(bestMatch) >= MinMatchScore;
    }

    /// <summary>Initialises the dominant template from <paramref name="shape"/>, saved by an earlier stream.</summary>
    public void RestoreDominant(ReadOnlySpan<float> shape)
    {
        const float RestoredPrevalence = 0.25f;
        Dominant.Reset(shape, QrsDelineator.FindBounds(shape), relativeLogRr: 0, BeatTemplate.MinEstablishedCount);
        Dominant.Prevalence = RestoredPrevalence;
    }

    public BeatTemplate UpdateTemplate(in BeatWindow window, in TemplateMatch match, RrContext rrContext)
    {
        match.Template.Update(window.GetSamples(match.Lag), match, rrContext, match.Template == previousTemplate);
        RecordMatch(match.Template, rrContext, unmatchedIndicator: 0);
        return match.Template;
    }

    /// <summary>Creates a template from the beat, replacing the least prevalent one.</summary>
    public BeatTemplate AddTemplate(in BeatWindow window, QrsBounds bounds, RrContext rrContext)
    {
        var replaced = Dominant;
        foreach (var template in templates)
        {
            if (!IsEmpty && template != Dominant && (replaced == Dominant || template.Prevalence < replaced.Prevalence))
                replaced = template;
        }

        replaced.Reset(window.GetSamples(0), bounds, rrContext.RelativeLogRr);
        RecordMatch(replaced, rrContext, unmatchedIndicator: 1);
        return replaced;
    }

    private static float ComputeMatchScore(in TemplateMatch match) =>
        (0.6f * match.QrsSimilarity.Concordance) + (0.4f * match.SlopeSimilarity.Concordance);

    /// <summary>
    /// Scores a template by prevalence, narrow QRS width and lack of prematurity. Prevalence alone would select the
    /// wrong template in bigeminy or a long run.
    /// </summary>
    private static float ComputeDominanceScore(BeatTemplate template)
    {
        float widthFactor = 100 / Math.Max(90, template.Bounds.WidthMs);
        float prematurityFactor = Math.Clamp(1 + (3 * template.MeanRelativeLogRr), 0.2f, 1);
        return template.Prevalence * widthFactor * widthFactor * widthFactor * prematurityFactor
            * (1.5f + template.PWaveConsistency);
    }

    /// <summary>
    /// Determines whether the rhythm is fast and wide and lacks the dominant P wave. Such a template must not become
    /// dominant, or the alarm would clear during the tachycardia.
    /// </summary>
    private bool IsPossibleTachycardia(BeatTemplate candidate, RrContext rrContext) =>
        rrContext.RateBpm > TachycardiaBpm
        && candidate.DominantPWaveConcordance < MinPWaveCorrelation
        && candidate.Bounds.WidthMs > Math.Max(WideQrsMs, Dominant.Bounds.WidthMs + MinWideningMs)
        && Dominant.BeatCount >= BeatTemplate.MinEstablishedCount;

    private void RecordMatch(BeatTemplate matched, RrContext rrContext, float unmatchedIndicator)
    {
        // The epsilon keeps an unused template's prevalence from decaying into denormals.
        foreach (var template in templates)
            template.Prevalence = (template.Prevalence * (1 - PrevalenceSmoothingFactor)) + Similarity.Epsilon;
        matched.Prevalence += PrevalenceSmoothingFactor;
        UnmatchedFraction += (unmatchedIndicator + Similarity.Epsilon - UnmatchedFraction) / 8;
        previousTemplate = matched;
        if (matched != Dominant
            && !IsDominantLocked
            && ComputeDominanceScore(matched) > SwitchHysteresisRatio * ComputeDominanceScore(Dominant)
            && !IsPossibleTachycardia(matched, rrContext))
        {
            Dominant = matched;
        }
    }
}
