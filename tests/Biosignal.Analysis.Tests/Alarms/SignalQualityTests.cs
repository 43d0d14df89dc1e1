using Biosignal.Analysis.Ecg;
using Biosignal.Analysis.Events;

namespace Biosignal.Analysis.Tests.Alarms;

public class SignalQualityTests
{
    [Theory]
    [InlineData("muscle noise", false)]
    [InlineData("muscle noise", true)]
    [InlineData("mains hum", false)]
    [InlineData("clipping", false)]
    [InlineData("a perfectly flat line", false)]
    public void PoorSignal_EachFault_NamesFaultAndLowersQualityForItsDuration(string fault, bool isUncalibrated)
    {
        var scenario = EcgScenario.FromHeartRate(_ => 72, 70);
        scenario = fault switch
        {
            "muscle noise" => scenario.AddNoise(20, 40, 0.4),
            "mains hum" => scenario.TransformSamples(20, 40, (t, x) => x + (5 * Math.Sin(2 * Math.PI * 50 * t))),
            "clipping" => scenario.TransformSamples(
                20,
                40,
                (t, x) => Math.Clamp(x + (6 * Math.Sin(2 * Math.PI * 0.9 * t)), -2, 2)),
            _ => scenario.TransformSamples(20, 40, (_, _) => 0),
        };
        var events = (isUncalibrated ? scenario.ConvertToCounts() : scenario).GetEvents();

        var alarm = Assert.Single(AlarmInterval.FromEvents(events), alarm => alarm.Kind == AlertKinds.PoorSignal);
        Assert.StartsWith(fault, alarm.Message);
        Assert.InRange(alarm.RaisedAt, 24, 28);
        Assert.InRange(alarm.ClearedAt, 45, 56);
        Assert.DoesNotContain(AlarmInterval.FromEvents(events), alarm => alarm.IsVentricular);
        Assert.All(events.OfType<VitalsEvent>().Where(vitals => vitals.T is > 23 and < 39), vitals =>
            Assert.InRange(vitals.Quality!.Value, 0, 0.5));
        Assert.All(events.OfType<VitalsEvent>().Where(vitals => vitals.T is < 19 or > 46), vitals =>
            Assert.InRange(vitals.Quality!.Value, 0.9, 1));
    }

    [Fact]
    public void Run_FilterableHumAndWander_RaisesNoAlarm() =>
        Assert.Empty(
            EcgScenario
                .FromHeartRate(_ => 72)
                .TransformSamples(
                    0,
                    60,
                    (t, x) => x + (0.3 * Math.Sin(2 * Math.PI * 60 * t)) + (2 * Math.Sin(0.2 * Math.PI * t)))
                .GetAlarms());

    [Fact]
    public void Run_PoorSignal_WithholdsBeatLabelsAndFrequentPvcAlarm()
    {
        var events = new EcgScenario(
            new SyntheticEcg { Seconds = 90, IsVentricular = beat => beat > 30 && beat % 3 == 0 })
            .AddNoise(20, 90, 0.45)
            .GetEvents();

        Assert.Equal(
            [BeatLabel.Q],
            events.OfType<BeatEvent>().Where(beat => beat.T > 23).Select(beat => beat.Label).Distinct());
        Assert.DoesNotContain(AlarmInterval.FromEvents(events), alarm => alarm.Kind == AlertKinds.FrequentPvc);
    }

    [Theory]
    [InlineData("gap", AlertKinds.NoData)]
    [InlineData("flag", AlertKinds.LeadOff)]
    [InlineData("rail", AlertKinds.LeadOff)]
    public void Run_SignalLoss_RaisesTechnicalAlarmInsteadOfAsystole(string lossKind, string kind)
    {
        var scenario = EcgScenario.FromHeartRate(_ => 72).ConvertToCounts();
        scenario =
            lossKind == "flag"
                ? scenario.SetLeadOff(20.3, 35)
                : scenario.TransformSamples(20.3, 35, (_, _) => lossKind == "gap" ? double.NaN : 1023);

        var alarm = Assert.Single(scenario.GetAlarms());
        Assert.Equal(kind, alarm.Kind);
        Assert.InRange(alarm.RaisedAt, 21, 24);
        Assert.InRange(alarm.ClearedAt, 36, 40);
    }

    [Fact]
    public void SecondShape_RandomInput_MatchesScalarReference()
    {
        const int LeadIn = SecondStatistics.HistorySamples;
        var random = new Random(3);
        float[] x =
        [
            .. Enumerable.Range(0, LeadIn + EcgSignal.RateHz).Select(_ => (float)SyntheticEcg.NextGaussian(random)),
        ];
        int[] sampleIndices = [.. Enumerable.Range(LeadIn, EcgSignal.RateHz)];

        var shape = SecondStatistics.Compute(x);

        Assert.Equal(x.Skip(LeadIn).Max() - x.Skip(LeadIn).Min(), shape.Amplitude);
        Assert.Equal(sampleIndices.Average(i => Math.Abs(x[i] - x[i - 4])), shape.MeanSlope, 1e-4);
        Assert.Equal(sampleIndices.Average(i => Math.Pow(x[i] - x[i - 4], 2)), shape.SlopePower, 1e-4);
        Assert.Equal(
            sampleIndices
                .Select(i => Math.Abs(x[i] - (2 * x[i - 3]) + x[i - 6]))
                .Chunk(32)
                .Select(chunk => chunk.Average())
                .Order()
                .Take(2)
                .Average(),
            shape.CurvatureFloor,
            1e-4);
    }

    [Theory]
    [InlineData(250, 50)]
    [InlineData(130, 60)]
    [InlineData(2000, 60)]
    public void RawMeter_MainsAtAnySampleRate_MeasuresPeakToPeakAmplitude(double rateHz, double mainsHz)
    {
        var meter = new RawSignalMeter(rateHz);
        meter.Add(
            [
                .. Enumerable
                    .Range(0, (int)rateHz / 4)
                    .Select(i => (float)(300 + Math.Sin(1 + (2 * Math.PI * mainsHz * i / rateHz)))),
            ],
            0,
            false);
        Assert.Equal(2, meter.CompleteSecond().MainsAmplitude, 0.1);
    }
}
