using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// Extracts bundle branch block features from one beat morphology on all available leads. The terminal QRS deflection
/// determines the side: positive in right precordial and negative in left-sided leads for RBBB, and the reverse for
/// LBBB. This requires the lead name; an unnamed lead yields only polarity-invariant features.
/// </summary>
internal static class BundleBranchFeatures
{
    private static readonly (LeadPosition Position, string Name)[] LeadGroups =
    [
        (LeadPosition.Lateral, "lateral"),
        (LeadPosition.Inferior, "inferior"),
        (LeadPosition.RightPrecordial, "rightChest"),
    ];

    private static readonly string[] QuarterNames = ["FirstQuarter", "SecondQuarter", "ThirdQuarter", "LastQuarter"];

    public static FeatureSchema Schema { get; } =
        new(FeatureWriter.CollectNames((ref row) =>
            ExtractFeatures([(LeadPosition.Unknown, new BeatTemplate())], ref row)));

    /// <param name="leadTemplates">The template on each lead, the best lead first.</param>
    /// <param name="row">Receives the features.</param>
    public static void ExtractFeatures(
        scoped ReadOnlySpan<(LeadPosition Position, BeatTemplate Template)> leadTemplates,
        ref FeatureWriter row)
    {
        ConductionFeatures.ExtractFeatures(
            ref row,
            leadTemplates[0].Template.Waveform,
            leadTemplates[0].Template.Bounds);
        float maxWidthMs = 0;
        float widthSumMs = 0;
        float maxAmplitude = Similarity.Epsilon;
        foreach (var (_, template) in leadTemplates)
        {
            maxWidthMs = Math.Max(maxWidthMs, template.Bounds.WidthMs);
            widthSumMs += template.Bounds.WidthMs;
            maxAmplitude = Math.Max(maxAmplitude, template.Amplitude);
        }

        row.Add("widestMs", maxWidthMs);
        row.Add("meanWidthMs", widthSumMs / leadTemplates.Length);
        foreach (var (position, prefix) in LeadGroups)
        {
            BeatTemplate? groupTemplate = null;
            foreach (var leadTemplate in leadTemplates)
                groupTemplate ??= leadTemplate.Position == position ? leadTemplate.Template : null;
            AddLeadFeatures(prefix, groupTemplate, maxAmplitude, ref row);
        }
    }

    // Levels are signed fractions of the QRS amplitude. An absent lead yields zeros.
    private static void AddLeadFeatures(
        string prefix,
        BeatTemplate? template,
        float maxAmplitude,
        ref FeatureWriter row)
    {
        Span<float> normalised = stackalloc float[BeatWindow.Length];
        int onset = Math.Clamp((int)(template?.Bounds.Onset ?? 0), 8, BeatWindow.PeakIndex - 4);
        int offset =
            Math.Clamp((int)(template?.Bounds.Offset ?? 0) + 1, BeatWindow.PeakIndex + 4, BeatWindow.Length - 8);
        if (template is not null)
        {
            float baseline = Reductions.Mean(template.Waveform.Slice(onset - 3, 4));
            for (int i = 0; i < normalised.Length; i++)
                normalised[i] = (template.Waveform[i] - baseline) / (template.Amplitude + Similarity.Epsilon);
        }

        var qrs = normalised[onset..offset];
        float st = Reductions.Mean(normalised.Slice(offset + 2, 6));
        int maxIndex = 0, minIndex = 0;
        float positiveArea = 0, negativeArea = 0, lineLength = 0;
        for (int i = 1; i < qrs.Length; i++)
        {
            maxIndex = qrs[i] > qrs[maxIndex] ? i : maxIndex;
            minIndex = qrs[i] < qrs[minIndex] ? i : minIndex;
            positiveArea += Math.Max(0, qrs[i]);
            negativeArea -= Math.Min(0, qrs[i]);
            lineLength += Math.Abs(qrs[i] - qrs[i - 1]);
        }

        row.Add(prefix, "Present", template is null ? 0 : 1);
        row.Add(prefix, "Widening", template is null ? 0 : (template.Bounds.WidthMs - 100) / 100);
        row.Add(prefix, "Size", (template?.Amplitude ?? 0) / maxAmplitude);
        for (int quarter = 0; quarter < QuarterNames.Length; quarter++)
        {
            row.Add(
                prefix,
                QuarterNames[quarter],
                Reductions.Mean(qrs[(quarter * qrs.Length / 4)..((quarter + 1) * qrs.Length / 4)]));
        }
        row.Add(prefix, "Top", qrs[maxIndex]);
        row.Add(prefix, "TopMs", maxIndex * BeatWindow.SamplePeriodMs * qrs[maxIndex]);
        row.Add(prefix, "BottomMs", -minIndex * BeatWindow.SamplePeriodMs * qrs[minIndex]);
        row.Add(prefix, "AreaAbove", positiveArea);
        row.Add(prefix, "AreaBelow", negativeArea);
        row.Add(prefix, "Travel", lineLength);
        row.Add(prefix, "End", Reductions.Mean(normalised.Slice(offset - 5, 6)) - st);
        row.Add(prefix, "St", st);
    }
}
