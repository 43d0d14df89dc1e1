using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>Five or more consecutive complexes that do not match the dominant template.</summary>
/// <param name="FromSeconds">The time of the first complex.</param>
/// <param name="Bpm">The rate.</param>
/// <param name="IsFromDetectedBeats">
/// True if the complexes were detected as beats; false if inferred from the waveform.
/// </param>
internal readonly record struct VentricularRun(double FromSeconds, double Bpm, bool IsFromDetectedBeats)
{
    /// <summary>The probability of ventricular tachycardia, as estimated by this lead's detector.</summary>
    public float Probability { get; init; }
}

/// <summary>
/// Detects ventricular tachycardia by classifying each fast segment without a dominant beat with a model. Requiring
/// five consecutive V labels would miss half of the episodes, because beats in a run are often mislabelled or missed.
/// </summary>
internal sealed class VentricularRunDetector(
    BranchContext context,
    EcgSignal signal,
    QualityHistory qualityHistory,
    Func<float> getLeadWeight)
{
    public const string TaskName = "ventricular-run";
    public const int MinRunBeats = 5;

    // A beat with this correlation to the dominant template ends a run, unless it is labelled V. The lower threshold
    // applies to a beat classified as normal with high confidence.
    private const float MinDominantCorrelation = 0.9f;
    private const float MinNormalCorrelation = 0.8f;
    private const float MaxNormalVentricularProbability = 0.05f;

    // The segment excludes the previous dominant beat's T wave and the next one's upstroke.
    private const double PostBeatBlankingSeconds = 0.25;
    private const double PreBeatBlankingSeconds = 0.12;
    private const double MinSegmentSeconds = 1;
    private const double MaxSegmentSeconds = 3;

    // The waveform substitutes for missed beats only if it is periodic, has no isoelectric segments, and is too large
    // to be only P waves or flutter waves.
    private const float MinCycleCorrelation = 0.3f;
    private const float MinDoubleCycleCorrelation = 0.15f;
    private const float MinSlopeDutyCycle = 0.6f;
    private const float MinAmplitudeRatio = 0.2f;

    // A run may begin or end with a fusion beat that is classified as normal.
    private const int MaxNormalBeats = 1;

    // Normal rhythms also reach this rate, so a slower run requires V labels from the beat model.
    public const double SlowRunBpm = 120;
    private const int MinSlowVentricularBeats = 3;

    // A run can resemble noise, so only very low quality rejects it outright. Otherwise quality is a model input.
    private const float MinQuality = 0.2f;

    // Above this quality, five V labels meet the alarm's definition and override the model.
    private const float HighQualityThreshold = 0.9f;

    private const float SmoothingFactor = 0.1f;

    private readonly ModelBinding? model = context.Models.Bind(TaskName, Schema);
    private readonly RingBuffer<Beat> nonDominantBeats = new(8);
    private readonly RingBuffer<Beat> recentBeats = new(16);
    private readonly RingBuffer<double> normalBeatSeconds = new(4);
    private double lastDominantBeatSeconds = (double)signal.Filtered.EndIndex / EcgSignal.RateHz;
    private double lastEvaluatedSeconds;
    private float dominantAmplitude;
    private float dominantQrsMs;
    private float referenceRrSeconds = 1;

    public static IReadOnlyList<string> Labels { get; } = ["other", "run"];

    public static FeatureSchema Schema => RunFeatures.Schema;

    /// <summary>
    /// Records a beat as measured on this lead. Must be called before <see cref="OnBeat"/> on any lead.
    /// </summary>
    public void AddBeat(in Beat beat) => recentBeats.Add(beat);

    /// <param name="beat">The beat just added.</param>
    /// <param name="limitBpm">The rate that a run must exceed.</param>
    /// <param name="otherDetector">The detector of the best other lead; null if there is none.</param>
    public VentricularRun? OnBeat(in Beat beat, double limitBpm, VentricularRunDetector? otherDetector)
    {
        if (dominantAmplitude == 0)
        {
            dominantAmplitude = beat.Amplitude;
            dominantQrsMs = beat.QrsMs;
        }
        if (!(beat.Correlation >= (IsNormalBeat(beat) ? MinNormalCorrelation : MinDominantCorrelation))
            || beat.Label == BeatLabel.V)
        {
            nonDominantBeats.Add(beat);
            return nonDominantBeats.Count >= MinRunBeats
                ? EvaluateSegment(beat.Seconds + PreBeatBlankingSeconds, limitBpm, otherDetector)
                : null;
        }

        var run = EvaluateSegment(beat.Seconds - PreBeatBlankingSeconds, limitBpm, otherDetector);
        dominantAmplitude = float.Lerp(dominantAmplitude, beat.Amplitude, SmoothingFactor);
        dominantQrsMs = float.Lerp(dominantQrsMs, beat.QrsMs, SmoothingFactor);
        if (nonDominantBeats.Count > 0)
            nonDominantBeats.Clear();
        else if (beat.RrSeconds < MaxSegmentSeconds)
            referenceRrSeconds = float.Lerp(referenceRrSeconds, (float)beat.RrSeconds, SmoothingFactor);
        lastDominantBeatSeconds = beat.Seconds;
        if (IsNormalBeat(beat))
            normalBeatSeconds.Add(beat.Seconds);
        return run;
    }

    /// <summary>Evaluates, once per second, a segment that no dominant beat has ended.</summary>
    public VentricularRun? AdvanceTo(double watermarkSeconds, double limitBpm, VentricularRunDetector? otherDetector) =>
        dominantAmplitude > 0
        && watermarkSeconds - lastDominantBeatSeconds > 2
        && watermarkSeconds - lastEvaluatedSeconds >= 1
            ? EvaluateSegment(watermarkSeconds, limitBpm, otherDetector)
            : null;

    /// <summary>
    /// Determines whether the lead has had two normal beats since <paramref name="fromSeconds"/>, which rules out a
    /// run.
    /// </summary>
    public bool HasNormalBeatsSince(double fromSeconds) =>
        normalBeatSeconds.Count >= 2 && normalBeatSeconds[1] >= fromSeconds - PreBeatBlankingSeconds;

    private static bool IsConducted(in Beat beat) => beat.Label is BeatLabel.N or BeatLabel.L or BeatLabel.R;

    private static bool IsNormalBeat(in Beat beat) =>
        IsConducted(beat) && beat.VentricularProbability < MaxNormalVentricularProbability;

    private VentricularRun? EvaluateSegment(double toSeconds, double limitBpm, VentricularRunDetector? otherDetector)
    {
        double durationSeconds =
            Math.Min(MaxSegmentSeconds, toSeconds - lastDominantBeatSeconds - PostBeatBlankingSeconds);
        if (durationSeconds < MinSegmentSeconds
            || (nonDominantBeats.Count < MinRunBeats - 2 && durationSeconds < 1.5 * MinSegmentSeconds))
        {
            return null;
        }

        lastEvaluatedSeconds = toSeconds;
        var waveform = MeasureWaveform(toSeconds, durationSeconds);
        var run =
            new VentricularRun(toSeconds - durationSeconds, 60 / waveform.CycleSeconds, IsFromDetectedBeats: false);
        double fiveBeatsSeconds = nonDominantBeats[0].Seconds - nonDominantBeats[MinRunBeats - 1].Seconds;
        if (nonDominantBeats.Count >= MinRunBeats
            && toSeconds - nonDominantBeats[0].Seconds < 1
            && 60 * (MinRunBeats - 1) > limitBpm * fiveBeatsSeconds)
        {
            run = new(
                nonDominantBeats[MinRunBeats - 1].Seconds,
                60 * (MinRunBeats - 1) / fiveBeatsSeconds,
                IsFromDetectedBeats: true);
        }
        else if (run.Bpm <= limitBpm
            || durationSeconds < MinRunBeats * waveform.CycleSeconds
            || !IsRunLikeWaveform(waveform))
        {
            return null;
        }

        float quality = qualityHistory.GetMeanQuality(run.FromSeconds, toSeconds);
        var (ventricularCount, conductedCount, normalCount) = CountLabels(run);
        bool isRuledOut = quality < MinQuality || normalCount > MaxNormalBeats
            || (run.Bpm < SlowRunBpm
                && (ventricularCount < MinSlowVentricularBeats || conductedCount > MaxNormalBeats));
        if (isRuledOut)
            return null;
        float probability = ComputeRunProbability(run, waveform, quality, toSeconds, otherDetector);
        return run with
        {
            Probability = ventricularCount == MinRunBeats && quality > HighQualityThreshold ? 1 : probability,
        };
    }

    private RunWaveformStatistics MeasureWaveform(double toSeconds, double durationSeconds)
    {
        long end = Math.Min(signal.Filtered.EndIndex, (long)(toSeconds * EcgSignal.RateHz));
        int count = (int)(durationSeconds * EcgSignal.RateHz) / RunWaveformStatistics.LengthAlignment
            * RunWaveformStatistics.LengthAlignment;
        return RunWaveformStatistics.Compute(
            signal.Filtered.Slice(
                end - count - RunWaveformStatistics.HistorySamples,
                count + RunWaveformStatistics.HistorySamples));
    }

    private LeadRunStatistics ComputeLeadStatistics(in VentricularRun run, double toSeconds) =>
        LeadRunStatistics.Compute(
            recentBeats,
            run.FromSeconds,
            MeasureWaveform(toSeconds, Math.Clamp(toSeconds - run.FromSeconds, MinSegmentSeconds, MaxSegmentSeconds)),
            qualityHistory.GetMeanQuality(run.FromSeconds, toSeconds),
            getLeadWeight());

    private int CountBeats(in VentricularRun run)
    {
        int count = 0;
        while (count < Math.Min(nonDominantBeats.Count, MinRunBeats)
            && nonDominantBeats[count].Seconds >= run.FromSeconds)
        {
            count++;
        }

        return count;
    }

    private (int VentricularCount, int ConductedCount, int NormalCount) CountLabels(in VentricularRun run)
    {
        int ventricularCount = 0, conductedCount = 0, normalCount = 0;
        for (int age = CountBeats(run) - 1; age >= 0; age--)
        {
            ventricularCount += nonDominantBeats[age].Label == BeatLabel.V ? 1 : 0;
            conductedCount += IsConducted(nonDominantBeats[age]) ? 1 : 0;
            normalCount += IsNormalBeat(nonDominantBeats[age]) ? 1 : 0;
        }

        return (ventricularCount, conductedCount, normalCount);
    }

    private bool IsRunLikeWaveform(in RunWaveformStatistics waveform) =>
        waveform is
        {
            CycleCorrelation: >= MinCycleCorrelation,
            DoubleCycleCorrelation: >= MinDoubleCycleCorrelation,
            SlopeDutyCycle: >= MinSlopeDutyCycle,
        }
        && waveform.Amplitude >= MinAmplitudeRatio * dominantAmplitude;

    private float ComputeRunProbability(
        in VentricularRun run,
        in RunWaveformStatistics waveform,
        float quality,
        double toSeconds,
        VentricularRunDetector? otherDetector)
    {
        var row = new FeatureWriter(stackalloc float[FeatureWriter.Capacity]);
        var qualities =
            (During: quality, Before: qualityHistory.GetMeanQuality(run.FromSeconds - 8, run.FromSeconds - 1));
        RunFeatures.AddBeatFeatures(nonDominantBeats, CountBeats(run), run.Bpm, dominantQrsMs, ref row);
        RunFeatures.AddWaveformFeatures(
            waveform,
            (float)run.Bpm,
            (referenceRrSeconds, dominantAmplitude),
            qualities,
            ref row);
        RunFeatures.AddLeadFeatures(
            run,
            toSeconds,
            ComputeLeadStatistics(run, toSeconds),
            otherDetector?.ComputeLeadStatistics(run, toSeconds),
            ref row);
        context.Tap?.Invoke(TaskName, toSeconds, row.WrittenSpan);
        return model?.PredictProbability(row.WrittenSpan) ?? 0;
    }
}
