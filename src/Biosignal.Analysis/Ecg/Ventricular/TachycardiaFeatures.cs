using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>
/// Extracts features from a tachycardia's latest beats that distinguish ventricular from conducted rhythms.
/// </summary>
internal static class TachycardiaFeatures
{
    public const string PWaveConcordanceName = "conductedPWave";

    private const int BeatCount = TachycardiaClassifier.AveragingBeatCount;
    private const int WaveformSamples = 3 * EcgSignal.RateHz;

    public static FeatureSchema Schema { get; } = new(FeatureWriter.CollectNames(ExtractPlaceholderFeatures));

    /// <param name="signal">The lead.</param>
    /// <param name="beats">The last eight beats.</param>
    /// <param name="conductedTemplate">The conducted-beat template; empty if there is none.</param>
    /// <param name="conductedBounds">The QRS bounds of that template.</param>
    /// <param name="average">Receives the average beat.</param>
    /// <param name="row">Receives the features.</param>
    public static void ExtractFeatures(
        EcgSignal signal,
        RingBuffer<Beat> beats,
        scoped ReadOnlySpan<float> conductedTemplate,
        QrsBounds conductedBounds,
        scoped Span<float> average,
        ref FeatureWriter row)
    {
        ComputeAverageBeat(signal, beats, average, ref row);
        var bounds = QrsDelineator.FindBounds(average);
        ConductionFeatures.ExtractFeatures(ref row, average, bounds);
        AddRhythmFeatures(beats, ref row);
        AddPWaveFeatures(average, bounds, ref row);

        var waveform = RunWaveformStatistics.Compute(
            signal.Filtered.GetLatest(RunWaveformStatistics.HistorySamples + WaveformSamples));
        row.Add("repetition", waveform.CycleCorrelation);
        row.Add("steadiness", waveform.AmplitudeStability);
        row.Add("slopeFill", waveform.SlopeDutyCycle);
        row.Add("slopeOverLevel", waveform.LogSlopePowerRatio);
        row.Add("curvatureOverSlope", waveform.LogCurvaturePowerRatio);
        row.Add("curvatureFill", waveform.CurvatureDutyCycle);

        bool hasConductedTemplate = !conductedTemplate.IsEmpty;
        var reference = hasConductedTemplate ? conductedTemplate : average;
        var qrsSimilarity = TemplateKernels.Compare(BeatWindow.GetQrs(average), BeatWindow.GetQrs(reference));
        var slopeSimilarity =
            TemplateKernels.CompareSlopes(average, reference, BeatWindow.QrsStart, BeatWindow.QrsLength);
        row.Add("sharpness", FastLog.LogRatio(slopeSimilarity.SignalEnergy, qrsSimilarity.SignalEnergy));
        row.Add("conductedKnown", hasConductedTemplate ? 1 : 0);
        row.Add("conductedCorrelation", hasConductedTemplate ? qrsSimilarity.Correlation : 0);
        row.Add("conductedSlopeCorrelation", hasConductedTemplate ? slopeSimilarity.Correlation : 0);
        row.Add("energyToConducted", FastLog.LogRatio(qrsSimilarity.SignalEnergy, qrsSimilarity.ReferenceEnergy));
        row.Add(
            "sharpnessToConducted",
            FastLog.LogRatio(slopeSimilarity.SignalEnergy, qrsSimilarity.SignalEnergy)
                - FastLog.LogRatio(slopeSimilarity.ReferenceEnergy, qrsSimilarity.ReferenceEnergy));
        row.Add(
            PWaveConcordanceName,
            hasConductedTemplate ? ComputePWaveConcordance(average, conductedTemplate, conductedBounds) : 0);
        row.Add("wideningMs", hasConductedTemplate ? bounds.WidthMs - conductedBounds.WidthMs : 0);
    }

    private static void ExtractPlaceholderFeatures(ref FeatureWriter row)
    {
        var signal = new EcgSignal(new Channel("", SignalKind.Ecg, EcgSignal.RateHz, SignalUnit.Millivolts));
        ExtractFeatures(signal, new RingBuffer<Beat>(BeatCount), [], default, new float[BeatWindow.Length], ref row);
    }

