using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>The running average of one beat morphology, with statistics of the beats that matched it.</summary>
internal sealed class BeatTemplate
{
    /// <summary>
    /// The minimum beat count of an established template. Fewer beats can correlate by chance in noise.
    /// </summary>
    public const int MinEstablishedCount = 4;

    // Long enough to attenuate noise, short enough to track a posture change.
    private const int AveragingBeatCount = 16;
    private const int DelineationIntervalBeats = 64;

    private readonly float[] waveform = new float[BeatWindow.Length];
    private readonly float[] longRrWaveform = new float[BeatWindow.Length];
    private readonly float[] zeroMeanQrs = new float[BeatWindow.QrsLength];
    private long longRrBeatCount;

    public ReadOnlySpan<float> Waveform => waveform;

    /// <summary>The average of only the beats that ended a long RR interval, which have a sinus P wave.</summary>
    public ReadOnlySpan<float> LongRrWaveform => longRrWaveform;

    /// <summary>The zero-mean QRS segment, used to align beats.</summary>
    public ReadOnlySpan<float> ZeroMeanQrs => zeroMeanQrs;

    /// <summary>The number of beats averaged so far; 0 for an unused template.</summary>
    public long BeatCount { get; private set; }

    /// <summary>The fraction of the beats in the last one to two minutes that matched this template.</summary>
    public float Prevalence { get; set; }

    /// <summary>The mean of its beats' <see cref="RrContext.RelativeLogRr"/>.</summary>
    public float MeanRelativeLogRr { get; private set; }

    /// <summary>The beat-to-beat concordance of the P-wave window. High when a P wave precedes the beats.</summary>
    public float PWaveConsistency { get; private set; }

    /// <summary>
    /// <see cref="PWaveConsistency"/> for the beats that ended a long RR interval, where no T wave overlaps.
    /// </summary>
    public float LongRrPWaveConsistency { get; private set; }

    /// <summary>The fraction of its beats whose predecessor matched the same template.</summary>
    public float ConsecutiveFraction { get; private set; }

    /// <summary>
    /// The mean <see cref="RrContext.RelativeLogRr"/> of the following beat. Positive for ventricular beats, because of
    /// the compensatory pause.
    /// </summary>
    public float MeanNextRelativeLogRr { get; private set; }

    /// <summary>The mean concordance of its beats' P-wave window with that of the dominant template.</summary>
    public float DominantPWaveConcordance { get; private set; }

    /// <summary>The mean logarithm of the fraction of a beat's energy that the template does not explain.</summary>
    public float MeanLogResidual { get; private set; }

    /// <summary><see cref="MeanLogResidual"/> for the first derivative.</summary>
    public float MeanLogSlopeResidual { get; private set; }

    public QrsBounds Bounds { get; private set; }

    /// <summary>The sign of the main deflection.</summary>
    public float Polarity { get; private set; }

    public float Amplitude { get; private set; }

    /// <summary>The number of times this instance has been reset to a new morphology.</summary>
    public int Generation { get; private set; }

    /// <summary>The number of times <see cref="Bounds"/> has been measured.</summary>
    public int DelineationCount { get; private set; }

    public void Reset(ReadOnlySpan<float> beat, QrsBounds bounds, float relativeLogRr, int beatCount = 1)
    {
        beat.CopyTo(waveform);
        beat.CopyTo(longRrWaveform);
        BeatCount = beatCount;
        longRrBeatCount = 0;
        Prevalence = 0;
        MeanRelativeLogRr = relativeLogRr;
        PWaveConsistency = 0;
        ConsecutiveFraction = 0;
        LongRrPWaveConsistency = 0;
        MeanLogResidual = -3;
        MeanLogSlopeResidual = -2.5f;
        Generation++;
        MeanNextRelativeLogRr = 0;
        DominantPWaveConcordance = 0;
        UpdateMeasurements(bounds);
    }

    public void Update(ReadOnlySpan<float> beat, in TemplateMatch match, RrContext rrContext, bool isConsecutive)
    {
        float smoothingFactor = 1f / Math.Min(++BeatCount, AveragingBeatCount);
        TemplateKernels.UpdateExponentialAverage(waveform, beat, smoothingFactor);
        if (rrContext.IsLongInterval)
        {
            float longRrSmoothingFactor = 1f / Math.Min(++longRrBeatCount, AveragingBeatCount / 2);
            LongRrPWaveConsistency +=
                (match.ComparePWaves(beat, LongRrWaveform).Concordance - LongRrPWaveConsistency)
                * longRrSmoothingFactor;
            TemplateKernels.UpdateExponentialAverage(
                longRrWaveform,
                beat,
                1f / Math.Min(longRrBeatCount, AveragingBeatCount));
        }

        MeanRelativeLogRr += (rrContext.RelativeLogRr - MeanRelativeLogRr) * smoothingFactor;
        PWaveConsistency += (match.PWaveSimilarity.Concordance - PWaveConsistency) * smoothingFactor;
        ConsecutiveFraction += ((isConsecutive ? 1 : 0) - ConsecutiveFraction) * smoothingFactor;
        MeanLogResidual += (match.LogResidual - MeanLogResidual) * smoothingFactor;
        MeanLogSlopeResidual += (match.LogSlopeResidual - MeanLogSlopeResidual) * smoothingFactor;
        if (long.IsPow2(BeatCount) || BeatCount % DelineationIntervalBeats == 0)
            UpdateMeasurements(QrsDelineator.FindBounds(waveform));
    }

    /// <summary>
    /// Updates <see cref="DominantPWaveConcordance"/> from the latest beat's match with the dominant template.
    /// </summary>
    public void UpdateDominantPWaveConcordance(in TemplateMatch dominantMatch) =>
        DominantPWaveConcordance += (dominantMatch.PWaveSimilarity.Concordance - DominantPWaveConcordance)
            / Math.Min(BeatCount, AveragingBeatCount);

    /// <summary>
    /// Updates <see cref="MeanNextRelativeLogRr"/> with the interval that followed this template's latest beat.
    /// </summary>
    public void RecordNextInterval(float relativeLogRr) =>
        MeanNextRelativeLogRr += (relativeLogRr - MeanNextRelativeLogRr) / Math.Min(BeatCount, AveragingBeatCount);

    private void UpdateMeasurements(QrsBounds bounds)
    {
        Bounds = bounds;
        var qrs = BeatWindow.GetQrs(waveform);
        float mean = Reductions.Mean(qrs);
        for (int i = 0; i < zeroMeanQrs.Length; i++)
            zeroMeanQrs[i] = qrs[i] - mean;
        Polarity = waveform[BeatWindow.PeakIndex] >= mean ? 1 : -1;
        Amplitude = Reductions.ComputePeakToPeak(qrs);
        DelineationCount++;
    }
}
