using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Hrv;

namespace Biosignal.Analysis.Tests.Heart.Epochs;

public class NormalIntervalsTests
{
    // Each case follows five regular 0.8 s beats: the labels, the RR intervals, and '+' for each expected NN interval.
    [Theory]
    [InlineData("NVNN", new[] { 0.8, 0.78, 0.82, 0.8 }, "+--+")]
    [InlineData("NSNFNN", new[] { 0.8, 0.7, 0.85, 0.8, 0.8, 0.8 }, "+----+")]
    [InlineData("LLRR", new[] { 0.8, 0.8, 0.8, 0.8 }, "++++")]
    [InlineData("NNN", new[] { 0.6, 1.1, 0.8 }, "+++")]
    [InlineData("NNN", new[] { 0.8, 1.6, 0.8 }, "+-+")]
    [InlineData("NNNN", new[] { 0.8, 0.3, 0.5, 0.8 }, "+--+")]
    [InlineData("QQQQ", new[] { 0.8, 0.55, 0.9, 0.8 }, "+--+")]
    [InlineData("QQQ", new[] { 0.8, 1.6, 0.8 }, "+-+")]
    [InlineData("QQQQQQQQ", new[] { 0.5, 1.1, 0.5, 1.1, 0.5, 1.1, 0.5, 1.1 }, "--------")]
    [InlineData("QQQQQQ", new[] { 0.92, 1.05, 1.2, 1.05, 0.9, 0.75 }, "++++++")]
    [InlineData("QQQQQQ", new[] { 0.45, 0.45, 0.45, 0.45, 0.45, 0.45 }, "----++")]
    [InlineData("QQQ", new[] { double.NaN, 0.5, 0.5 }, "-++")]
    public void TryAccept_EctopicExtraOrMissedBeats_RejectsAffectedIntervals(
        string labels,
        double[] intervals,
        string expected)
    {
        var selector = new NormalIntervals();
        bool TryAcceptBeat(char label, double rr) =>
            selector.TryAccept(new Beat(new Qrs(0, rr, 1), Enum.Parse<BeatLabel>($"{label}")));
        for (int i = 0; i < 5; i++)
            TryAcceptBeat(labels[0], 0.8);

        Assert.Equal(
            expected,
            string.Concat(labels.Zip(intervals, (label, rr) => TryAcceptBeat(label, rr) ? '+' : '-')));
    }

    [Fact]
    public void ComputeVariability_ExcludedInterval_SkipsAdjacentDifferences()
    {
        var measured = Variability.Compute([800, 810, float.NaN, 900, 910]);

        Assert.Equal((4, 10.0, 0.0), (measured.Count, measured.Rmssd, measured.Nn50));
    }

    [Fact]
    public void BeatSeries_OneWeekOfBeats_RetainsFiveMinutesInBoundedMemory()
    {
        var series = new BeatSeries();
        const int SecondsPerWeek = 7 * 86_400;
        for (int halfSecondIndex = 0; halfSecondIndex < 2 * SecondsPerWeek; halfSecondIndex++)
            series.Add(halfSecondIndex / 2.0, 500);

        Assert.Equal(600, series.GetValuesSince(SecondsPerWeek - 300).Length);
        Assert.InRange(series.GetValuesSince(0).Length, 600, 1024);
    }
}
