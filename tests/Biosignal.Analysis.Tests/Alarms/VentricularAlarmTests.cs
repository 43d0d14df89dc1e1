using Biosignal.Analysis.Events;
using CsCheck;

namespace Biosignal.Analysis.Tests.Alarms;

public class VentricularAlarmTests
{
    [Theory]
    [InlineData(250, 5, 0.5, false)]
    [InlineData(100, 4, 1.5, false)]
    [InlineData(1000, 7, 0.15, false)]
    [InlineData(512.5, 5.5, 0.4, true)]
    public void Fibrillation_VariousRatesAndAmplitudes_RaisedPromptlyWithoutPoorSignal(
        double rateHz,
        double waveHz,
        double peakMv,
        bool isUncalibrated)
    {
        var scenario = new EcgScenario(new SyntheticEcg { RateHz = rateHz, Seconds = 70 }).ReplaceWithFibrillation(
            20,
            45,
            waveHz,
            peakMv);
        var alarms = (isUncalibrated ? scenario.ConvertToCounts() : scenario).GetAlarms();

        var alarm = Assert.Single(alarms, alarm => alarm.Overlaps(29, 45));
        Assert.Equal(AlertKinds.VentricularFibrillation, alarm.Kind);
        Assert.InRange(alarm.RaisedAt, 22, 28);
        Assert.InRange(alarm.ClearedAt, 45, 55);
        Assert.DoesNotContain(alarms, other => other.Kind == AlertKinds.PoorSignal);
    }

    [Theory]
    [InlineData(3.5)]
    [InlineData(5)]
    public void Fibrillation_FlutterFromStreamStart_IsRaised(double hz) =>
        Assert.InRange(
            EcgScenario
                .FromHeartRate(_ => 0, 20)
                .TransformSamples(0, 20, (t, x) => x + Math.Sin(2 * Math.PI * hz * t))
                .GetAlarms()
                .Single(alarm => alarm.Kind == AlertKinds.VentricularFibrillation)
                .RaisedAt,
            4,
            8);

    [Fact]
    public void Fibrillation_FollowedByFlatLine_IsReplacedByAsystole()
    {
        var alarms = EcgScenario.FromHeartRate(t => t < 15 ? 72 : 0).ReplaceWithFibrillation(15, 35).GetAlarms();

        Assert.Equal(
            [AlertKinds.VentricularFibrillation, AlertKinds.Asystole],
            alarms.TakeLast(2).Select(alarm => alarm.Kind));
        Assert.Equal(alarms[^2].ClearedAt, alarms[^1].RaisedAt);
        Assert.InRange(alarms[^1].RaisedAt, 38, 43);
    }

    [Fact]
    public void Fibrillation_SignalGap_IsNotCleared()
    {
        var alarms = EcgScenario.FromHeartRate(_ => 72)
            .ReplaceWithFibrillation(15, 60)
            .TransformSamples(30, 50, (_, _) => double.NaN)
            .GetAlarms();
        Assert.Null(Assert.Single(alarms, alarm => alarm.Kind == AlertKinds.VentricularFibrillation).ClearReason);
    }

    [Theory]
    [InlineData(2, 160, false)]
    [InlineData(3, 160, false)]
    [InlineData(5, 160, true)]
    [InlineData(8, 115, true)]
    [InlineData(20, 190, true)]
    [InlineData(8, 80, false)]
    public void Tachycardia_VentricularRun_RaisedOnlyForFiveFastBeatsOrMore(int beatCount, double bpm, bool expected)
    {
        const int FirstBeatIndex = 30;
        var steady = new SyntheticEcg { BreathingDepth = 0, HeartRate = _ => 60 };
        double from = steady.GenerateBeats()[FirstBeatIndex - 1].Seconds - 0.01;
        double couplingBpm = Math.Min(bpm, 90);
        double to = from + (60 / couplingBpm) + ((beatCount - 1.5) * 60 / bpm);
        double GetRateAt(double t) => t < from ? 60 : t < from + 0.02 ? couplingBpm : t < to ? bpm : 60;
        var alarms = new EcgScenario(
            steady with
            {
                HeartRate = GetRateAt,
                IsVentricular = beat => beat >= FirstBeatIndex && beat < FirstBeatIndex + beatCount,
            }).GetAlarms();

        Assert.Equal(expected, alarms.Exists(alarm => alarm.Kind == AlertKinds.VentricularTachycardia));
        Assert.Equal(expected, alarms.Exists(alarm => alarm.IsHighPriority));
        Assert.DoesNotContain(alarms, alarm => alarm.IsHighPriority && alarm.ClearReason is null);
    }

    [Theory]
    [InlineData(4, 1)]
    [InlineData(12, 0)]
    public void FrequentPvc_PeriodicVentricularBeats_RaisedOnceOnlyAboveLimit(int beatsPerPvc, int expected)
    {
        var alarms = new EcgScenario(
            new SyntheticEcg
            {
                Seconds = 180,
                IsVentricular = beat => beat is > 10 and < 130 && beat % beatsPerPvc == 0,
            }
        ).GetAlarms();

        Assert.Equal(Enumerable.Repeat(AlertKinds.FrequentPvc, expected), alarms.Select(alarm => alarm.Kind));
        Assert.All(alarms, alarm => Assert.NotNull(alarm.ClearReason));
    }

    [Fact]
    public void Run_AnyBlockLength_RaisesSameAlarms()
    {
        var scenario = EcgScenario
            .FromHeartRate(t => t < 50 ? 130 : 0)
            .ReplaceWithFibrillation(15, 25)
            .TransformSamples(30, 34, (_, _) => double.NaN)
            .AddNoise(38, 48, 0.4);
        var singleBlockAlarms = AlarmInterval.FromEvents(scenario.GetEvents(int.MaxValue / 2));

        Assert.True(singleBlockAlarms.DistinctBy(alarm => alarm.Kind).Count() >= 4);
        Gen.Int[1, 3000]
            .Sample(
                blockLength =>
                    Assert.Equal(singleBlockAlarms, AlarmInterval.FromEvents(scenario.GetEvents(blockLength))),
                seed: "0000000000a1",
                iter: 10,
                threads: 1);
    }
}
