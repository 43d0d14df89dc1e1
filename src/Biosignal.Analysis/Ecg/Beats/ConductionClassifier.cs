using System.Runtime.CompilerServices;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// The classification of a beat morphology as normal or bundle branch block. The default value is normal and
/// unclassified.
/// </summary>
/// <param name="Label">N, L or R.</param>
/// <param name="ErrorProbability">
/// The probability that the label is wrong. High for N when the leads show a block of undetermined side.
/// </param>
/// <param name="LeftMargin">The network's score for L minus that for N, averaged over recent measurements.</param>
/// <param name="RightMargin">The corresponding margin for R.</param>
/// <param name="AveragedCount">The number of measurements in the averages.</param>
internal readonly record struct ConductionEstimate(
    BeatLabel Label,
    float ErrorProbability,
    float LeftMargin,
    float RightMargin,
    int AveragedCount);

/// <summary>Runs the conduction network on a beat template each time its QRS bounds are remeasured.</summary>
internal sealed class ConductionClassifier(BranchContext context)
{
    public const string TaskName = "conduction";

    /// <summary>In the order of <see cref="BeatLabel"/>.</summary>
    public static readonly string[] Labels = ["N", "L", "R"];

    // Without averaging, a template near the decision boundary would change label at every measurement.
    private const int MaxAveragedCount = 4;
    private const int CacheCapacity = 8;

    // In log odds: a side is assigned only if it is over 1.6 times as likely as the other.
    private const float MinSideMargin = 0.5f;

    // LBBB and RBBB can look alike in inferior leads, so without a lateral or precordial lead a side must be seven
    // times as likely. In cross-validation the side error rate then equals that with a precordial lead.
    private const float MinInferiorSideMargin = 2;

    // An unnamed lead has unknown axis and polarity, so labelling a block on it requires a large margin.
    private const float MinUnnamedLeadMargin = 2;

    // A complete block has a QRS duration of 120 ms, and the width of wide complexes is slightly underestimated.
    private const float MinUnnamedLeadWidthMs = 110;

    // One lead can match a blocked and a narrow beat to the same template, so the cache key holds the templates of all
    // leads.
    private readonly (TemplateKey TemplateKey, int Measurements, ConductionEstimate Estimate)[] cache = new (
        TemplateKey,
        int,
        ConductionEstimate)[CacheCapacity];
    private int evictionIndex;

    private readonly ModelBinding? model = context.Models.Bind(TaskName, BundleBranchFeatures.Schema);

    /// <param name="leadTemplates">The template on each lead, the best lead first.</param>
    /// <param name="seconds">The time of the beat.</param>
    [SkipLocalsInit]
    public ConductionEstimate Classify(
        ReadOnlySpan<(LeadPosition Position, BeatTemplate Template)> leadTemplates,
        double seconds)
    {
        ref var entry = ref GetOrAddCacheEntry(TemplateKey.Create(leadTemplates));
        if (entry.Measurements == leadTemplates[0].Template.DelineationCount)
            return entry.Estimate;
        entry.Measurements = leadTemplates[0].Template.DelineationCount;

        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        BundleBranchFeatures.ExtractFeatures(leadTemplates, ref row);
        context.Tap?.Invoke(TaskName, seconds, row.WrittenSpan);
        if (model is null)
            return entry.Estimate;

        Span<float> scores = stackalloc float[Labels.Length];
        model.Score(row.WrittenSpan, scores);
        var previousEstimate = entry.Estimate;
        int count = Math.Min(previousEstimate.AveragedCount + 1, MaxAveragedCount);
        float leftMargin = float.Lerp(previousEstimate.LeftMargin, scores[1] - scores[0], 1f / count);
        float rightMargin = float.Lerp(previousEstimate.RightMargin, scores[2] - scores[0], 1f / count);
        bool hasNamedLead = false;
        bool hasLateralOrChestLead = false;
        bool isWide = false;
        foreach (var leadTemplate in leadTemplates)
        {
            hasNamedLead |= leadTemplate.Position != LeadPosition.Unknown;
            hasLateralOrChestLead |= leadTemplate.Position is LeadPosition.Lateral or LeadPosition.RightPrecordial;
            isWide |= leadTemplate.Template.Bounds.WidthMs >= MinUnnamedLeadWidthMs;
        }

        bool hasBlock = hasNamedLead
            ? Math.Max(leftMargin, rightMargin) > 0
            : isWide && Math.Max(leftMargin, rightMargin) > MinUnnamedLeadMargin;
        bool hasSide = hasBlock
            && Math.Abs(leftMargin - rightMargin) > (hasLateralOrChestLead ? MinSideMargin : MinInferiorSideMargin);
        var label = !hasSide ? BeatLabel.N : leftMargin > rightMargin ? BeatLabel.L : BeatLabel.R;
        Span<float> probabilities = [0, leftMargin, rightMargin];
        model.Model.CalibrateScores(probabilities);
        return entry.Estimate =
            new ConductionEstimate(label, 1 - probabilities[(int)label], leftMargin, rightMargin, count);
    }

    private ref (TemplateKey TemplateKey, int Measurements, ConductionEstimate Estimate) GetOrAddCacheEntry(
        TemplateKey key)
    {
        for (int i = 0; i < cache.Length; i++)
        {
            if (cache[i].TemplateKey.IsEqualTo(key))
                return ref cache[i];
        }

        evictionIndex = (evictionIndex + 1) % cache.Length;
        cache[evictionIndex] = (key, 0, default);
        return ref cache[evictionIndex];
    }

    private readonly record struct TemplateKey(
        BeatTemplate First,
        BeatTemplate? Second,
        BeatTemplate? Third,
        int GenerationSum)
    {
        // Avoids the equality comparer call per template that the record's generated Equals makes.
        public bool IsEqualTo(in TemplateKey other) =>
            First == other.First
            && Second == other.Second
            && Third == other.Third
            && GenerationSum == other.GenerationSum;

        public static TemplateKey Create(ReadOnlySpan<(LeadPosition Position, BeatTemplate Template)> leadTemplates)
        {
            var second = leadTemplates.Length > 1 ? leadTemplates[1].Template : null;
            var third = leadTemplates.Length > 2 ? leadTemplates[2].Template : null;
            return new(
                leadTemplates[0].Template,
                second,
                third,
                leadTemplates[0].Template.Generation + (second?.Generation ?? 0) + (third?.Generation ?? 0));
        }
    }
}
