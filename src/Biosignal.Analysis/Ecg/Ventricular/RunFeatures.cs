using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Streams;
using Biosignal.Signals.Numerics;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>Extracts the model's features for a candidate ventricular run.</summary>
internal static class RunFeatures
{
    public static FeatureSchema Schema { get; } = new(FeatureWriter.CollectNames((ref row) =>
    {
        AddBeatFeatures(new RingBuffer<Beat>(1), 0, 0, 0, ref row);
        AddWaveformFeatures(default, 0, default, default, ref row);
        AddLeadFeatures(default, 0, default, null, ref row);
    }));

    /// <summary>
    /// Adds features of the newest <paramref name="count"/> beats. If there are none the means are NaN, which the model
    /// treats as missing.
    /// </summary>
    public static void AddBeatFeatures(
        RingBuffer<Beat> beats,
        int count,
        double bpm,
        float dominantQrsMs,
        ref FeatureWriter row)
    {
        float ventricularSum = 0;
        float correlationSum = 0;
        float previousCorrelationSum = 0;
        float initialProbabilitySum = 0;
        float qrsMsSum = 0;
        float pWaveScoreSum = 0;
        float rrDeviationSum = 0;
        float minVentricular = count > 0 ? 1 : float.NaN;
        float maxCorrelation = count > 0 ? -1 : float.NaN;
        for (int age = 0; age < count; age++)
        {
            ref readonly var beat = ref beats[age];
            ventricularSum += beat.VentricularProbability;
            minVentricular = Math.Min(minVentricular, beat.VentricularProbability);
            correlationSum += beat.Correlation;
            maxCorrelation = Math.Max(maxCorrelation, beat.Correlation);
            initialProbabilitySum += beat.Qrs.InitialProbability;
            qrsMsSum += beat.QrsMs;
            pWaveScoreSum += beat.PWaveScore;
            if (age > 0)
            {
                previousCorrelationSum += Math.Max(0, beats[age - 1].CorrelationToPrevious);
                rrDeviationSum += (float)Math.Min(1, Math.Abs((beats[age - 1].RrSeconds * bpm / 60) - 1));
            }
        }

        float intervalCount = Math.Max(0, count - 1);
        row.Add("beats", count);
        row.Add("ventricular", ventricularSum / count);
        row.Add("leastVentricular", minVentricular);
        row.Add("likeness", correlationSum / count);
        row.Add("mostLikeness", maxCorrelation);
        row.Add("likenessToPrevious", previousCorrelationSum / intervalCount);
        row.Add("certainty", initialProbabilitySum / count);
        row.Add("qrsMs", qrsMsSum / count);
        row.Add("widening", (qrsMsSum / count) - dominantQrsMs);
        row.Add("pWave", pWaveScoreSum / count);
        row.Add("rrSpread", rrDeviationSum / intervalCount);
    }

    public static void AddWaveformFeatures(
        RunWaveformStatistics waveform,
        float bpm,
        (float RrSeconds, float Amplitude) dominant,
        (float During, float Before) quality,
        ref FeatureWriter row)
    {
        row.Add("bpm", MathF.Log(bpm));
        row.Add("speedingUp", MathF.Log(bpm / 60 * dominant.RrSeconds));
        row.Add("repetition", waveform.CycleCorrelation);
        row.Add("persistence", waveform.DoubleCycleCorrelation);
        row.Add("height", Math.Clamp(FastLog.Log2Ratio(waveform.Amplitude, dominant.Amplitude), -3, 3));
        row.Add("steadiness", waveform.AmplitudeStability);
        row.Add("slopeFill", waveform.SlopeDutyCycle);
        row.Add("slopeOverLevel", waveform.LogSlopePowerRatio);
        row.Add("bendOverSlope", waveform.LogCurvaturePowerRatio);
        row.Add("bendFill", waveform.CurvatureDutyCycle);
        row.Add("quality", quality.During);
        row.Add("qualityBefore", quality.Before);
    }

    /// <summary>
    /// Adds features for whether the beat count matches the waveform's cycles, which it does not in tremor or atrial
    /// flutter, and for agreement between leads. Uses <paramref name="thisLead"/> if <paramref name="otherLead"/> is
    /// null.
    /// </summary>
    public static void AddLeadFeatures(
        VentricularRun run,
        double toSeconds,
        LeadRunStatistics thisLead,
        LeadRunStatistics? otherLead,
        ref FeatureWriter row)
    {
        var comparisonLead = otherLead ?? thisLead;
        row.Add("counted", run.IsFromDetectedBeats ? 1 : 0);
        row.Add(
            "beatsPerWave",
            Math.Min(1.5, thisLead.BeatCount * 60 / ((run.Bpm * (toSeconds - run.FromSeconds)) + 30)));
        row.Add("beatProbability", thisLead.Probability);
        row.Add("usualShare", thisLead.DominantFraction);
        row.Add("usualCorrelation", thisLead.Correlation);
        row.Add("weight", thisLead.Weight);
        row.Add("otherLead", otherLead is null ? 0 : 1);
        row.Add("otherWeight", Math.Clamp(FastLog.Log2Ratio(comparisonLead.Weight, thisLead.Weight), -3, 3));
        row.Add("otherVentricular", comparisonLead.VentricularProbability);
        row.Add("otherUsualShare", comparisonLead.DominantFraction);
        row.Add("otherCorrelation", comparisonLead.Correlation);
        row.Add("otherConsistency", comparisonLead.CorrelationToPrevious);
        row.Add("otherRepetition", comparisonLead.Waveform.CycleCorrelation);
        row.Add(
            "otherCycleChange",
            Math.Min(
                1,
                Math.Abs(FastLog.Log2Ratio(comparisonLead.Waveform.CycleSeconds, thisLead.Waveform.CycleSeconds))));
        row.Add("otherSlopeFill", comparisonLead.Waveform.SlopeDutyCycle);
        row.Add("otherCurvatureOverSlope", comparisonLead.Waveform.LogCurvaturePowerRatio);
        row.Add("otherQuality", comparisonLead.Quality);
    }
}
