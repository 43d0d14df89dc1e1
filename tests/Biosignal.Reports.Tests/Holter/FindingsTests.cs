using Biosignal.Analysis.Events;
using Biosignal.Reports.Holter.Findings;

namespace Biosignal.Reports.Tests.Holter;

public sealed class FindingsTests
{
    [Fact]
    public void FindRuns_ConsecutiveEctopicBeats_CountsRunsAndSplitsAtGap()
    {
        var findings = new SyntheticLog().AddBeats("NVNVVNVVVVNSSSNV|VN").Findings;
        Assert.Equal([1, 2, 4, 1, 1], findings.Ventricular.Select(run => run.BeatCount));
        Assert.Equal(120, Assert.Single(findings.Supraventricular).BeatsPerMinute);
    }

    [Fact]
    public void Pauses_OverlappingMissingOrUnclearedAlarms_CountsEachAlarmedPauseOnce()
    {
        var synthetic = new SyntheticLog()
            .AddBeats("NN-NN-NN")
            .AddAlarm(AlertKinds.Pause, 1, 3.5)
            .AddAlarm(AlertKinds.Asystole, 1, 4.2)
            .AddAlarm(AlertKinds.Asystole, 8, null)
            .AddVitals(20, _ => null);
        Assert.Equal([new Period(1, 4), new Period(8, 20)], synthetic.Findings.Pauses);
    }

    [Fact]
    public void Rates_SecondsWithoutSignal_AreExcluded() =>
        Assert.Equal(
            new HeartRateStatistics(40, 3, 70, 100, 6, 0.8),
            new SyntheticLog()
                .AddVitals(10, t => t switch
                    {
                        3 => 40,
                        6 => 100,
                        > 8 => null,
                        _ => 70,
                    })
                .Findings.Rates);

    [Fact]
    public void AfBurden_PartlyLabelledRecording_IsFractionOfLabelledTime()
    {
        var findings = new SyntheticLog()
            .AddEpochs(10, ("rhythm", i => i switch
                    {
                        1 or 2 or 5 => "af",
                        > 5 => null,
                        _ => "not-af",
                    }))
            .Findings;
        Assert.Equal([new Period(30, 90), new Period(150, 180)], findings.AtrialFibrillation);
        Assert.Equal(0.5, findings.AfBurden);
    }

    [Fact]
    public void Hrv_SinusoidalModulationThenAf_MeasuresBandPowerAndExcludesAf()
    {
        var noise = new Random(1);
        var hrv = new SyntheticLog()
            .AddBeats(new string('N', 1250), t =>
                t < 905 ? 1 + (0.04 * Math.Sin(2 * Math.PI * 0.1 * t)) : 0.8 + (0.4 * noise.NextDouble()))
            .AddEpochs(42, ("rhythm", i => i >= 30 ? "af" : "not-af"))
            .Findings.Hrv;
        Assert.InRange(hrv.TimeDomain.StandardDeviation, 27.8, 28.8);
        Assert.InRange(hrv.GetMeanPower(bands => bands.Lf), 770, 830);
        Assert.InRange(Array.IndexOf(hrv.Density, hrv.Density.Max()) * HrvSummary.BinHz, 0.098, 0.102);
    }

    [Fact]
    public void Nights_FullNightOrShortRecording_ReturnsSleepStatisticsOrNothing()
    {
        (string, Func<int, string?>)[] tasks = [("sleep", i => i < 120 ? "wake"
                : i < 420 ? "nrem"
                : "rem"), ("apnea", i => i < 80 ? "apnea" : "normal")];
        var sleep = new SyntheticLog().AddEpochs(480, tasks).Findings.Nights.Single();
        Assert.Equal((3 * 3600.0, 0.75, 10.0), (sleep.AsleepSeconds, sleep.Efficiency, sleep.ApneaMinutesPerHour));
        Assert.Empty(new SyntheticLog().AddEpochs(359, tasks).Findings.Nights);
    }

    [Fact]
    public void Nights_24HourRecording_FindsMainSleepPeriod() =>
        Assert.Equal(
            new Period(45_000, 72_000),
            new SyntheticLog()
                .AddEpochs(2880, ("sleep", i => i is 100 or (>= 1500 and < 2400) ? "nrem" : "wake"))
                .Findings.Nights.Single().Night);
}
