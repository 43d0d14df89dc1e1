using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Rhythm;

public class RhythmTests
{
    private readonly Random random = new(1);

    [Fact]
    public void Classify_AfBeatTimesOnly_ReturnsAf() =>
        Assert.All(
            GetRhythmLabels(RunRrSeries(300, (_, _) => GenerateAfInterval())),
            label => Assert.Equal("af", label));

    [Theory]
    [InlineData(new[] { 0.8 })]
    [InlineData(new[] { 0.5, 1.1 })]
    [InlineData(new[] { 0.8, 0.5, 1.1 })]
    [InlineData(new[] { 0.8, 0.5, 0.45, 1.2, 0.8, 0.8, 0.55, 1.0 })]
    [InlineData(new[] { 0.85, 0.95, 1.08, 1.1, 0.97 })]
    public void Classify_EctopicPatternOrSinusArrhythmia_ReturnsNotAf(double[] pattern) =>
        Assert.All(
            GetRhythmLabels(RunRrSeries(300, (_, beat) => pattern[beat % pattern.Length] + GenerateJitter())),
            label =>
                Assert.Equal("not-af", label));

    [Fact]
    public void Classify_RandomPrematureBeats_ReturnsNotAf() =>
        Assert.All(
            GetRhythmLabels(RunRrSeries(300, (_, _) => (random.NextDouble() < 0.25 ? 0.55 : 0.85) + GenerateJitter())),
            label =>
                Assert.Equal("not-af", label));

    [Fact]
    public void Classify_IrregularTimingWithConsistentPWaves_ReturnsNotAf()
    {
        var ecg = new SyntheticEcg
        {
            Seconds = 180,
            HeartRate = seconds => 45 + (40 * new Random((int)(seconds * 100)).NextDouble()),
        };
        double[] times = [.. ecg.GenerateBeats().Select(beat => beat.Seconds)];

        Assert.Contains(
            "af",
            GetRhythmLabels(
                RunRrSeries(180, (_, beat) => beat < times.Length - 1 ? times[beat + 1] - times[beat] : 1)));
        Assert.All(GetRhythmLabels(Pipeline.Run(ecg.GenerateBlocks())), label => Assert.Equal("not-af", label));
    }

    [Fact]
    public void Classify_TooFewBeats_ReturnsNoLabel() =>
        Assert.All(GetRhythmLabels(RunRrSeries(90, (_, _) => 5)), Assert.Null);

    [Fact]
    public void AtrialFibrillationAlarm_SustainedEpisode_RaisesOnceAndClears()
    {
        var alerts = RunRrSeries(
            900,
            (seconds, _) => seconds is > 120 and < 480 ? GenerateAfInterval() : 0.8 + GenerateJitter())
            .OfType<AlertEvent>().Where(alert => alert.Kind == AlertKinds.AtrialFibrillation).ToList();

        Assert.Equal([AlertState.Raised, AlertState.Cleared], alerts.Select(alert => alert.State));
        Assert.InRange(alerts[0].T, 120, 150);
        Assert.InRange(alerts[0].At, 180, 211);
        Assert.InRange(alerts[1].At, 600, 631);
    }

    [Theory]
    [InlineData("AnAnAn", "")]
    [InlineData("A-A", "")]
    [InlineData("AAnnnAnnnAA", "Raised")]
    [InlineData("AA--------", "Raised")]
    [InlineData("AAnn-nnAA", "Raised Cleared Raised")]
    public void AtrialFibrillationAlarm_LabelSequence_AppliesHysteresisAndIsNotClearedByUnlabelledEpochs(
        string epochs,
        string expected)
    {
        var states = new List<AlertState>();
        var alarm = new AtrialFibrillationAlarm(
            new AnalysisOptions().CreateContext(SignalKind.Rr, alert => states.Add(((AlertEvent)alert).State)));
        var epoch = RunRrSeries(30, (_, _) => 0.8).OfType<EpochEvent>().First();
        foreach (char letter in epochs)
        {
            Dictionary<string, EpochLabel> labels =
                letter == '-' ? [] : new() { ["rhythm"] = new(letter == 'A' ? "af" : "not-af", 1, "test") };
            alarm.OnEpoch(epoch with { Labels = labels });
        }

        Assert.Equal(expected, string.Join(' ', states));
    }

    private static List<string?> GetRhythmLabels(List<BedEvent> events)
    {
        List<string?> labels =
        [
            .. events.OfType<EpochEvent>().Select(epoch => epoch.Labels.GetValueOrDefault("rhythm")?.Label),
        ];
        Assert.NotEmpty(labels);
        return labels;
    }

    private static List<BedEvent> RunRrSeries(int seconds, Func<double, int, double> getNextInterval)
    {
        const int RateHz = 250;
        float[] impulses = new float[seconds * RateHz];
        int beat = 0;
        for (double time = 0.3; time < seconds; time += getNextInterval(time, beat++))
            impulses[(int)(time * RateHz)] = 1;
        return Pipeline.Run([
            new SampleBlock(new Channel("RR", SignalKind.Rr, RateHz, SignalUnit.Counts), 0, impulses),
        ]);
    }

    private double GenerateAfInterval() => 0.25 + (0.42 * Math.Exp(0.35 * SyntheticEcg.NextGaussian(random)));

    private double GenerateJitter() => 0.012 * SyntheticEcg.NextGaussian(random);
}
