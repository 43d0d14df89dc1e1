using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Features;
using Biosignal.Analysis.Heart.Hrv;

namespace Biosignal.Analysis.Heart.Respiration;

/// <summary>
/// ECG-derived respiration: the series of QRS areas, its variability in each epoch, and the rate of breathing.
/// </summary>
internal sealed class EcgRespiration(IPrimaryLeadProvider leadProvider) : IFeatureGroup
{
    public static readonly string[] FeatureNames = EpochFeatureWriter.CollectNames(
        (ref row) => WriteFeatures(default, default, 0, ref row));

    // A beat is reported before all the samples required for its baseline have arrived.
    private readonly Queue<(double Seconds, bool HasNormalMorphology)> pendingBeats = new();
    private readonly BeatSeries areas = new();
    private readonly BeatSeries slopes =
        new(retentionSeconds: BreathingRate.WindowSeconds + BreathingRate.UpdateIntervalSeconds);
    private readonly BreathingRate rate = new();
    private readonly UlfPower ulf = new();

    public IReadOnlyList<string> Names => FeatureNames;

    /// <summary>
    /// Queues a beat. Only complexes with normal morphology are measured, because the area of a ventricular complex
    /// does not reflect respiration.
    /// </summary>
    public void AddBeat(double beatSeconds, bool hasNormalMorphology) =>
        pendingBeats.Enqueue((beatSeconds, hasNormalMorphology));

    /// <inheritdoc cref="BreathingRate.UpdateEstimate"/>
    public double UpdateRate(double nowSeconds)
    {
        ProcessPendingBeats();
        return rate.UpdateEstimate(areas, slopes, nowSeconds);
    }

    /// <summary>Measures the queued beats whose samples are available.</summary>
    private void ProcessPendingBeats()
    {
        var lead = leadProvider.Signal.Filtered;
        while (pendingBeats.TryPeek(out var beat))
        {
            long peakIndex = (long)Math.Round(beat.Seconds * EcgSignal.RateHz);
            if (peakIndex + QrsSize.MarginSamples > lead.EndIndex)
                return;

            bool isMeasurable =
                beat.HasNormalMorphology && peakIndex - QrsSize.MarginSamples >= lead.EndIndex - lead.RetainedCount;
            areas.Add(beat.Seconds, isMeasurable ? QrsSize.ComputeArea(lead, peakIndex) : float.NaN);
            slopes.Add(beat.Seconds, isMeasurable ? QrsSize.ComputeSlope(lead, peakIndex) : float.NaN);
            pendingBeats.Dequeue();
        }
    }

    public void ComputeFeatures(in EpochSpan epoch, Span<double> values)
    {
        ProcessPendingBeats();
        var timeDomain = Variability.Compute(areas.GetValuesSince(epoch.StartSeconds));
        var bands = BandPowers.Compute(areas, epoch.EndSeconds);
        var row = new EpochFeatureWriter(values);
        WriteFeatures(timeDomain, bands, ulf.AddEpoch(timeDomain.Mean), ref row);
    }

    private static void WriteFeatures(
        Variability timeDomain,
        BandPowers bands,
        double ulfPower,
        ref EpochFeatureWriter row)
    {
        row.Add("edrMean", timeDomain.Mean);
        row.Add("edrSd", timeDomain.StandardDeviation);
        row.Add("edrRmssd", timeDomain.Rmssd);
        row.Add("edrMedian", timeDomain.Median);
        row.Add("edrIqr", timeDomain.InterquartileRange);
        row.Add("edrMad", timeDomain.MeanAbsoluteDeviation);
        row.Add("edrTotalPower", bands.Total);
        row.Add("edrUlfPower", ulfPower);
        row.Add("edrVlfPower", bands.Vlf);
        row.Add("edrLfPower", bands.Lf);
        row.Add("edrHfPower", bands.Hf);
        row.Add("edrLfHf", bands.LfHfRatio);
        row.Add("edrPeakHz", bands.HfPeakHz);
    }
}
