using Biosignal.Analysis.Events;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;

namespace Biosignal.Analysis.Heart.Cohort;

/// <summary>
/// Kolekar et al.'s 23 HRV features over the trailing five minutes, plus an ectopy feature. Dispersions and powers vary
/// multiplicatively between subjects, so they are log-transformed for use in a distance metric.
/// </summary>
internal sealed class CohortFeatures(BeatSeries nnMs) : ISinusFeatureGroup
{
    public const string Task = "cohort";
    public const int WindowSeconds = BeatSeries.DefaultRetentionSeconds;

    /// <summary>
    /// The minimum window. Nominal five-minute recordings are often slightly shorter, and the window must end on an
    /// epoch boundary.
    /// </summary>
    public const int MinWindowSeconds = 270;

    /// <summary>
    /// Feature name for the fraction of intervals that are not NN. The paper includes such intervals, which affects
    /// every feature; here they are a separate feature.
    /// </summary>
    public const string EctopyName = "cohortLogEctopy";

    public static readonly string[] FeatureNames = EpochFeatureWriter.CollectNames(
        (ref row) => WriteFeatures([], default, default, ref row));

    // If NN intervals cover less than half the window, gaps dominate the features.
    private const double MinNnMs = 1000 * WindowSeconds / 2;

    public IReadOnlyList<string> Names => FeatureNames;

    public static bool HasWindow(in EpochSpan epoch) => epoch.IsUsable && epoch.EndSeconds >= MinWindowSeconds;

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        bool hasSinusBeats = epoch.NonSinusReason is null or WithheldReasons.Ectopy;
        var window = nnMs.GetValuesSince(epoch.EndSeconds - WindowSeconds);
        var timeDomain = Variability.Compute(window);
        if (!HasWindow(epoch)
            || !hasSinusBeats
            || timeDomain.Count == 0
            || timeDomain.Count * timeDomain.Mean < MinNnMs)
        {
            return;
        }

        var bands = BandPowers.Compute(nnMs, epoch.EndSeconds);
        var row = new EpochFeatureWriter(values);
        WriteFeatures(window, timeDomain, bands, ref row);
    }

    private static void WriteFeatures(
        scoped ReadOnlySpan<float> window,
        Variability timeDomain,
        BandPowers bands,
        ref EpochFeatureWriter row)
    {
        var rate = Variability.ComputeHeartRate(window);
        row.Add("cohortAvnn", timeDomain.Mean);
        row.Add("cohortLogSdnn", Math.Log(timeDomain.StandardDeviation));
        row.Add("cohortHrMean", rate.Mean);
        row.Add("cohortLogHrSd", Math.Log(rate.StandardDeviation));
        row.Add("cohortLogRmssd", Math.Log(timeDomain.Rmssd));
        row.Add("cohortNn50", timeDomain.Nn50);
        row.Add("cohortPnn50", timeDomain.Pnn50);
        row.Add("cohortLogSd1", Math.Log(timeDomain.Sd1));
        row.Add("cohortLogSd2", Math.Log(timeDomain.Sd2));
        row.Add("cohortApproximateEntropy", Irregularity.Compute(window).ApproximateEntropy);
        row.Add("cohortVlfPeakHz", bands.VlfPeakHz);
        row.Add("cohortLfPeakHz", bands.LfPeakHz);
        row.Add("cohortHfPeakHz", bands.HfPeakHz);
        row.Add("cohortLogVlfPower", Math.Log(bands.Vlf));
        row.Add("cohortLogLfPower", Math.Log(bands.Lf));
        row.Add("cohortLogHfPower", Math.Log(bands.Hf));
        row.Add("cohortLogTotalPower", Math.Log(bands.Total));
        row.Add("cohortVlfRelative", bands.Vlf / bands.Total);
        row.Add("cohortLfRelative", bands.Lf / bands.Total);
        row.Add("cohortHfRelative", bands.Hf / bands.Total);
        row.Add("cohortLfNormalised", bands.LfNormalised);
        row.Add("cohortHfNormalised", bands.HfNormalised);
        row.Add("cohortLogLfHf", Math.Log(bands.LfHfRatio));
        row.Add(EctopyName, Math.Log((1.0 + window.Length - timeDomain.Count) / window.Length));
    }
}
