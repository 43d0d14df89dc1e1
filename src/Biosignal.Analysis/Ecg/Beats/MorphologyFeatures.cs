using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Biosignal.Analysis.Features;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Beats;

/// <summary>
/// Extracts a beat's morphology features for the beat network. Each is relative to the patient's templates or is a
/// duration, so all are invariant to gain, unit and polarity.
/// </summary>
internal sealed class MorphologyFeatures
{
    private const int SegmentLength = 16;

    private static readonly string[] SegmentNames =
    [
        "misfitBefore", "misfitEarly", "misfitLate", "misfitAfter", "misfitSt",
    ];

    private readonly float[] previousBeat = new float[BeatWindow.Length];
    private float previousResidual;
    private float secondPreviousResidual;
    private float previousPWaveConcordance;
    private float recentResidual = -3;
    private float meanPWaveResidual;
    private float meanPWaveConcordance;
    private float meanRoughness;
    private int beatCount;

    /// <summary>The correlation of the last processed beat with its predecessor.</summary>
    public float CorrelationToPrevious { get; private set; }

    public void ExtractFeatures(
        ref FeatureWriter features,
        scoped BeatWindow window,
        in TemplateMatch dominantMatch,
        in TemplateMatch bestMatch,
        QrsBounds bounds,
        bool isMatched)
    {
        var beat = window.GetSamples(dominantMatch.Lag);
        beatCount = Math.Min(beatCount + 1, 32);
        AddQrsFeatures(ref features, beat, dominantMatch, bounds);
        AddPWaveFeatures(ref features, beat, dominantMatch);
        AddTemplateFeatures(ref features, dominantMatch.Template, bestMatch, isMatched);
        AddPreviousBeatFeatures(ref features, beat, dominantMatch);
    }

