using System.Reactive.Linq;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Operators;
using Biosignal.Signals;
using Biosignal.Signals.Operators;

namespace Biosignal.Analysis.Tests.Operators;

public class AnalysisOperatorTests
{
    private static readonly SyntheticEcg Ecg = new()
    {
        Seconds = 335,
        HeartRate = t => t is > 40 and < 47 ? 0 : t is > 100 and < 200 ? 90 + (35 * Math.Sin(t * t)) : 70,
        IsVentricular = beat => beat % 31 == 30,
    };

    private static readonly SampleBlock[] Blocks = [.. Ecg.GenerateBlocks()];

    private static readonly EpochLabel Fibrillation = new("af", 0.9, "mine");

    [Fact]
    public void Operators_ContractCheck_Passes()
    {
        var blocks = Blocks.Take(24).ToArray();
        var epochs = Blocks.ToObservable().MeasureEpochs().ToEnumerable().ToArray();
        OperatorContract.Verify(
            source => source.FilterEcg(),
            blocks,
            block => string.Join(' ', block.Samples.ToArray()));
        OperatorContract.Verify(source => source.DetectBeats(), blocks, SerializeEvent);
        OperatorContract.Verify(source => source.ClassifyBeats(), blocks, SerializeEvent);
        OperatorContract.Verify(source => source.MeasureEpochs(), blocks, SerializeEvent);
        OperatorContract.Verify(source => source.RaiseAlarms(), blocks, SerializeEvent);
        OperatorContract.Verify(source => source.Analyze(), blocks, SerializeEvent);
        OperatorContract.Verify(source => source.Classify(ModelSet.Shipped.For("sleep")!), epochs, SerializeEvent);
        OperatorContract.Verify(source => source.Classify("rhythm", _ => Fibrillation), epochs, SerializeEvent);
        OperatorContract.Verify(
            source => source.Classify("rhythm", _ => Fibrillation).RaiseEpochAlarms(),
            epochs,
            SerializeEvent);
    }

    [Fact]
    public void BeatOperators_SameInput_MatchAnalyze()
    {
        var pipelineEvents = Pipeline.Run(Blocks).OfType<BeatEvent>().ToList();
        Assert.Contains(pipelineEvents, beat => beat.Label == BeatLabel.V);
        Assert.Equal(pipelineEvents, Blocks.ToObservable().ClassifyBeats().ToEnumerable());
        Assert.Equal(
            pipelineEvents.Select(beat => beat with { Label = BeatLabel.Q, Confidence = null }),
            Blocks.ToObservable().DetectBeats().ToEnumerable());
    }

    [Fact]
    public void EpochOperators_SameInput_MatchAnalyze()
    {
        SampleBlock[] blocks = [.. Blocks, .. new SyntheticEeg(256, 65).AddBackground().GenerateBlocks()];
        var epochs = blocks.ToObservable().MeasureEpochs();
        Assert.All(epochs.ToEnumerable(), epoch => Assert.Empty(epoch.Labels));
        string[] tasks = ["sleep", "apnea", "rhythm", "eeg"];
        foreach (string task in tasks)
            epochs = epochs.Classify(ModelSet.Shipped.For(task)!);

        var pipelineEvents = Pipeline.Run(blocks).OfType<EpochEvent>().ToList();
        Assert.All(tasks, task => Assert.Contains(pipelineEvents, epoch => epoch.Labels.ContainsKey(task)));
        Assert.Equal(pipelineEvents.Select(SerializeEvent), epochs.Select(SerializeEvent).ToEnumerable());
    }

    [Fact]
    public void AlarmOperators_SameInput_MatchAnalyze()
    {
        var random = new Random(3);
        double[] rates = [.. Enumerable.Range(0, 2000).Select(_ => 60 / (0.45 + (0.6 * random.NextDouble())))];
        var irregular = new SyntheticEcg { Seconds = 200, PWaveMv = 0, HeartRate = t => rates[(int)(5 * t)] };
        var blocks = irregular.GenerateBlocks().ToArray();
        var pipelineEvents = Pipeline.Run(blocks).OfType<AlertEvent>().ToList();
        Assert.Equal(pipelineEvents, blocks.ToObservable().RaiseAlarms().ToEnumerable());

        var composed = blocks
            .ToObservable()
            .MeasureEpochs()
            .Classify(ModelSet.Shipped.For("rhythm")!)
            .RaiseEpochAlarms();
        var expected = Assert.Single(pipelineEvents, alert => alert.Kind == AlertKinds.AtrialFibrillation);
        Assert.Equal(expected, Assert.Single(composed.ToEnumerable()) with { Id = expected.Id });
    }

    [Fact]
    public void Classify_CustomClassifier_LabelsOnlyUsableEpochs()
    {
        float[] samples = new SyntheticEcg { Seconds = 90, HeartRate = t => t < 60 ? 60 : 110 }.GenerateSamples();
        samples.AsSpan(30 * 250, 30 * 250).Fill(float.NaN);
        var labels = SyntheticEcg.SliceIntoBlocks(Ecg.Channel, samples).ToObservable()
            .HighPass(0.3)
            .Resample(200)
            .MeasureEpochs()
            .Classify("pace", epoch => new EpochLabel(epoch.Features["beats"] > 50 ? "fast" : "calm", 1, "mine"))
            .Select(epoch => epoch.Labels.GetValueOrDefault("pace")?.Label ?? "none");
        Assert.Equal(["calm", "none", "fast"], labels.ToEnumerable());
    }

    [Fact]
    public void Classify_BeatModel_Throws()
    {
        var exception = Assert.Throws<InputException>(() =>
            Observable.Empty<EpochEvent>().Classify(ModelSet.Shipped.For("beat")!));
        Assert.Contains("not an epoch task", exception.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void FilterEcg_SignalWithGap_PreservesRPeakPositionsAndGap()
    {
        var ecg = new SyntheticEcg { Seconds = 20, RateHz = 500 };
        float[] samples =
            [.. ecg.GenerateSamples().Select((mv, i) => 1000 * (mv + 3 + MathF.Sin(MathF.Tau * 50 * i / 500)))];
        samples.AsSpan(5 * 500, 500).Fill(float.NaN);
        float[] filtered =
        [
            .. SyntheticEcg.SliceIntoBlocks(ecg.Channel with { Unit = SignalUnit.Microvolts }, samples).ToObservable()
                .FilterEcg()
                .SelectMany(block => block.Samples.ToArray())
                .ToEnumerable(),
        ];
        Assert.Equal(20 * 256, filtered.Length);
        Assert.Equal(
            Enumerable.Range(5 * 256, 256),
            Enumerable.Range(0, filtered.Length).Where(i => float.IsNaN(filtered[i])));
        foreach (
            int peakIndex in ecg.GenerateBeats()
                .Where(beat => beat.Seconds is > 10 and < 19)
                .Select(beat => (int)Math.Round(beat.Seconds * 256)))
        {
            float[] window = filtered[(peakIndex - 50)..(peakIndex + 51)];
            Assert.InRange(Array.IndexOf(window, window.Max()), 49, 51);
            Assert.InRange(window.Max(), 0.7, 1.2);
        }
    }

    private static string SerializeEvent(BedEvent bedEvent) => bedEvent.ToJson();
}
