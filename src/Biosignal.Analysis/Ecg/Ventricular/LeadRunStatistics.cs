using Biosignal.Analysis.Streams;

namespace Biosignal.Analysis.Ecg.Ventricular;

/// <summary>One lead's statistics over a candidate run. The beat means are 0 if the run contains no beats.</summary>
/// <param name="BeatCount">The number of the bed's beats in the run.</param>
/// <param name="Probability">Their mean detection probability.</param>
/// <param name="VentricularProbability">Their mean probability of being ventricular.</param>
/// <param name="DominantFraction">The fraction that match the dominant template.</param>
/// <param name="Correlation">Their mean correlation with the dominant template.</param>
/// <param name="CorrelationToPrevious">Their mean correlation with the previous beat.</param>
/// <param name="Waveform">The waveform statistics.</param>
/// <param name="Quality">The lead's mean signal quality.</param>
/// <param name="Weight">The lead's reliability weight.</param>
internal readonly record struct LeadRunStatistics(
    int BeatCount,
    float Probability,
    float VentricularProbability,
    float DominantFraction,
    float Correlation,
    float CorrelationToPrevious,
    RunWaveformStatistics Waveform,
    float Quality,
    float Weight)
{
    public static LeadRunStatistics Compute(
        RingBuffer<Beat> recentBeats,
        double fromSeconds,
        RunWaveformStatistics waveform,
        float quality,
        float weight)
    {
        const double MatchWindowSeconds = 0.1;
        float probabilitySum = 0, ventricularSum = 0, dominantCount = 0, correlationSum = 0, previousCorrelationSum = 0;
        int count = 0;
        for (; count < recentBeats.Count && recentBeats[count].Seconds > fromSeconds - MatchWindowSeconds; count++)
        {
            ref readonly var beat = ref recentBeats[count];
            probabilitySum += beat.Qrs.Probability;
            ventricularSum += beat.VentricularProbability;
            dominantCount += beat.Qrs.MatchesDominantTemplate ? 1 : 0;
            correlationSum += beat.Qrs.Correlation;
            previousCorrelationSum += beat.CorrelationToPrevious;
        }

        float divisor = Math.Max(count, 1);
        return new(
            count,
            probabilitySum / divisor,
            ventricularSum / divisor,
            dominantCount / divisor,
            correlationSum / divisor,
            previousCorrelationSum / divisor,
            waveform,
            quality,
            weight);
    }
}
