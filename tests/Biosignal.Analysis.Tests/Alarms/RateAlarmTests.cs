using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Alarms;

public class RateAlarmTests
{
    [Theory]
    [InlineData(32, AlertKinds.ExtremeBradycardia)]
    [InlineData(45, AlertKinds.Bradycardia)]
    [InlineData(130, AlertKinds.Tachycardia)]
    [InlineData(165, AlertKinds.ExtremeTachycardia)]
    [InlineData(220, AlertKinds.ExtremeTachycardia)]
    public void RateAlarm_LimitExceededThenRecovered_RaisesOnceAndClears(double bpm, string kind)
    {
        var alarms = EcgScenario.FromHeartRate(t => t is > 20 and < 60 ? bpm : 75, 90).GetAlarms();

        var alarm = Assert.Single(alarms, alarm => alarm.Overlaps(40, 58));
        Assert.Equal(kind, alarm.Kind);
        Assert.InRange(alarm.RaisedAt, 22, 33);
        Assert.InRange(alarm.ClearedAt, 60, 80);
        Assert.Single(alarms, other => other.Kind == kind);
        Assert.All(alarms, other => Assert.NotNull(other.ClearReason));
    }

    [Theory]
    [InlineData(55)]
    [InlineData(112)]
    public void RateAlarm_RateWithinLimits_IsNotRaised(double bpm) =>
        Assert.Empty(EcgScenario.FromHeartRate(_ => bpm).GetAlarms());

    [Fact]
    public void RateAlarm_ShortBurst_IsNotRaised() =>
        Assert.Empty(EcgScenario.FromHeartRate(t => t is > 20 and < 23 ? 160 : 70).GetAlarms());

    [Theory]
    [InlineData(55, false)]
    [InlineData(32, true)]
    public void RateAlarm_AfterAsystole_UsesOnlyNewIntervals(double bpm, bool expectBradycardia)
    {
        var alarms = EcgScenario.FromHeartRate(t => t < 20 ? 70 : t < 32 ? 0 : bpm).GetAlarms();

        Assert.Single(alarms, alarm => alarm.Kind == AlertKinds.Asystole);
        Assert.Equal(
            expectBradycardia,
            alarms.Any(alarm => alarm.Kind is AlertKinds.ExtremeBradycardia or AlertKinds.Bradycardia));
    }

    [Fact]
    public void RateAlarm_RateOscillatesAroundLimit_RaisesOnce() =>
        Assert.Equal(
            AlertKinds.Tachycardia,
            Assert.Single(EcgScenario.FromHeartRate(t => 120 + (6 * Math.Sin(t / 4)), 180).GetAlarms()).Kind);

    [Fact]
    public void RateAlarm_CustomLimit_RaisedAtThatLimit()
    {
        var alarm = Assert.Single(
            new EcgScenario(new SyntheticEcg { HeartRate = _ => 100, BreathingDepth = 0 })
            {
                Limits = new() { TachycardiaBpm = 90 },
            }.GetAlarms());
        Assert.Equal("100 a minute over 21 beats; the limit is 90", alarm.Message);
    }

    [Fact]
    public void Run_SlowBeatTimesThatStop_RaisesNoDataAndKeepsRateAlarm()
    {
        float[] impulses = new float[4000];
        for (int i = 50; i < 3000; i += 200)
            impulses[i] = 1;

        var alarms = AlarmInterval.FromEvents(
            Pipeline.Run([new SampleBlock(new Channel("RR", SignalKind.Rr, 100, SignalUnit.Counts), 0, impulses)]));

        Assert.Equal(
            [(AlertKinds.ExtremeBradycardia, 8.5), (AlertKinds.NoData, 32.5)],
            alarms.Select(alarm => (alarm.Kind, alarm.RaisedAt)));
        Assert.All(alarms, alarm => Assert.Null(alarm.ClearReason));
        Assert.Contains("may be a pause", alarms[1].Message);
    }

    [Theory]
    [InlineData(3, AlertKinds.Pause, 23.5)]
    [InlineData(4.5, AlertKinds.NoData, 24.5)]
    [InlineData(30, AlertKinds.NoData, 24.5)]
    public void Run_BeatTimesWithOneLongInterval_RaisesOneAlarm(double seconds, string expectedKind, double expectedAt)
    {
        var beatTimes = SyntheticRrSeries.GenerateBeatTimes(70, t => t == 20.5 ? seconds : 1);

        var alarm =
            Assert.Single(AlarmInterval.FromEvents(Pipeline.Run(SyntheticRrSeries.GenerateBlocks(beatTimes, 70))));

        Assert.Equal(expectedKind, alarm.Kind);
        Assert.Equal(expectedAt, alarm.RaisedAt, 0.13);
        Assert.Equal(20.5 + seconds + 3, alarm.ClearedAt, 0.01);
    }
}
