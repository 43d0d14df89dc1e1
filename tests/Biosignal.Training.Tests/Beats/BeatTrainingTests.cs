using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Ecg.Beats;
using Biosignal.Analysis.Events;
using Biosignal.Learning.Networks;
using Biosignal.Recordings;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;
using Biosignal.Training.Beats;
using Biosignal.Training.Leads;
using Biosignal.Training.Rhythm;

namespace Biosignal.Training.Tests.Beats;

public class BeatTrainingTests
{
    [Theory]
    [InlineData(0.84, null)]
    [InlineData(0.86, BeatLabel.S)]
    [InlineData(1.09, BeatLabel.S)]
    [InlineData(1.11, BeatLabel.V)]
    [InlineData(1.36, null)]
    public void GetLabelAt_DetectionTime_ReturnsNearestLabelWithin150Ms(double seconds, BeatLabel? expected) =>
        Assert.Equal(
            expected,
            ReferenceBeats
                .FromAnnotations([new(0.84, "+", "(N"), new(1, "A", ""), new(1.2, "E", "")])
                .GetLabelAt(seconds));

    [Theory]
    [InlineData(BeatLabel.L, 1)]
    [InlineData(BeatLabel.R, 1)]
    [InlineData(BeatLabel.L, -1)]
    [InlineData(BeatLabel.R, -1)]
    public void ClassifyBeats_NewBundleBranchBlock_IsWideAndNeverVentricularOrWrongSide(BeatLabel side, int polarity)
    {
        var block =
            side == BeatLabel.L ? SyntheticBlock.CreateLeft(new Random(3)) : SyntheticBlock.CreateRight(new Random(3));
        var lead = block.ApplyTo(CreateLead(new SyntheticEcg { Seconds = 120 }), seconds => seconds > 60);
        var beats = Pipeline
            .Run([new SampleBlock(lead.Channel, 0, lead.Samples.Select(sample => sample * polarity).ToArray())])
            .OfType<BeatEvent>()
            .ToList();

        Assert.All(beats.Where(beat => beat.T < 60), beat => Assert.Equal(BeatLabel.N, beat.Label));

        // The lead is unnamed, so the classifier may abstain from choosing a side.
        Assert.All(beats.Where(beat => beat.T is > 70 and < 119), beat =>
        {
            Assert.Contains(beat.Label, new[] { side, BeatLabel.N });
            Assert.InRange(beat.QrsMs!.Value, 110, 200);
        });
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void ClassifyBeats_RegularNarrowOrWideTachycardia_IsNotEctopic(bool isWide)
    {
        var lead = SyntheticBlock
            .CreateLeft(new Random(3))
            .ApplyTo(CreateLead(new SyntheticEcg { HeartRate = _ => 125, BreathingDepth = 0.005 }), _ => isWide);
        var beats = Pipeline
            .Run([new SampleBlock(lead.Channel, 0, lead.Samples)])
            .OfType<BeatEvent>()
            .Where(beat => beat.T is > 5 and < 59);
        var label = Assert.Single(beats.Select(beat => beat.Label).Distinct());
        Assert.Contains(label, new[] { BeatLabel.N, isWide ? BeatLabel.L : BeatLabel.N });
    }

    [Fact]
    public void CreateResequencedLead_EnoughBeats_HasComplexAtEachAnnotation()
    {
        var source = CreateLead(new SyntheticEcg { Seconds = 180, IsVentricular = beat => beat % 10 == 9 });
        var lead = ResequencedLead.Create(source, 1800, new Random(1))!;

        Assert.Equal(
            [BeatLabel.N, BeatLabel.S, BeatLabel.V],
            lead.Beats.All.Select(beat => beat.Label).Distinct().Order());
        Assert.All(lead.Beats.All, beat =>
            Assert.InRange(
                lead.Samples[(int)Math.Round(beat.Seconds * 250)] * (beat.Label == BeatLabel.V ? -1 : 1),
                0.4,
                2.2));
    }

    [Fact]
    public void CreateResequencedLead_TooFewBeats_ReturnsNull() =>
        Assert.Null(ResequencedLead.Create(CreateLead(new SyntheticEcg { Seconds = 10 }), 60, new Random(1)));

    [Theory]
    [InlineData(0, 1 / 3.0)]
    [InlineData(30, 1.0)]
    [InlineData(60, null)]
    [InlineData(90, 0.0)]
    public void GetFibrillationFraction_Epoch_ReturnsFractionOrNullOnFlutter(
        double startSeconds,
        double? expected)
    {
        var annotations = new RhythmAnnotations([
            new Annotation(0, "+", "(N"),
            new(20, "+", "(AFIB"),
            new(80, "+", "(AFL"),
            new(85, "+", "(N"),
        ]);
        var epoch = Pipeline.Run(new SyntheticEcg { Seconds = 31 }.GenerateBlocks()).OfType<EpochEvent>().First();
        Assert.Equal(expected, annotations.GetFibrillationFraction(epoch with { T = startSeconds }));
    }

    [Fact]
    public void Fit_PaperAlgorithm_HasPaperArchitectureAndReplacesShippedModel()
    {
        var task = new BeatTask();
        var run = new TrainingRun(
            task,
            TrainingInput.FindAll(
                task,
                [
                    TestPrerequisites.RequireDataset("mitdb", "101.hea"),
                    TestPrerequisites.RequireDataset("mitdb", "109.hea"),
                    TestPrerequisites.RequireDataset("mitdb", "118.hea"),
                ]))
        {
            Algorithm = ArrhythmiaPaper.Algorithm,
        };
        var model = task.Fit(task.BuildDataset(run), run);
        using var recording = Recording.Open(TestPrerequisites.RequireDataset("mitdb", "109.hea"));
        var beats = Pipeline
            .Run(recording.ReadBlocks(), new AnalysisOptions { Models = ModelSet.Shipped.With(model) })
            .OfType<BeatEvent>()
            .ToList();

        Assert.Equal(BeatFeatureExtractor.PaperFeatures, model.FeatureNames);
        Assert.Equal([8, 8, 3], ((Network)model.Classifier).Layers.Select(layer => layer.OutputCount));
        Assert.InRange(beats.Count(beat => beat.Label == BeatLabel.L), 0.9 * beats.Count, beats.Count);
    }

    [Fact]
    public void BuildDataset_BeatTimesOnly_ThrowsInputException()
    {
        var task = new BeatTask();
        var run = new TrainingRun(
            task,
            TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("mitdb", "101.hea")]))
        {
            Recording = new RecordingOptions { BeatsExtension = "atr" },
        };
        Assert.Contains(
            "no ECG waveform",
            Assert.Throws<InputException>(() => task.BuildDataset(run)).Message,
            StringComparison.Ordinal);
    }

    private static AnnotatedLead CreateLead(SyntheticEcg ecg) =>
        new(
            ecg.Channel,
            ecg.GenerateSamples(),
            new ReferenceBeats(
                ecg.GenerateBeats()
                    .Select(beat => new ReferenceBeat(beat.Seconds, beat.Ventricular ? BeatLabel.V : BeatLabel.N))));
}
