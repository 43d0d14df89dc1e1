using System.Numerics;
using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Heart.Waves;

/// <summary>
/// Features of the segments preceding conducted beats, on the lead with the highest coherence. P waves repeat from beat
/// to beat. Fibrillatory waves and noise do not; noise is distinguished by its higher frequency.
/// </summary>
/// <param name="Coherence">The mean pairwise correlation of the beats' segments.</param>
/// <param name="LongIntervalCoherence">
/// The same for the beats that end the longer intervals, where no T wave or premature P wave overlaps the segment.
/// </param>
/// <param name="LogAmplitude">The log ratio of the repeating component's amplitude to the QRS amplitude.</param>
/// <param name="LogResidual">The same ratio for the non-repeating component.</param>
/// <param name="LogRoughness">The log ratio of the segments' power near 30 Hz to that near 7 Hz.</param>
internal readonly record struct AtrialActivity(
    double Coherence,
    double LongIntervalCoherence,
    double LogAmplitude,
    double LogResidual,
    double LogRoughness)
{
    public static readonly string[] Names = EpochFeatureWriter.CollectNames(
        (ref row) => default(AtrialActivity).WriteFeatures(ref row));

    // A 190 ms segment ending 20 ms before QRS onset, filtered by a second difference that passes a P wave and rejects
    // the end of a T wave.
    private const int SegmentLength = 48;
    private const int Lag = 8;
    private const int HighFrequencyLag = 2;
    private const int MinBeats = 4;

    public static AtrialActivity Undefined { get; } = new(double.NaN, double.NaN, double.NaN, double.NaN, double.NaN);

    public static AtrialActivity Compute(ReadOnlySpan<EcgSignal> leads, ReadOnlySpan<Beat> beats)
    {
        if (beats.Length < MinBeats)
            return Undefined;
        double meanRrSeconds = (beats[^1].Seconds - beats[0].Seconds) / (beats.Length - 1);
        float qrsMs = 0;
        foreach (ref readonly var beat in beats)
            qrsMs += beat.QrsMs / beats.Length;
        int samplesBefore =
            SegmentLength + Lag + (int)Math.Clamp(((0.5f * qrsMs) + 5) / BeatWindow.SamplePeriodMs, 11, 26);
        var best = Undefined;
        foreach (var signal in leads)
        {
            var activity = Compute(signal, beats, samplesBefore, meanRrSeconds);
            best =
                best.Coherence + best.LongIntervalCoherence >= activity.Coherence + activity.LongIntervalCoherence
                    ? best
                    : activity;
        }

        return best;
    }

    public void WriteFeatures(ref EpochFeatureWriter row)
    {
        row.Add("pWaveCoherence", Coherence);
        row.Add("pWaveRestedCoherence", LongIntervalCoherence);
        row.Add("pWaveLogSize", LogAmplitude);
        row.Add("atrialLogResidual", LogResidual);
        row.Add("atrialLogRoughness", LogRoughness);
    }

    private static AtrialActivity Compute(
        EcgSignal signal,
        ReadOnlySpan<Beat> beats,
        int samplesBefore,
        double meanRrSeconds)
    {
        Span<float> segment = stackalloc float[SegmentLength];
        Span<float> segmentSum = stackalloc float[SegmentLength];
        Span<float> longIntervalSum = stackalloc float[SegmentLength];
        int longIntervalCount = 0;
        float logPower = 0, logHighFrequencyPower = 0, logHeight = 0;
        foreach (ref readonly var beat in beats)
        {
            long peakIndex = (long)Math.Round(beat.Seconds * EcgSignal.RateHz);
            var wave = signal.Filtered.Slice(peakIndex - samplesBefore - Lag, SegmentLength + (2 * Lag));
            ComputeSecondDifference(wave, HighFrequencyLag, segment);
            logHighFrequencyPower += FastLog.Log2(TemplateKernels.Dot(segment, segment));
            ComputeSecondDifference(wave, Lag, segment);
            logPower += FastLog.Log2(TemplateKernels.Dot(segment, segment));
            logHeight += FastLog.Log2(Reductions.ComputePeakToPeak(signal.Filtered.Slice(peakIndex - 16, 32)));

            // Normalised so that all segments have equal weight and one noise burst cannot dominate.
            TemplateKernels.Normalise(segment, segment);
            Accumulate(segmentSum, segment);
            if (!(beat.RrSeconds < 0.97 * meanRrSeconds))
            {
                Accumulate(longIntervalSum, segment);
                longIntervalCount++;
            }
        }

        double coherence = ComputeMeanCorrelation(segmentSum, beats.Length);
        double logAmplitude = Math.Clamp(Math.Log(2) * ((0.5 * logPower) - logHeight) / beats.Length, -6, 3);
        return new(
            coherence,
            longIntervalCount > 1 ? ComputeMeanCorrelation(longIntervalSum, longIntervalCount) : coherence,
            logAmplitude + (0.5 * Math.Log(Math.Max(coherence, 0.01))),
            logAmplitude + (0.5 * Math.Log(Math.Max(1 - coherence, 0.01))),
            Math.Log(2) * (logHighFrequencyPower - logPower) / beats.Length);
    }

    // The squared norm of a sum of unit vectors equals their count plus the sum of their pairwise correlations.
    private static double ComputeMeanCorrelation(ReadOnlySpan<float> sum, int count) =>
        (TemplateKernels.Dot(sum, sum) - count) / (count * (count - 1.0));

    private static void ComputeSecondDifference(ReadOnlySpan<float> wave, int lag, Span<float> result)
    {
        for (int i = 0; i < SegmentLength; i += Vector<float>.Count)
        {
            var neighbourSum = wave.Load(Lag + i - lag) + wave.Load(Lag + i + lag);
            ((2 * wave.Load(Lag + i)) - neighbourSum).Store(result, i);
        }
    }

    private static void Accumulate(Span<float> sum, ReadOnlySpan<float> values)
    {
        for (int i = 0; i < SegmentLength; i += Vector<float>.Count)
            (sum.Load(i) + values.Load(i)).Store(sum, i);
    }
}
