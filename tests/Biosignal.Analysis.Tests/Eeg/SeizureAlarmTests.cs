using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Eeg;

public class SeizureAlarmTests
{
    private static readonly Dictionary<string, Func<SyntheticEeg, SyntheticEeg>> NonSeizurePatterns = new()
    {
        ["closed eyes"] = eeg => eeg.AddAlphaRhythm(30, 90, 60),
        ["large slow alpha from the start"] = eeg => eeg.AddAlphaRhythm(0, 90, 80, 8.5),
        ["blinks"] = eeg => eeg.AddBlinks(30, 90),
        ["quick blinks"] = eeg => eeg.AddBlinks(30, 90, 300, 0.8),
        ["chewing"] = eeg => eeg.AddChewing(30, 90),
        ["hard chewing"] = eeg => eeg.AddChewing(0, 90, 200, 1.8),
        ["pops"] = eeg => eeg.AddElectrodePops(30, 90),
        ["quick pops"] = eeg => eeg.AddElectrodePops(30, 90, 400, 0.7),
        ["50 Hz mains"] = eeg => eeg.AddMainsInterference(2000, 50.2),
        ["60 Hz mains"] = eeg => eeg.AddMainsInterference(2000, 59.8),
        ["brief discharges"] = eeg => eeg.AddSpikeAndWave(30, 31.5).AddSpikeAndWave(50, 51.5),
        ["quiet after a loud start"] = eeg => eeg.AddAlphaRhythm(0, 45, 120).AddChewing(0, 45, 150),
        ["a dead channel that comes back"] = eeg => eeg.FillConstant(10, 60, 5000),
    };

    public static TheoryData<string> NonSeizurePatternNames => [.. NonSeizurePatterns.Keys];

    [Theory]
    [InlineData(100, 40, 130)]
    [InlineData(256, 40, 70)]
    [InlineData(500, 0, 130)]
    [InlineData(1024, 27, 400)]
    public void Seizure_AnyRateAndAmplitude_RaisedOnceWithin10SecondsThenCleared(
        double rateHz,
        double onsetSeconds,
        double amplitudeUv)
    {
        var alerts = new SyntheticEeg(rateHz, 100)
            .AddBackground()
            .AddSeizure(onsetSeconds, onsetSeconds + 30, amplitudeUv)
            .GenerateBlocks("T3")
            .GetAlerts();

        Assert.Equal(
            [(AlertKinds.Seizure, AlertState.Raised), (AlertKinds.Seizure, AlertState.Cleared)],
            alerts.Select(alert => (alert.Kind, alert.State)));
        Assert.Equal((AlertPriority.High, "T3", alerts[0].Id), (alerts[0].Priority, alerts[0].Channel, alerts[1].Id));
        Assert.InRange(alerts[0].T, onsetSeconds, onsetSeconds + 4);
        Assert.InRange(alerts[0].At, onsetSeconds + 3, onsetSeconds + 10);
        Assert.InRange(alerts[1].At, onsetSeconds + 38, onsetSeconds + 44);
    }

    [Fact]
    public void Seizure_SixSecondAbsenceSeizure_IsRaised() =>
        Assert.InRange(
            Assert
                .Single(
                    new SyntheticEeg(256, 60)
                        .AddBackground()
                        .AddSpikeAndWave(30, 36)
                        .GenerateBlocks()
                        .GetRaisedAlerts(AlertKinds.Seizure))
                .At,
            33,
            37);

    [Theory]
    [InlineData(0.01f)]
    [InlineData(-500f)]
    public void Seizure_UncalibratedAtAnyGain_IsRaised(float gain)
    {
        float[] counts =
        [
            .. new SyntheticEeg(256, 60).AddBackground().AddSeizure(30, 60).Samples.Select(value => gain * value),
        ];
        SampleBlock[] blocks = [new(new Channel("raw", SignalKind.Eeg, 256, SignalUnit.Counts), 0, counts)];

        Assert.InRange(Assert.Single(blocks.GetRaisedAlerts(AlertKinds.Seizure)).At, 33, 40);
    }

    [Fact]
    public void Seizure_LongerThanBackgroundWindow_StaysActive() =>
        Assert.Equal(
            AlertState.Raised,
            Assert.Single(
                new SyntheticEeg(128, 600).AddBackground().AddSeizure(60, 600).GenerateBlocks().GetAlerts()).State);

    [Theory]
    [MemberData(nameof(NonSeizurePatternNames))]
    public void Seizure_NonSeizurePattern_IsNotRaised(string name)
    {
        for (int seed = 1; seed <= 5; seed++)
        {
            Assert.Empty(
                NonSeizurePatterns[name](new SyntheticEeg(256, 90, seed).AddBackground())
                    .GenerateBlocks()
                    .GetRaisedAlerts(AlertKinds.Seizure));
        }
    }

    [Fact]
    public void Seizure_StreamTruncatedAtDetectionTime_RaisesSameAlert()
    {
        var eeg = new SyntheticEeg(256, 60).AddBackground().AddSeizure(30, 60);
        var alarm = Assert.Single(eeg.GenerateBlocks().GetAlerts());

        var truncatedStreamAlarm = Assert.Single(
            eeg.GenerateBlocks(length: 1).TakeWhile(block => block.Index / 256.0 <= alarm.At).GetAlerts());

        Assert.Equal(alarm, truncatedStreamAlarm);
    }

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(0)]
    public void Seizure_SignalLoss_StaysActiveUntilNormalEegReturns(float fillValue)
    {
        var eeg = new SyntheticEeg(256, 130).AddBackground().AddSeizure(20, 70).FillConstant(40, 100, fillValue);

        var alerts = eeg.GenerateBlocks().GetAlerts().FindAll(alert => alert.Kind == AlertKinds.Seizure);

        Assert.Equal([AlertState.Raised, AlertState.Cleared], alerts.Select(alert => alert.State));
        Assert.InRange(alerts[1].At, 110, 116);
    }

    [Fact]
    public void Seizure_ChannelStopsWhileAnotherIsNormal_StaysActive()
    {
        var blocks = EegPipelineHelpers.InterleaveBlocks(
            new SyntheticEeg(256, 40).AddBackground().AddSeizure(20, 70).GenerateBlocks("T3"),
            new SyntheticEeg(256, 100, 2).AddBackground().GenerateBlocks("T4"));

        Assert.Equal(
            AlertState.Raised,
            Assert.Single(blocks.GetAlerts(), alert => alert.Kind == AlertKinds.Seizure).State);
    }

    [Theory]
    [InlineData(1, 3)]
    [InlineData(0.8, 7)]
    [InlineData(0.5, null)]
    [InlineData(double.NaN, null)]
    public void AddWindow_LowerProbability_RequiresMoreWindows(double probability, int? expectedWindowCount)
    {
        var persistence = default(SeizurePersistence);
        int? actualWindowCount = null;
        for (int window = 1; window <= 100; window++)
        {
            persistence.AddWindow(probability, window);
            actualWindowCount ??= persistence.InSeizure ? window : null;
        }

        Assert.Equal(expectedWindowCount, actualWindowCount);
    }
}
