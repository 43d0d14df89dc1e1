using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Heart.Hrv;

/// <summary>
/// Heart rate variability features. Time-domain features cover the epoch; each other feature covers the trailing window
/// that it requires.
/// </summary>
internal sealed class HrvFeatures(BeatSeries nnMs) : ISinusFeatureGroup
{
    /// <summary>The key in an epoch's withheld reasons that applies to these features.</summary>
    public const string WithheldKey = "hrv";

    private const string NnRatioName = "nnRatio";

    public static readonly string[] FeatureNames = EpochFeatureWriter.CollectNames(
        (ref row) => WriteFeatures([], default, default, 0, default, ref row));

    private readonly UlfPower ulf = new();

    public IReadOnlyList<string> Names => FeatureNames;

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        var epochIntervals = nnMs.GetValuesSince(epoch.StartSeconds);
        var timeDomain = Variability.Compute(epochIntervals);
        var row = new EpochFeatureWriter(values);
        if (epoch.NonSinusReason is not null)
        {
            row.Add(NnRatioName, (double)timeDomain.Count / epochIntervals.Length);

            // These intervals must also be excluded from the trailing windows of later epochs.
            nnMs.ExcludeSince(epoch.StartSeconds);
            ulf.AddEpoch(double.NaN);
            return;
        }

        var bands = BandPowers.Compute(nnMs, epoch.EndSeconds);
        var irregularity =
            Irregularity.Compute(nnMs.GetValuesSince(epoch.EndSeconds - BeatSeries.DefaultRetentionSeconds));
        WriteFeatures(epochIntervals, timeDomain, bands, ulf.AddEpoch(timeDomain.Mean), irregularity, ref row);
    }

    private static void WriteFeatures(
        scoped ReadOnlySpan<float> epochIntervals,
        Variability timeDomain,
        BandPowers bands,
        double ulfPower,
        Irregularity irregularity,
        ref EpochFeatureWriter row)
    {
        var rate = Variability.ComputeHeartRate(epochIntervals);
        row.Add(NnRatioName, (double)timeDomain.Count / epochIntervals.Length);
        row.Add("avnn", timeDomain.Mean);
        row.Add("sdnn", timeDomain.StandardDeviation);
        row.Add("rmssd", timeDomain.Rmssd);
        row.Add("nn50", timeDomain.Nn50);
        row.Add("pnn50", timeDomain.Pnn50);
        row.Add("hrMean", rate.Mean);
        row.Add("hrSd", rate.StandardDeviation);
        row.Add("nnMedian", timeDomain.Median);
        row.Add("nnIqr", timeDomain.InterquartileRange);
        row.Add("nnMad", timeDomain.MeanAbsoluteDeviation);
        row.Add("sd1", timeDomain.Sd1);
        row.Add("sd2", timeDomain.Sd2);
        row.Add("sd1Sd2", timeDomain.Sd1 / timeDomain.Sd2);
        row.Add("totalPower", bands.Total);
        row.Add("ulfPower", ulfPower);
        row.Add("vlfPower", bands.Vlf);
        row.Add("lfPower", bands.Lf);
        row.Add("hfPower", bands.Hf);
        row.Add("lfHf", bands.LfHfRatio);
        row.Add("vlfPeakHz", bands.VlfPeakHz);
        row.Add("lfPeakHz", bands.LfPeakHz);
        row.Add("hfPeakHz", bands.HfPeakHz);
        row.Add("vlfRelative", bands.Vlf / bands.Total);
        row.Add("lfRelative", bands.Lf / bands.Total);
        row.Add("hfRelative", bands.Hf / bands.Total);
        row.Add("lfNormalised", bands.LfNormalised);
        row.Add("hfNormalised", bands.HfNormalised);
        row.Add("spectralEntropy", bands.Entropy);
        row.Add("approximateEntropy", irregularity.ApproximateEntropy);
        row.Add("dfaAlpha1", irregularity.DfaAlpha1);
        row.Add("dfaAlpha2", irregularity.DfaAlpha2);
    }
}