    [SkipLocalsInit]
    private static void AddQrsFeatures(
        ref FeatureWriter features,
        scoped ReadOnlySpan<float> beat,
        in TemplateMatch dominantMatch,
        QrsBounds bounds)
    {
        var dominantTemplate = dominantMatch.Template;
        float residual = dominantMatch.LogResidual;
        float slopeResidual = dominantMatch.LogSlopeResidual;
        float sharpness =
            FastLog.LogRatio(dominantMatch.SlopeSimilarity.SignalEnergy, dominantMatch.QrsSimilarity.SignalEnergy);
        features.Add("correlation", dominantMatch.QrsSimilarity.Correlation);
        features.Add("slopeCorrelation", dominantMatch.SlopeSimilarity.Correlation);
        features.Add("shapeMisfit", FastLog.Log(1.002f - dominantMatch.QrsSimilarity.Correlation));
        features.Add("misfit", residual);
        features.Add("slopeMisfit", slopeResidual);
        features.Add("misfitToUsual", residual - dominantTemplate.MeanLogResidual);
        features.Add("slopeMisfitToUsual", slopeResidual - dominantTemplate.MeanLogSlopeResidual);
        features.Add(
            "energyToUsual",
            FastLog.LogRatio(dominantMatch.QrsSimilarity.SignalEnergy, dominantMatch.QrsSimilarity.ReferenceEnergy));
        features.Add(
            "slopeEnergyToUsual",
            FastLog.LogRatio(
                dominantMatch.SlopeSimilarity.SignalEnergy,
                dominantMatch.SlopeSimilarity.ReferenceEnergy));
        features.Add("sharpness", sharpness);
        features.Add(
            "sharpnessToUsual",
            sharpness
                - FastLog.LogRatio(
                    dominantMatch.SlopeSimilarity.ReferenceEnergy,
                    dominantMatch.QrsSimilarity.ReferenceEnergy));
        features.Add("width", bounds.WidthMs / 100);
        features.Add("widthToUsual", (bounds.WidthMs - dominantTemplate.Bounds.WidthMs) / 100);

        const int QrsAndStLength = BeatWindow.Length - BeatWindow.QrsStart;
        var qrsAndStSimilarity =
            TemplateKernels.Compare(beat[^QrsAndStLength..], dominantTemplate.Waveform[^QrsAndStLength..]);
        features.Add("misfitWithSt", TemplateMatch.ComputeLogResidual(qrsAndStSimilarity));
        for (int segment = 0; segment < SegmentNames.Length; segment++)
        {
            var slopes = TemplateKernels.CompareSlopes(
                beat,
                dominantTemplate.Waveform,
                BeatWindow.QrsStart - 1 + (segment * SegmentLength),
                SegmentLength);
            features.Add(
                SegmentNames[segment],
                FastLog.Log(
                    (slopes.ResidualEnergy / (dominantMatch.SlopeSimilarity.ReferenceEnergy + Similarity.Epsilon))
                        + 0.001f));
        }

        // ST discordance: in a ventricular beat the ST segment deviates opposite to the QRS complex.
        float scale = 1
            / (Math.Max(dominantTemplate.Amplitude, Reductions.ComputePeakToPeak(BeatWindow.GetQrs(beat)))
                + Similarity.Epsilon);
        var (area, st) = MeasureLevels(beat);
        var (dominantArea, dominantSt) = MeasureLevels(dominantTemplate.Waveform);
        features.Add("stDiscordance", -Math.Sign(area) * st * scale);
        features.Add("stChange", Math.Abs(st - dominantSt) * scale);
        features.Add("areaChange", dominantTemplate.Polarity * (area - dominantArea) * scale);
        features.Add("area", Math.Abs(area) * scale);
        features.Add("lag", Math.Abs(dominantMatch.Lag));

        // Low-pass filtered difference from the dominant template: muscle noise is high-frequency, and a ventricular
        // beat is low-frequency.
        Span<float> difference = stackalloc float[16];
        Span<float> dominantDecimated = stackalloc float[16];
        for (int i = 0; i < 16; i += 4)
        {
            var dominantVector = DecimateToVector(dominantTemplate.Waveform, BeatWindow.QrsStart + (5 * i));
            dominantVector.StoreUnsafe(ref dominantDecimated[i]);
            (DecimateToVector(beat, BeatWindow.QrsStart + (5 * i)) - dominantVector).StoreUnsafe(ref difference[i]);
        }

        var lowPassSimilarity = TemplateKernels.Compare(difference, dominantDecimated);
        var slopeResidualEnergy = dominantMatch.SlopeSimilarity.ResidualEnergy;
        features.Add(
            "coarseMisfit",
            FastLog.LogRatio(lowPassSimilarity.SignalEnergy, lowPassSimilarity.ReferenceEnergy));
        features.Add("misfitSmoothness", FastLog.LogRatio(lowPassSimilarity.SignalEnergy, slopeResidualEnergy));
        features.Add("misfitIsGain", lowPassSimilarity.Correlation);
    }

    // Returns four outputs at a stride of five samples, each the sum of three alternate samples.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> DecimateToVector(ReadOnlySpan<float> x, int startIndex) =>
        Vector128.Create(x[startIndex], x[startIndex + 5], x[startIndex + 10], x[startIndex + 15])
        + Vector128.Create(x[startIndex + 2], x[startIndex + 7], x[startIndex + 12], x[startIndex + 17])
        + Vector128.Create(x[startIndex + 4], x[startIndex + 9], x[startIndex + 14], x[startIndex + 19]);

    /// <summary>
    /// Returns the mean levels of the QRS complex and the early ST segment, relative to the pre-QRS baseline.
    /// </summary>
    private static (float Area, float St) MeasureLevels(ReadOnlySpan<float> beat)
    {
        float baseline = Reductions.Mean(beat.Slice(BeatWindow.QrsStart, 8));
        return (
            Reductions.Mean(beat.Slice(BeatWindow.PeakIndex - 16, 32)) - baseline,
            Reductions.Mean(beat[^8..]) - baseline);
    }

