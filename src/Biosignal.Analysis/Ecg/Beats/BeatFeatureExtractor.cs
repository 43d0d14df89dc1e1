using System.Runtime.CompilerServices;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// Extracts each beat's features relative to the patient's templates and RR history, and updates both.
/// </summary>
internal sealed class BeatFeatureExtractor(SignalHistory filteredSignal)
{
    /// <summary>The four inputs of the network of Dallali, Kachouri and Samet, in the paper's units.</summary>
    public static readonly string[] PaperFeatures = ["rrMs", "qrsMs", "amplitude", "rateBpm"];

    private readonly BeatTemplateBank templateBank = new();
    private readonly RrContext rrContext = new();
    private readonly MorphologyFeatures morphologyFeatures = new();

    public static FeatureSchema Schema { get; } = new(FeatureWriter.CollectNames(ExtractPlaceholderFeatures));

    public BeatTemplateBank TemplateBank => templateBank;

    public BeatTemplate DominantTemplate => templateBank.Dominant;

    /// <summary>The template that the last beat updated; null if none.</summary>
    public BeatTemplate? UpdatedTemplate { get; private set; }

    /// <summary>
    /// Measures the beat and writes its features. Writes no features until the first template exists.
    /// </summary>
    /// <returns>The measured beat, labelled Q.</returns>
    [SkipLocalsInit]
    public Beat ExtractFeatures(in Qrs qrs, bool canUpdateTemplates, scoped ref FeatureWriter features)
    {
        var window = new BeatWindow(filteredSignal, qrs.Seconds, stackalloc float[BeatWindow.PaddedLength]);
        var beat = new Beat(qrs, BeatLabel.Q)
        {
            Amplitude = Reductions.ComputePeakToPeak(BeatWindow.GetQrs(window.GetSamples(0))),
        };
        rrContext.BeginBeat(qrs.RrSeconds);
        UpdatedTemplate?.RecordNextInterval(rrContext.RelativeLogRr);
        UpdatedTemplate = null;
        if (templateBank.IsEmpty)
        {
            var initialBounds = QrsDelineator.FindBounds(window.GetSamples(0));
            if (!canUpdateTemplates)
                return beat with { QrsMs = initialBounds.WidthMs };
            UpdatedTemplate = templateBank.AddTemplate(window, initialBounds, rrContext);
        }

        var dominantMatch = new TemplateMatch(window, templateBank.Dominant);
        bool isMatched = templateBank.TryMatch(window, dominantMatch, out var bestMatch);

        // Prefer the template's QRS bounds: averaging has reduced its noise.
        var bounds = isMatched ? bestMatch.Template.Bounds : QrsDelineator.FindBounds(window.GetSamples(0));
        rrContext.ExtractFeatures(ref features);
        morphologyFeatures.ExtractFeatures(ref features, window, dominantMatch, bestMatch, bounds, isMatched);
        features.Add("novelty", templateBank.UnmatchedFraction);
        features.Add("rrMs", (float)(1000 * qrs.RrSeconds));
        features.Add("qrsMs", bounds.WidthMs);
        features.Add("amplitude", beat.Amplitude);
        features.Add("rateBpm", rrContext.RateBpm);

        bool isEstablished = isMatched && bestMatch.Template.BeatCount >= BeatTemplate.MinEstablishedCount;
        float pWaveScore =
            isEstablished ? bestMatch.PWaveSimilarity.Concordance
            : dominantMatch.Template.BeatCount > 1 ? dominantMatch.PWaveSimilarity.Concordance
            : float.NaN;
        if (canUpdateTemplates && UpdatedTemplate is null)
        {
            UpdatedTemplate = isMatched
                ? templateBank.UpdateTemplate(window, bestMatch, rrContext)
                : templateBank.AddTemplate(window, bounds, rrContext);
        }

        UpdatedTemplate?.UpdateDominantPWaveConcordance(dominantMatch);
        rrContext.EndBeat(matchesDominant: isMatched && bestMatch.Template == dominantMatch.Template);
        return beat with
        {
            QrsMs = bounds.WidthMs,
            Correlation = dominantMatch.QrsSimilarity.Correlation,
            CorrelationToPrevious = morphologyFeatures.CorrelationToPrevious,
            PWaveScore = Math.Clamp(pWaveScore, 0, 1),
        };
    }

    private static void ExtractPlaceholderFeatures(ref FeatureWriter row) =>
        new BeatFeatureExtractor(new SignalHistory(BeatWindow.PaddedLength, 0)).ExtractFeatures(
            default,
            canUpdateTemplates: true,
            ref row);
}
