using System.Globalization;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests.Heart.Sleep;

public class SleepInputsTests
{
    [Fact]
    public void NightContext_NaNEpoch_IsSkippedInWeightedMeans()
    {
        var context = new NightContext(1);
        float[] derivedFeatures = new float[NightContext.DerivedFeatureNames.Length];
        foreach (float value in new[] { 1, float.NaN, 4, 7 })
            context.AddEpoch([value], derivedFeatures);

        static double ComputeExpectedMean(double timeConstantEpochs) =>
            (Math.Pow(1 - (1 / timeConstantEpochs), 3) + (4 * (1 - (1 / timeConstantEpochs))) + 7)
            / (Math.Pow(1 - (1 / timeConstantEpochs), 3) + (1 - (1 / timeConstantEpochs)) + 1);
        double baseline = ComputeExpectedMean(400);
        Assert.All(
            new[]
            {
                7 - baseline,
                4 - baseline,
                ComputeExpectedMean(3) - baseline,
                ComputeExpectedMean(10) - baseline,
                ComputeExpectedMean(30) - baseline,
                ComputeExpectedMean(2),
                ComputeExpectedMean(10),
            }.Zip(
                derivedFeatures),
            pair => Assert.Equal(pair.First, pair.Second, 1e-5));
        Assert.Equal(float.NaN, derivedFeatures[Array.IndexOf(NightContext.DerivedFeatureNames, "twoBefore")]);
        Assert.Equal(Math.Log(7 - 4), derivedFeatures[Array.IndexOf(NightContext.DerivedFeatureNames, "swing")], 0.001);
    }

    [Fact]
    public void RrFeatures_SinusoidalModulation_RecoverAmplitudeAndPeriod()
    {
        var row = GetInputRows(
            SyntheticRrSeries.GenerateBeatTimes(900, t =>
                0.8 * Math.Exp((0.1 * Math.Sin(2 * Math.PI * t / 48)) + (0.05 * Math.Sin(2 * Math.PI * 0.3 * t)))),
            900)[^1];
        double GetFiveMinuteMean(string measure) => row[SleepInputs.Schema.IndexOf(measure + ".level5min")];

        Assert.Equal(0.8, Math.Exp(GetFiveMinuteMean("interval")), 0.01);
        Assert.Equal(0.3, GetFiveMinuteMean("breathHz"), 0.01);
        Assert.Equal(48, 2 * Math.Exp(GetFiveMinuteMean("cyclePeriod")), 2.1);
        Assert.Equal(1.0 / 48, Math.Exp(GetFiveMinuteMean("slowHz")), 0.002);

        // The sinusoid's standard deviation, corrected for the taper's 25 % power loss.
        Assert.Equal(0.1 * Math.Sqrt(0.5 * 0.75), Math.Exp(GetFiveMinuteMean("longVlf")), 0.005);
        Assert.Equal(0.05 * Math.Sqrt(0.5 * 0.75), Math.Exp(GetFiveMinuteMean("highHf")), 0.003);
    }

    [Fact]
    public void RrFeatures_HighResolutionBeatTimes_MatchThoseAt100Hz()
    {
        var times = SyntheticRrSeries.GenerateSleepBeatTimes(900, t => t > 400);
        float[] fine = GetInputRows(times, 900)[^1];
        float[] coarse = GetInputRows(times.Select(t => Math.Floor((100 * t) + 0.51) / 100), 900)[^1];

        Assert.All(
            NightContext
                .CreateFeatureNames(
                    ["step", "bend", "turns", "lengthening", "highHf", "overHf", "breathEntropy"],
                    NightContext.DerivedFeatureNames)
                .Select(SleepInputs.Schema.IndexOf),
            i => Assert.Equal(coarse[i], fine[i], 0.02));
    }

    [Fact]
    public void Inputs_TruncatedStream_AreUnchangedForEarlierEpochs()
    {
        var times = SyntheticRrSeries.GenerateSleepBeatTimes(900, t => t > 400);

        Assert.Equal(GetInputRows(times, 900)[..20], GetInputRows(times, 600));
    }

    [Fact]
    public void FeatureNames_SleepDocumentation_ListsEveryName()
    {
        string manual = File.ReadAllText(Repository.GetPath("docs", "sleep-and-apnea.md"));

        Assert.All(
            [.. RrSeriesFeatures.Names, .. NightContext.DerivedFeatureNames, .. RrSeriesTrace.ChannelNames],
            (string name) =>
                Assert.Contains($"`{name}`", manual));
    }

    [Theory]
    [InlineData("sleep-network", false)]
    [InlineData("sleep-grlvq", true)]
    [InlineData("sleep-glvq-lda", true)]
    public void ShippedSleepModel_RrListOnly_LabelsEpochsAsNrem(string model, bool hasPrototypes)
    {
        using var directory = new TempDirectory();
        var times = SyntheticRrSeries.GenerateSleepBeatTimes(1200, _ => false);
        string path = directory["strap.txt"];
        File.WriteAllLines(
            path,
            times.Zip(times.Skip(1), (from, to) =>
                Math.Round(1000 * (to - from)).ToString(CultureInfo.InvariantCulture)));
        using var recording = Recording.Open(path, new RecordingOptions { Kind = SignalKind.Rr });

        var labels = Pipeline
            .Run(recording.ReadBlocks(), new AnalysisOptions { Models = ModelSet.Load([model]) })
            .OfType<EpochEvent>()
            .Select(epoch => epoch.Labels.GetValueOrDefault("sleep")!)
            .ToList();

        // A low heart rate with regular respiratory modulation indicates NREM sleep.
        Assert.Equal(40, labels.Count);
        Assert.All(labels[10..], label =>
            Assert.Equal(("nrem", model, hasPrototypes), (label.Label, label.Model, label.Prototype is not null)));
    }

    private static List<float[]> GetInputRows(IEnumerable<double> times, double seconds)
    {
        var rows = new List<float[]>();
        Pipeline.Run(
            SyntheticRrSeries.GenerateBlocks(times, seconds),
            new AnalysisOptions { Tap = (task, _, row) => rows.AddRange(task == "sleep" ? [row.ToArray()] : []) });
        return rows;
    }
}
