using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Training.Eeg;

namespace Biosignal.Training.Tests.Eeg;

public class EegAccuracyTests
{
    private static readonly RecordingOptions BonnOptions = new()
    {
        Kind = SignalKind.Eeg,
        RateHz = 173.61,
        Unit = SignalUnit.Microvolts,
    };
    private static readonly RecordingOptions AllChannels = new() { Kind = SignalKind.Eeg, Channels = ["all"] };

    [Fact]
    public void Evaluate_BonnFiveClasses_MeetsAccuracyOnHeldOutFiles()
    {
        var task = new EegTask();

        var experiment = Experiment.Evaluate(
            new TrainingRun(
                task,
                TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("bonn")]))
            { Recording = BonnOptions });

        Assert.Equal(500, experiment.Evaluation!.Matrix.TotalCount);
        Assert.InRange(experiment.Evaluation.Matrix.Accuracy, 0.91, 1);
        Assert.InRange((double)experiment.Tables[0].Rows[0][0]!, 98.5, 100);
    }

    [Theory]
    [InlineData("grlvq", 500)]
    [InlineData("scalp", 200)]
    public void GetUsedInputs_Algorithm_ReturnsOnlyFilesItReads(string algorithm, int expectedFileCount)
    {
        var task = new EegTask();
        var run = new TrainingRun(task, TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("bonn")]));

        Assert.Equal(
            expectedFileCount,
            task.GetUsedInputs(run with { Algorithm = Algorithm.Resolve(task, algorithm) }).Count);
    }

    [Fact]
    public void SeizureAlarm_HealthyScalpRecordings_IsNotRaisedOnAnyChannel()
    {
        int channelCount = 0;
        foreach (string path in Directory.GetFiles(TestPrerequisites.RequireDataset("scalp-eeg"), "*.edf"))
        {
            using var recording = Recording.Open(path, AllChannels);
            channelCount += recording.Selected.Count;
            Assert.DoesNotContain(Pipeline.Run(recording.ReadBlocks()), bedEvent =>
                bedEvent is AlertEvent { Kind: AlertKinds.Seizure });
        }

        Assert.InRange(channelCount, 200, int.MaxValue);
    }

    // The next two are regression tests of the shipped models on held-out subjects.
    [Fact]
    public void SeizureAlarm_HeldOutScalpSeizures_MeetsSensitivityAndLatency()
    {
        var task = new SeizureTask();
        var run = new TrainingRun(
            task,
            TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("scalp-seizures", "test")]));

        double[] delays = [.. run.Inputs.SelectMany(input => ScalpTrials.RunTrial(input, run).DelaysSeconds)];

        Assert.InRange(delays.Average(delay => double.IsFinite(delay) ? 100.0 : 0), 76, 100);
        Assert.InRange(delays.Average(delay => delay <= ScalpTrials.MaxPromptDelaySeconds ? 100.0 : 0), 50, 100);
    }

    [Fact]
    public void ClassifyEeg_HeldOutAwakeSubjects_LabelsEpochsAsNonEpileptic()
    {
        var task = new SeizureTask();
        var run =
            new TrainingRun(task, TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("awake-eeg", "test")]));
        var events = new List<BedEvent>();

        foreach (var input in run.Inputs)
            run.AnalyzeRecording(input, events.Add, options: AllChannels);

        string[] labels =
        [
            .. events.OfType<EpochEvent>().Select(epoch => epoch.Labels.GetValueOrDefault("eeg")?.Label ?? ""),
        ];
        Assert.InRange(
            events.Count(bedEvent => bedEvent is AlertEvent { Kind: AlertKinds.Seizure, State: AlertState.Raised }),
            0,
            1);
        Assert.InRange(labels.Average(label => label.Length > 0 ? 100.0 : 0), 70, 100);
        Assert.InRange(labels.Average(label => label.Contains("ictal", StringComparison.Ordinal) ? 100.0 : 0), 0, 0.5);
    }

    // These seizures are in the shipped model's training set, so this is a regression test of the pipeline, not an
    // accuracy estimate.
    [Fact]
    public void SeizureAlarm_RescaledResampledOrMixedBonnSeizures_IsRaised()
    {
        var task = new SeizureTask();
        var backgrounds = EegRecording
            .Read(
                TrainingInput.FindAll(task, [TestPrerequisites.RequireDataset("scalp-eeg")])[0],
                AllChannels,
                new InMemoryLog())
            .Traces;

        var detectionsByCondition = TrainingInput
            .FindAll(task, [TestPrerequisites.RequireDataset("bonn", "S")])
            .SelectMany(input =>
                SeizureTrials.RunTrials(
                    EegRecording.Read(input, BonnOptions, new InMemoryLog()),
                    backgrounds[input.Index % backgrounds.Count],
                    ModelSet.Shipped))
            .GroupBy(trial => trial.Condition)
            .ToDictionary(trials => trials.Key, trials => trials.Count(trial => trial.DelaySeconds <= 10));

        Assert.InRange(detectionsByCondition["as recorded"], 96, 100);
        Assert.InRange(detectionsByCondition["half size, 256 Hz"], 92, 100);
        Assert.InRange(detectionsByCondition["half size, 15 Hz low-pass, in background"], 92, 100);
    }
}
