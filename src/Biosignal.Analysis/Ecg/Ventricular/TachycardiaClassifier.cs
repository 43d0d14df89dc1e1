using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>The evidence of sustained tachycardia in a lead's latest beats.</summary>
/// <param name="FromSeconds">The time of the first of those beats.</param>
/// <param name="Bpm">Their rate.</param>
/// <param name="Probability">The probability of ventricular tachycardia; 0 at a slow rate.</param>
internal readonly record struct TachycardiaEvidence(double FromSeconds, double Bpm, float Probability)
{
    /// <summary>
    /// True if the rhythm may be sinus with a new bundle branch block: the rate is in the sinus range, the conducted P
    /// wave is present, and the beats are not labelled ventricular.
    /// </summary>
    public bool IsPossibleBundleBranchBlock { get; init; }
}

/// <summary>
/// Classifies a sustained tachycardia as ventricular or conducted from its average beat. The reference is a
/// conducted-beat template, which a tachycardia never replaces. Without one, it uses QRS width, slurring and P waves.
/// </summary>
internal sealed class TachycardiaClassifier(BranchContext context, EcgSignal signal, BeatTemplateBank templateBank)
{
    public const string TaskName = "tachycardia";
    public const int AveragingBeatCount = 8;

    private const double MinBpm = 95;
    private const int MinBeatCount = 4;
    private const double StaleSeconds = 3;

    // Above this concordance with the conducted template, a beat is conducted at any rate.
    private const float MinConductedConcordance = 0.9f;

    // A fast rhythm's average beat becomes the conducted template after this many seconds below this probability.
    private const float MaxConductedProbability = 0.03f;
    private const int MinConductedSeconds = 5;

    // Prevents a slow ventricular rhythm from becoming the reference for a fast one.
    private const float MaxWideningMs = 25;
    private const int TemplateUpdateIntervalSeconds = 4;

    // Above the chance concordance between the end of a T wave and a P wave.
    private const float MinPWaveConcordance = 0.6f;

    private static readonly int PWaveConcordanceColumn = TachycardiaFeatures.Schema.IndexOf(
        TachycardiaFeatures.PWaveConcordanceName);

    private readonly ModelBinding? model = context.Models.Bind(TaskName, TachycardiaFeatures.Schema);
    private readonly RingBuffer<Beat> beats = new(AveragingBeatCount);
    private readonly float[] conductedTemplate = new float[BeatWindow.Length];
    private QrsBounds conductedBounds;
    private int lowProbabilitySeconds;

    public static IReadOnlyList<string> Labels { get; } = ["other", "ventricular"];

    /// <summary>The patient's conducted-beat template; empty until one is available.</summary>
    public ReadOnlySpan<float> ConductedTemplate => conductedBounds == default ? [] : conductedTemplate;

    public void OnBeat(in Beat beat)
    {
        if (double.IsNaN(beat.RrSeconds))
            beats.Clear();
        beats.Add(beat);
    }

    public void SetConductedTemplate(ReadOnlySpan<float> conductedBeat)
    {
        conductedBeat.CopyTo(conductedTemplate);
        conductedBounds = QrsDelineator.FindBounds(conductedTemplate);
    }

    /// <summary>
    /// Classifies the latest beats. Called once per second. Returns null if there are too few recent beats.
    /// </summary>
    public TachycardiaEvidence? Classify(long endSecond)
    {
        if (beats.Count < MinBeatCount || endSecond - beats[0].Seconds > StaleSeconds)
            return null;
        double fromSeconds = beats[beats.Count - 1].Seconds;
        var evidence = new TachycardiaEvidence(
            fromSeconds,
            60 * (beats.Count - 1) / (beats[0].Seconds - fromSeconds),
            0);
        if (evidence.Bpm < MinBpm)
        {
            if (ConductedTemplate.IsEmpty || endSecond % TemplateUpdateIntervalSeconds == 0)
                UpdateConductedTemplate();
        }
        else if (beats.Count < AveragingBeatCount)
        {
            return null;
        }
        else if (!IsConducted(beats[0]) || !IsConducted(beats[1]))
        {
            float probability = ClassifyAverageBeat(out bool hasConductedPWave);
            evidence = evidence with
            {
                Probability = probability,
                IsPossibleBundleBranchBlock = hasConductedPWave && IsPossibleBundleBranchBlock(evidence.Bpm),
            };
        }

        templateBank.IsDominantLocked =
            evidence is { Probability: > 0.5f, IsPossibleBundleBranchBlock: false } && !ConductedTemplate.IsEmpty;
        return evidence;
    }

    private bool IsPossibleBundleBranchBlock(double bpm)
    {
        int ventricularCount = 0;
        for (int age = 0; age < beats.Count; age++)
            ventricularCount += beats[age].VentricularProbability > 0.5f ? 1 : 0;
        return bpm < VentricularRunDetector.SlowRunBpm && ventricularCount < VentricularRunDetector.MinRunBeats;
    }

    private void UpdateConductedTemplate()
    {
        var dominantTemplate = templateBank.Dominant;
        bool isWider =
            !ConductedTemplate.IsEmpty && dominantTemplate.Bounds.WidthMs > conductedBounds.WidthMs + MaxWideningMs;
        if (dominantTemplate.BeatCount < BeatTemplate.MinEstablishedCount
            || isWider
            || !(beats[0].Correlation > MinConductedConcordance))
        {
            return;
        }

        dominantTemplate.Waveform.CopyTo(conductedTemplate);
        conductedBounds = dominantTemplate.Bounds;
    }

    private bool IsConducted(in Beat beat)
    {
        if (ConductedTemplate.IsEmpty)
            return false;
        var window = new BeatWindow(signal.Filtered, beat.Seconds, stackalloc float[BeatWindow.PaddedLength]);
        return TemplateKernels
                .Compare(BeatWindow.GetQrs(window.AlignTo(conductedTemplate)), BeatWindow.GetQrs(conductedTemplate))
                .Concordance > MinConductedConcordance;
    }

    private float ClassifyAverageBeat(out bool hasConductedPWave)
    {
        Span<float> average = stackalloc float[BeatWindow.Length];
        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        TachycardiaFeatures.ExtractFeatures(signal, beats, ConductedTemplate, conductedBounds, average, ref row);
        hasConductedPWave = row.WrittenSpan[PWaveConcordanceColumn] > MinPWaveConcordance;
        context.Tap?.Invoke(TaskName, beats[0].Seconds, row.WrittenSpan);
        float probability = model?.PredictProbability(row.WrittenSpan) ?? 0;
        lowProbabilitySeconds =
            model is not null && probability < MaxConductedProbability ? lowProbabilitySeconds + 1 : 0;
        if (lowProbabilitySeconds >= MinConductedSeconds
            && ConductedTemplate.IsEmpty
            && beats[0].Correlation > MinConductedConcordance)
        {
            SetConductedTemplate(average);
        }

        return probability;
    }
}
