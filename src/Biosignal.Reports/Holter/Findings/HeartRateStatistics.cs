using Biosignal.Analysis.Ecg;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>
/// Statistics of the displayed heart rate over a period, and the period's usable fraction. Rates are NaN if no heart
/// rate was measured.
/// </summary>
internal readonly record struct HeartRateStatistics(
    double Min,
    double MinAtSeconds,
    double Mean,
    double Max,
    double MaxAtSeconds,
    double UsableFraction)
{
    public static HeartRateStatistics Compute(HolterLog log, Period period)
    {
        double min = double.NaN;
        double max = double.NaN;
        double minAtSeconds = 0;
        double maxAtSeconds = 0;
        double sum = 0;
        int firstSecond = (int)Math.Ceiling(period.From);
        int endSecond = (int)Math.Min(Math.Ceiling(period.To), log.VitalsBySecond.Count);
        int secondsWithRate = 0;
        int usableSeconds = 0;
        for (int second = firstSecond; second < endSecond; second++)
        {
            var (rate, quality) = log.VitalsBySecond[second];
            usableSeconds += quality >= SignalSecond.MinUsableQuality ? 1 : 0;
            if (float.IsNaN(rate))
                continue;
            sum += rate;
            secondsWithRate++;
            if (!(rate >= min))
            {
                min = rate;
                minAtSeconds = second + 1;
            }
            if (!(rate <= max))
            {
                max = rate;
                maxAtSeconds = second + 1;
            }
        }

        return new HeartRateStatistics(
            min,
            minAtSeconds,
            sum / secondsWithRate,
            max,
            maxAtSeconds,
            (double)usableSeconds / Math.Max(0, endSecond - firstSecond));
    }
}
