using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Tests.Alarms;

public class ArrestAlarmTests
{
    [Theory]
    [InlineData(250, 0, false)]
    [InlineData(100, 0.01, false)]
    [InlineData(512.5, 0.05, true)]
    [InlineData(2000, 0.15, false)]
    [InlineData(360, 0.1, false)]
    public void Asystole_FlatOrNoisyLine_RaisedWithin5SecondsOfLastBeat(
        double rateHz,
        double noiseMv,
        bool isUncalibrated)
    {
        var scenario = new EcgScenario(
            new SyntheticEcg
            {
                RateHz = rateHz,
                Seconds = 50,
                NoiseMv = 0,
                HeartRate = t => t < 20 ? 72 : 0,
            }).AddNoise(20, 50, noiseMv);
        var alarms = (isUncalibrated ? scenario.ConvertToCounts() : scenario).GetAlarms();

        var asystole = Assert.Single(alarms, alarm => alarm.IsHighPriority);
        Assert.Equal(AlertKinds.Asystole, asystole.Kind);
        Assert.InRange(asystole.RaisedAt - scenario.GetLastBeatTimeBefore(20), 4, 5);
        Assert.StartsWith("no beat for 4.", asystole.Message);
        Assert.Null(asystole.ClearReason);
    }

    [Theory]
    [InlineData(0.003)]
    [InlineData(0.03)]
    public void Asystole_StreamStartsWithoutBeats_IsRaised(double noiseMv) =>
        Assert.InRange(
            Assert
                .Single(
                    EcgScenario.FromHeartRate(_ => 0, 12)
                        .TransformSamples(0, 12, (_, _) => 1.5)
                        .AddNoise(0, 12, noiseMv)
                        .GetAlarms(),
                    alarm =>
                        alarm.Kind == AlertKinds.Asystole)
                .RaisedAt,
            4,
            5);

    [Fact]
    public void Asystole_BeatsStopAndResume_SupersedesPauseThenClears()
    {
        var alarms = EcgScenario.FromHeartRate(t => t is > 20 and < 28 ? 0 : 72).GetAlarms();

        Assert.Equal([AlertKinds.Pause, AlertKinds.Asystole], alarms.Select(alarm => alarm.Kind));
        Assert.Equal("superseded by asystole", alarms[0].ClearReason);
        Assert.InRange(alarms[1].ClearedAt, 30, 33);
    }

    [Fact]
    public void Pause_SingleLongInterval_RaisedWithoutBradycardia() =>
        Assert.Equal(
            AlertKinds.Pause,
            Assert.Single(EcgScenario.FromHeartRate(t => t is > 20 and < 21 ? 17 : 60).GetAlarms()).Kind);

    [Fact]
    public void Asystole_CustomLimit_RaisedAtThatLimit()
    {
        var scenario = new EcgScenario(new SyntheticEcg { Seconds = 30, HeartRate = t => t < 15 ? 72 : 0 })
        {
            Limits = new() { AsystoleSeconds = 7 },
        };
        Assert.InRange(
            scenario.GetAlarms().Single(alarm => alarm.Kind == AlertKinds.Asystole).RaisedAt
                - scenario.GetLastBeatTimeBefore(15),
            7,
            8);
    }

    [Fact]
    public void Asystole_SporadicMissingSamples_IsStillRaised()
    {
        var scenario = EcgScenario.FromHeartRate(t => t < 20 ? 72 : 0, 30)
            .TransformSamples(0, 30, (t, x) => t % 0.5 < 0.02 ? double.NaN : x);
        Assert.InRange(
            scenario.GetAlarms().Single(alarm => alarm.Kind == AlertKinds.Asystole).RaisedAt
                - scenario.GetLastBeatTimeBefore(20),
            4,
            5);
    }

    [Fact]
    public void Asystole_DropoutsBelowNoDataThreshold_IsStillRaised()
    {
        var scenario = EcgScenario.FromHeartRate(t => t < 20 ? 72 : 0, 40)
            .TransformSamples(20, 40, (t, x) => t % 3 < 1 ? double.NaN : x);
        Assert.InRange(
            scenario.GetAlarms().Single(alarm => alarm.Kind == AlertKinds.Asystole).RaisedAt
                - scenario.GetLastBeatTimeBefore(20),
            4,
            8);
    }

    [Fact]
    public void Asystole_LargeBaselineWander_IsNotDelayed()
    {
        var scenario = EcgScenario
            .FromHeartRate(t => t < 32 ? 72 : 0, 45)
            .TransformSamples(0, 45, (t, x) => x + (2 * Math.Sin(0.2 * Math.PI * t)));
        Assert.InRange(
            scenario.GetAlarms().Single(alarm => alarm.Kind == AlertKinds.Asystole).RaisedAt
                - scenario.GetLastBeatTimeBefore(32),
            4,
            5);
    }

    [Theory]
    [InlineData(25, false)]
    [InlineData(60, true)]
    public void Asystole_AmplifierOverload_IsDelayedWhilePauseIsRaised(double overloadEndSeconds, bool expectAsystole)
    {
        var alarms = EcgScenario.FromHeartRate(_ => 72)
            .TransformSamples(20, overloadEndSeconds, (t, _) => 5 * Math.Exp(20 - t))
            .GetAlarms();

        Assert.InRange(alarms.Single(alarm => alarm.Kind == AlertKinds.Pause).RaisedAt, 21, 25);
        Assert.Equal(expectAsystole, alarms.Exists(alarm => alarm.Kind == AlertKinds.Asystole && alarm.RaisedAt < 29));
    }
}
