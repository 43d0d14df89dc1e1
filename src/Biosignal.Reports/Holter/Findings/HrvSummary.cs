using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Heart.Hrv;
using Biosignal.Signals.Measures;
using Biosignal.Signals.Spectra;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>
/// Heart rate variability over an entire recording, using the pipeline's NN interval criteria. AF, pacing, frequent
/// ectopy and unusable signal are excluded.
/// </summary>
/// <param name="NnMs">One value per beat; NaN if its interval is not NN.</param>
/// <param name="TimeDomain">The time-domain and Poincaré measures.</param>
/// <param name="SdannMs">The standard deviation of the five-minute means.</param>
/// <param name="Density">
/// The mean spectrum of the five-minute windows in ms²/Hz; empty where none is long enough.
/// </param>
/// <param name="Windows">Each window's band powers.</param>
internal sealed record HrvSummary(
    float[] NnMs,
    Variability TimeDomain,
    double SdannMs,
    double[] Density,
    List<BandPowers> Windows)
{
    public const double BinHz = BeatSeries.ResampleRateHz / (2.0 * (BinCount - 1));

    private const int BinCount = 513;

    public static HrvSummary Compute(HolterLog log, List<Period> nonSinus)
    {
        float[] nnMs = ComputeNnIntervals(log, nonSinus);
        var series = new BeatSeries();
        var windows = new List<BandPowers>();
        var means = new List<float>();
        double[] density = new double[BinCount];
        float[] resampled = new float[BeatSeries.DefaultRetentionSeconds * BeatSeries.ResampleRateHz];
        float[] bins = new float[BinCount];

        // A trailing partial window is excluded, unless it is the only window.
        for (int window = 1, beatIndex = 0;
            window <= Math.Max(1, log.EndSeconds / BeatSeries.DefaultRetentionSeconds);
            window++)
        {
            double end = (double)window * BeatSeries.DefaultRetentionSeconds;
            double start = end - BeatSeries.DefaultRetentionSeconds;
            for (; beatIndex < nnMs.Length && log.Beats[beatIndex].T < end; beatIndex++)
                series.Add(log.Beats[beatIndex].T, nnMs[beatIndex]);

            var powers = BandPowers.Compute(series, end);
            if (double.IsNaN(powers.Lf))
                continue;
            windows.Add(powers);
            means.Add((float)Variability.Compute(series.GetValuesSince(start)).Mean);
            var samples = series.Resample(start, resampled, out _);
            Spectrum.EstimateWelch(samples, BeatSeries.ResampleRateHz, samples.Length, samples.Length, bins);
            for (int i = 0; i < BinCount; i++)
                density[i] += bins[i];
        }

        double[] meanDensity = windows.Count == 0 ? [] : Array.ConvertAll(density, sum => sum / windows.Count);
        return new HrvSummary(
            nnMs,
            Variability.Compute(nnMs),
            Statistics.ComputeSampleStandardDeviation([.. means]),
            meanDensity,
            windows);
    }

    /// <summary>Returns the mean power of <paramref name="band"/> over the windows that resolve it.</summary>
    public double GetMeanPower(Func<BandPowers, double> band) =>
        Windows.Select(band).Where(double.IsFinite).DefaultIfEmpty(double.NaN).Average();

    private static float[] ComputeNnIntervals(HolterLog log, List<Period> nonSinus)
    {
        var nnFilter = new NormalIntervals();
        float[] nnMs = new float[log.Beats.Count];
        for (int i = 0, episodeIndex = 0; i < nnMs.Length; i++)
        {
            var beat = log.Beats[i];
            double rrSeconds = (beat.RrMs ?? double.NaN) / 1000;
            while (episodeIndex < nonSinus.Count && nonSinus[episodeIndex].To <= beat.T)
                episodeIndex++;
            bool isNn =
                nnFilter.TryAccept(new Beat(new Qrs(beat.T, rrSeconds, 1), beat.Label))
                && IsUsable(beat.T)
                && IsUsable(beat.T - rrSeconds)
                && !(episodeIndex < nonSinus.Count && nonSinus[episodeIndex].Contains(beat.T));
            nnMs[i] = isNn ? (float)(1000 * rrSeconds) : float.NaN;
        }

        return nnMs;

        bool IsUsable(double seconds) =>
            seconds >= log.VitalsBySecond.Count
            || log.VitalsBySecond[Math.Max(0, (int)seconds)].Quality >= SignalSecond.MinUsableQuality;
    }
}
