using System.Runtime.CompilerServices;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>Measures and labels each detected QRS complex. The beat network classifies the beat's origin.</summary>
internal sealed class BeatClassifier(BranchContext context, EcgSignal signal)
{
    public const string TaskName = "beat";

    private readonly BeatFeatureExtractor featureExtractor = new(signal.Filtered);
    private readonly ModelBinding? model = context.Models.Bind(TaskName, BeatFeatureExtractor.Schema);
    private BeatLabel[] labels = [];
    private float[] scores = [];
    private int ventricularIndex = -1;
    private bool previousFollowedSpike;

    public BeatTemplateBank TemplateBank => featureExtractor.TemplateBank;

    /// <summary>The network's uncalibrated scores for the last beat; empty if the beat was not labelled.</summary>
    public ReadOnlySpan<float> Scores => scores.AsSpan(0, IsLabelled ? scores.Length : 0);

    public bool HasBundleBranchLabels { get; private set; }

    /// <summary>
    /// The template that the last beat matched, if it is established; otherwise the dominant template.
    /// </summary>
    public BeatTemplate Template =>
        featureExtractor.UpdatedTemplate is { BeatCount: >= BeatTemplate.MinEstablishedCount } matched
            ? matched
            : featureExtractor.DominantTemplate;

    private bool IsLabelled { get; set; }

    /// <summary>
    /// Measures and labels <paramref name="qrs"/>. If <paramref name="isSignalUsable"/> is false, the beat is measured
    /// but not labelled, and no template is updated.
    /// </summary>
    [SkipLocalsInit]
    public Beat Classify(in Qrs qrs, bool isSignalUsable)
    {
        var features = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        var beat = featureExtractor.ExtractFeatures(qrs, isSignalUsable, ref features);
        bool followsSpike = signal.FindSpikeForPeak(qrs.Seconds).Amplitude > 0;
        beat = beat with { IsCalibrated = signal.IsCalibrated, IsPaced = followsSpike && previousFollowedSpike };
        previousFollowedSpike = followsSpike;
        IsLabelled = false;
        if (features.WrittenSpan.IsEmpty)
            return beat;

        context.Tap?.Invoke(TaskName, qrs.Seconds, features.WrittenSpan);
        if (model is null)
            return beat;

        if (labels.Length == 0)
        {
            labels = [.. model.Model.Labels.Select(ParseLabel)];
            scores = new float[labels.Length];
            HasBundleBranchLabels = model.Model.Labels.Contains(nameof(BeatLabel.L));
            ventricularIndex = Array.FindIndex(labels, label => label == BeatLabel.V);
        }

        model.Score(features.WrittenSpan, scores);
        IsLabelled = isSignalUsable;
        return AssignLabel(beat, scores);
    }

    /// <summary>
    /// Labels the last beat from <paramref name="classScores"/>: this lead's <see cref="Scores"/>, or their mean over
    /// several leads.
    /// </summary>
    [SkipLocalsInit]
    public Beat AssignLabel(Beat beat, ReadOnlySpan<float> classScores)
    {
        Span<float> probabilities = stackalloc float[labels.Length];
        classScores.CopyTo(probabilities);
        int labelIndex = Reductions.ArgMax(probabilities);
        model?.Model.CalibrateScores(probabilities);
        beat = beat with { VentricularProbability = ventricularIndex < 0 ? 0 : probabilities[ventricularIndex] };
        return IsLabelled && !beat.IsPaced
            ? beat with
            {
                Label = labels[labelIndex],
                Confidence = probabilities[labelIndex],
            }
            : beat;
    }

    private static BeatLabel ParseLabel(string label) =>
        label.Length == 1 && "NLRSVFQ".IndexOf(label[0]) is >= 0 and int labelIndex
            ? (BeatLabel)labelIndex
            : throw new InputException($"Invalid beat model label '{label}': expected N, L, R, S, V, F or Q.");
}