    private static void ComputeAverageBeat(
        EcgSignal signal,
        RingBuffer<Beat> beats,
        scoped Span<float> average,
        ref FeatureWriter row)
    {
        Span<float> buffer = stackalloc float[BeatWindow.PaddedLength];
        new BeatWindow(signal.Filtered, beats[0].Seconds, buffer).GetSamples(0).CopyTo(average);
        float sum = 0;
        float min = 1;
        for (int age = 1; age < BeatCount; age++)
        {
            var beat = new BeatWindow(signal.Filtered, beats[age].Seconds, buffer).AlignTo(average);
            float correlation =
                TemplateKernels.Compare(BeatWindow.GetQrs(beat), BeatWindow.GetQrs(average)).Correlation;
            sum += correlation;
            min = Math.Min(min, correlation);
            TemplateKernels.UpdateExponentialAverage(average, beat, 1f / (age + 1));
        }

        row.Add("meanConsistency", sum / (BeatCount - 1));
        row.Add("minConsistency", min);
    }

    private static void AddRhythmFeatures(RingBuffer<Beat> beats, ref FeatureWriter row)
    {
        double meanRr = Math.Max(0.1, (beats[0].Seconds - beats[BeatCount - 1].Seconds) / (BeatCount - 1));
        double rrDeviationSum = 0;
        float pacedCount = 0;
        float probabilitySum = 0;
        for (int age = 0; age < BeatCount - 1; age++)
        {
            rrDeviationSum += Math.Abs(beats[age].RrSeconds - meanRr) / meanRr;
            pacedCount += beats[age].IsPaced ? 1 : 0;
            probabilitySum += beats[age].Qrs.Probability;
        }

        row.Add("logRr", Math.Log(meanRr));
        row.Add("rrSpread", Math.Sqrt(rrDeviationSum / (BeatCount - 1)));
        row.Add("pacedShare", pacedCount / (BeatCount - 1));
        row.Add("beatProbability", probabilitySum / (BeatCount - 1));
    }

    // A rate-dependent block changes the QRS complex but preserves the P wave. A ventricular rhythm preserves neither.
    private static float ComputePWaveConcordance(
        ReadOnlySpan<float> average,
        ReadOnlySpan<float> conductedTemplate,
        QrsBounds conductedBounds)
    {
        const int Length = 32;
        int start = Math.Clamp((int)conductedBounds.Onset - 8 - Length, 0, BeatWindow.PeakIndex - 16 - Length);
        float maxConcordance = 0;
        for (int offset = Math.Max(0, start - 16); offset <= start + 4; offset += 2)
        {
            maxConcordance = Math.Max(
                maxConcordance,
                TemplateKernels.Compare(
                    average.Slice(offset, Length),
                    conductedTemplate.Slice(start, Length)).Concordance);
        }
        return maxConcordance;
    }

    // A P wave is a small, high-curvature deflection at a fixed offset before the QRS complex; the underlying T wave is
    // smooth.
    private static void AddPWaveFeatures(scoped ReadOnlySpan<float> average, QrsBounds bounds, ref FeatureWriter row)
    {
        const int CurvatureLag = 9;
        int endIndex = Math.Clamp((int)bounds.Onset - CurvatureLag, 2 * CurvatureLag, BeatWindow.PeakIndex);
        float amplitude = Reductions.ComputePeakToPeak(BeatWindow.GetQrs(average)) + Similarity.Epsilon;
        float maxCurvature = 0;
        float roughness = 0;
        float previousCurvature = 0;
        int peakIndex = CurvatureLag;
        for (int i = CurvatureLag; i < endIndex; i++)
        {
            float curvature = (2 * average[i]) - average[i - CurvatureLag] - average[i + CurvatureLag];
            roughness += i > CurvatureLag ? Math.Abs(curvature - previousCurvature) : 0;
            previousCurvature = curvature;
            peakIndex = Math.Abs(curvature) > maxCurvature ? i : peakIndex;
            maxCurvature = Math.Max(maxCurvature, Math.Abs(curvature));
        }

        row.Add("atrialBump", MathF.Log((maxCurvature / amplitude) + 0.005f));
        row.Add("atrialRoughness", roughness / (maxCurvature + Similarity.Epsilon));
        row.Add("atrialLeadMs", (bounds.Onset - peakIndex) * BeatWindow.SamplePeriodMs);
    }
}