    private static void AddTemplateFeatures(
        ref FeatureWriter features,
        BeatTemplate dominantTemplate,
        in TemplateMatch bestMatch,
        bool isMatched)
    {
        var matchedTemplate = bestMatch.Template;
        float matchIndicator = isMatched ? 1 : 0;
        features.Add("isUsualShape", matchedTemplate == dominantTemplate ? matchIndicator : 0);
        features.Add("familyMisfit", bestMatch.LogResidual);
        features.Add("familyCount", matchIndicator * FastLog.Log(1 + Math.Min(matchedTemplate.BeatCount, 64)));
        features.Add(
            "familyShare",
            matchIndicator * matchedTemplate.Prevalence
                / (matchedTemplate.Prevalence + dominantTemplate.Prevalence + Similarity.Epsilon));
        features.Add("familyTiming", matchIndicator * matchedTemplate.MeanRelativeLogRr);
        features.Add("familyAtrialSteadiness", matchIndicator * matchedTemplate.PWaveConsistency);
        features.Add("familySuccession", matchIndicator * matchedTemplate.ConsecutiveFraction);
        features.Add("familyPause", matchIndicator * matchedTemplate.MeanNextRelativeLogRr);
        features.Add("familyAtrialLikeness", matchIndicator * matchedTemplate.DominantPWaveConcordance);
        features.Add("familyAtrial", matchIndicator * bestMatch.PWaveSimilarity.Concordance);
        features.Add("usualCount", FastLog.Log(1 + Math.Min(dominantTemplate.BeatCount, 16)));
        features.Add("usualAtrialSteadiness", dominantTemplate.PWaveConsistency);
        features.Add("usualRestedSteadiness", dominantTemplate.LongRrPWaveConsistency);
    }

    private void AddPWaveFeatures(
        ref FeatureWriter features,
        scoped ReadOnlySpan<float> beat,
        in TemplateMatch dominantMatch)
    {
        var longRrSimilarity = dominantMatch.ComparePWaves(beat, dominantMatch.Template.LongRrWaveform);
        var slopes = TemplateKernels.CompareSlopes(
            beat,
            dominantMatch.Template.LongRrWaveform,
            dominantMatch.PWaveWindowStart,
            TemplateMatch.PWaveWindowLength);
        float residual = FastLog.LogRatio(
            longRrSimilarity.ResidualEnergy + (1e-4f * dominantMatch.QrsSimilarity.ReferenceEnergy),
            dominantMatch.QrsSimilarity.ReferenceEnergy);
        float roughness = FastLog.LogRatio(
            slopes.ResidualEnergy + (1e-3f * dominantMatch.SlopeSimilarity.ReferenceEnergy),
            dominantMatch.SlopeSimilarity.ReferenceEnergy);
        features.Add("atrial", dominantMatch.PWaveSimilarity.Concordance);
        features.Add("atrialToRested", longRrSimilarity.Concordance);
        features.Add("atrialCorrelation", longRrSimilarity.Correlation);
        features.Add("atrialSlopeCorrelation", slopes.Correlation);
        features.Add(
            "atrialEnergy",
            FastLog.LogRatio(longRrSimilarity.SignalEnergy, longRrSimilarity.ReferenceEnergy));
        features.Add("atrialMisfitToUsual", residual - meanPWaveResidual);
        features.Add("usualAtrialToRested", meanPWaveConcordance);
        features.Add("previousAtrial", previousPWaveConcordance);
        features.Add("roughness", roughness);
        features.Add("roughnessToUsual", roughness - meanRoughness);

        previousPWaveConcordance = longRrSimilarity.Concordance;
        meanPWaveResidual += (residual - meanPWaveResidual) / beatCount;
        meanPWaveConcordance += (previousPWaveConcordance - meanPWaveConcordance) / beatCount;
        meanRoughness += (roughness - meanRoughness) / beatCount;
    }

    private void AddPreviousBeatFeatures(
        ref FeatureWriter features,
        scoped ReadOnlySpan<float> beat,
        in TemplateMatch dominantMatch)
    {
        var previousSimilarity = TemplateKernels.Compare(BeatWindow.GetQrs(beat), BeatWindow.GetQrs(previousBeat));
        CorrelationToPrevious = beatCount > 1 ? previousSimilarity.Correlation : float.NaN;
        features.Add("misfitToPrevious", TemplateMatch.ComputeLogResidual(previousSimilarity));
        features.Add("previousMisfit", previousResidual);
        features.Add("secondPreviousMisfit", secondPreviousResidual);
        features.Add("recentMisfit", recentResidual);

        beat.CopyTo(previousBeat);
        secondPreviousResidual = previousResidual;
        previousResidual = dominantMatch.LogResidual;
        recentResidual += (previousResidual - recentResidual) / 8;
    }
}
