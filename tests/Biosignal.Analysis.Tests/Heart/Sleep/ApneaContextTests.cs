using System.Reactive.Linq;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Analysis.Operators;

namespace Biosignal.Analysis.Tests.Heart.Sleep;

/// <summary>Tests the apnea model's multi-epoch inputs and its effect on sleep staging.</summary>
public class ApneaContextTests
{
    private static readonly float[] Weights = [1, 2, -0.8f];

    [Fact]
    public void Trace_DifferentAmplitudes_PreservesShapeAndNormalisesAmplitude()
    {
        float[] small = CreateTrace(0.1f, RrSeriesCycles.SampleCount);
        float[] large = CreateTrace(0.3f, RrSeriesCycles.SampleCount);

        Assert.All(small[RrSeriesTrace.ChannelCount..].Zip(large[RrSeriesTrace.ChannelCount..]), pair =>
            Assert.Equal(pair.First, pair.Second, 0.25));
        Assert.InRange(large[Array.IndexOf(RrSeriesTrace.Names, "level10sAgo")], 0.8, 1.5);
        Assert.InRange(large[Array.IndexOf(RrSeriesTrace.Names, "level30sAgo")], -1.5, -0.8);
        Assert.InRange(large[Array.IndexOf(RrSeriesTrace.Names, "slope0sAgo")], -1.5, -0.5);
    }

    [Fact]
    public void Trace_StepsBeforeFirstBeat_AreNaN()
    {
        float[] trace = CreateTrace(0.1f, 121);

        Assert.Equal(30 * RrSeriesTrace.ChannelCount, trace.Count(float.IsFinite));
        Assert.True(float.IsFinite(trace[^1]));
    }

    [Theory]
    [InlineData(0.95, 1800, 0.7, 0.75)]
    [InlineData(0.05, 1800, 0.33, 0.38)]
    [InlineData(0.95, 20_000, 0.5, 0.53)]
    [InlineData(0.95, 0, 0.5, 0.53)]
    public void AddEpoch_AmbiguousProbability_DependsOnlyOnRecentHistory(
        double earlierProbability,
        double seconds,
        double expectedMin,
        double expectedMax)
    {
        var history = new ApneaHistory();
        for (int start = 0; start < 1800; start += 30)
            history.AddEpoch(Weights, earlierProbability, start);

        Assert.InRange(history.AddEpoch(Weights, 0.5, seconds), expectedMin, expectedMax);
    }

    [Fact]
    public void Classify_InterleavedBeds_KeepsSeparateHistories()
    {
        var normalEpochs = MeasureSyntheticEpochs(_ => false).Select(epoch => epoch with { Bed = "calm" }).ToList();
        var apneaEpochs = MeasureSyntheticEpochs(_ => true).Select(epoch => epoch with { Bed = "apneic" });
        static IEnumerable<double> GetConfidences(IEnumerable<EpochEvent> epochs) => epochs
            .ToObservable()
            .Classify(ModelSet.Shipped.For("apnea")!)
            .ToEnumerable()
            .Where(epoch => epoch.Bed == "calm" && epoch.Labels.Count > 0)
            .Select(epoch => epoch.Labels["apnea"].Confidence);

        var interleavedEpochs = apneaEpochs.Concat(normalEpochs).OrderBy(epoch => epoch.T);

        Assert.NotEmpty(GetConfidences(normalEpochs));
        Assert.Equal(GetConfidences(normalEpochs), GetConfidences(interleavedEpochs));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void ClassifyStage_ApneaWeight_LowersWakeScoreOnlyDuringApnea(bool hasApnea)
    {
        var stageModel = ModelSet.Shipped.For("sleep")!;
        var epochs = MeasureSyntheticEpochs(_ => hasApnea).ToObservable();

        var adjustedLabel = epochs.Classify(stageModel).Wait().Labels["sleep"];
        var unadjustedLabel = epochs.Classify(stageModel.WithMetadata(parameters: new Dictionary<string, float[]>()))
            .Wait().Labels["sleep"];

        Assert.NotEqual("wake", adjustedLabel.Label);
        Assert.Equal(
            hasApnea,
            unadjustedLabel.Label == "wake" || adjustedLabel.Confidence > unadjustedLabel.Confidence);
    }

    private static List<EpochEvent> MeasureSyntheticEpochs(Func<double, bool> hasApnea) =>
    [
        .. SyntheticRrSeries
            .GenerateBlocks(SyntheticRrSeries.GenerateSleepBeatTimes(900, hasApnea), 900)
            .ToObservable()
            .MeasureEpochs()
            .ToEnumerable(),
    ];

    // A sinusoid with a 40 s period, sampled at 2 Hz, that ends at a falling zero crossing.
    private static float[] CreateTrace(float amplitude, int sampleCount)
    {
        float[] trace = [.. Enumerable.Repeat(float.NaN, RrSeriesTrace.Length)];
        float[] wave =
        [
            .. Enumerable.Range(0, sampleCount).Select(i => amplitude * MathF.Sin(MathF.Tau * (sampleCount - i) / 80)),
        ];
        RrSeriesTrace.ExtractFeatures(wave, trace);
        return trace;
    }
}
