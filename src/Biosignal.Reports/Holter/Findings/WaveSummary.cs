using MathNet.Numerics.Statistics;

namespace Biosignal.Reports.Holter.Findings;

/// <summary>The medians of the epochs' intervals and ST level. A value is NaN if no epoch measured it.</summary>
internal sealed record WaveSummary(double PrMs, double QtMs, double QtcMs, double StMv)
{
    public static WaveSummary Compute(HolterLog log)
    {
        var epochs = log.Epochs.FindAll(epoch => !log.IsArtefact(epoch));
        double ComputeMedian(string feature) =>
            epochs.Select(epoch => epoch.Features.GetValueOrDefault(feature)).OfType<double>().Median();
        return new WaveSummary(
            ComputeMedian("prMs"),
            ComputeMedian("qtMs"),
            ComputeMedian("qtcMs"),
            ComputeMedian("stMv"));
    }
}
