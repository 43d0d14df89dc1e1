using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Learning.Radial;
using Biosignal.Recordings;
using Biosignal.Signals;
using Biosignal.Training.Cohort;

namespace Biosignal.Training.Tests.Cohort;

public sealed class CohortTaskTests : IDisposable
{
    private static readonly RecordingOptions RrListOptions = new() { Kind = SignalKind.Rr };

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Evaluate_HeartFailureCohort_MeetsBalancedAccuracyOnHeldOutSubjects()
    {
        var run = CreateRun(RrListOptions, TestPrerequisites.RequireDataset("rr-cohort"));

        var subjectMatrix = SubjectMetrics.BuildConfusionMatrix(Experiment.Evaluate(run).Evaluation!);

        Assert.Equal(83, subjectMatrix.TotalCount);
        Assert.InRange(subjectMatrix.BalancedAccuracy, 0.8, 1);
        Assert.Empty(run.Log.Warnings);
    }

    [Theory]
    [InlineData("svm")]
    [InlineData("elm")]
    public void Evaluate_SeparableGroups_ScoresHighAndAtChanceWithShuffledLabels(string algorithm)
    {
        var run = CreateRun(
            RrListOptions,
            GeneratedCohort.WriteRrFiles(directory["steady"], 25, 8),
            GeneratedCohort.WriteRrFiles(directory["varied"], 25, 30)) with
        {
            Algorithm = Algorithm.Resolve(new CohortTask(), algorithm),
        };

        var unshuffled = Experiment.Evaluate(run).Evaluation!;
        var shuffled = Experiment
            .Evaluate(run with { Options = new Dictionary<string, string> { ["--shuffle-labels"] = "" } })
            .Evaluation!;

        Assert.InRange(unshuffled.Matrix.BalancedAccuracy, 0.95, 1);
        Assert.InRange(shuffled.Matrix.BalancedAccuracy, 0.3, 0.66);
        Assert.Empty(run.Log.Warnings);
    }

    [Fact]
    public void Train_EcgCohort_UsesArxAndLabelsLiveEpochsAfterFiveMinutes()
    {
        foreach (int subjectIndex in Enumerable.Range(0, 3))
        {
            GeneratedCohort.WriteEcgRecord(directory["steady"], $"p{subjectIndex}", CreateEcg(subjectIndex, 0.01));
            GeneratedCohort.WriteEcgRecord(directory["varied"], $"p{subjectIndex}", CreateEcg(subjectIndex, 0.06));
        }

        var run = CreateRun(new RecordingOptions(), directory.Path) with
        {
            Algorithm = new("svm", new SvmLearner()),
            Options = new Dictionary<string, string> { ["--arx"] = "3" },
        };
        var (model, _) = Trainer.Train(run, run.Task.BuildDataset(run));
        List<EpochEvent> AnalyzeEpochs(int blockLength) =>
            [
                .. Pipeline
                    .Run(
                        (CreateEcg(1, 0.06) with { Seed = 9, Seconds = 391 }).GenerateBlocks(blockLength),
                        new AnalysisOptions { Models = ModelSet.Shipped.With(model) })
                    .OfType<EpochEvent>()
                    .Take(13),
            ];
        var epochs = AnalyzeEpochs(1000);

        Assert.Equal(["arxA1", "arxA2", "arxA3", "arxB1"], model.FeatureNames.Skip(24));
        Assert.All(epochs.Take(8), epoch => Assert.DoesNotContain("cohort", epoch.Labels.Keys));
        Assert.All(epochs.Skip(8), epoch => Assert.Equal("varied", epoch.Labels["cohort"].Label));
        Assert.All(model.FeatureNames, name => Assert.NotNull(epochs[^1].Features[name]));
        Assert.Equal(epochs[^1].Features, AnalyzeEpochs(77)[^1].Features);
        Assert.Equal(
            ["HRV", "HRV and ARX 3", "HRV and ARX 5"],
            Assert.Single(run.Task.ReproducePaper(run)).Rows.Select(row => (string)row[0]!).Distinct());
    }

    [Fact]
    public void BuildDataset_GroupsFromDifferentRecorders_WarnsOfConfounds()
    {
        foreach (int subjectIndex in Enumerable.Range(0, 2))
        {
            GeneratedCohort.WriteEcgRecord(directory["a"], $"p{subjectIndex}", CreateEcg(subjectIndex, 0.03));
            GeneratedCohort.WriteEcgRecord(
                directory["b"],
                $"p{subjectIndex}",
                CreateEcg(subjectIndex + 2, 0.03) with
                {
                    RateHz = 500,
                    RWaveMv = 3,
                },
                countsPerMv: 1000);
        }

        File.WriteAllText(directory["b/p0.hea"], File.ReadAllText(directory["b/p0.hea"]).Replace("1000/mV", "1/uV"));
        var run = CreateRun(new RecordingOptions(), directory.Path);
        run.Task.BuildDataset(run);

        Assert.Collection(
            run.Log.Warnings.Where(warning => warning.StartsWith("The groups differ", StringComparison.Ordinal)),
            warning => Assert.Contains("sample rate (a: 2 × 250 Hz; b: 2 × 500 Hz)", warning),
            warning => Assert.Contains("unit (a: 2 × millivolts; b: 1 × microvolts", warning),
            warning => Assert.Contains("(a: 0.005 mV; b: 0.001 mV)", warning),
            warning => Assert.Contains("height of the QRS", warning));
    }

    [Fact]
    public void BuildDataset_DuplicatesAndDifferentRrResolution_MergesSubjectsAndWarns()
    {
        GeneratedCohort.WriteRrFiles(directory["a"], 3, 30);
        GeneratedCohort.WriteRrFiles(directory["b"], 3, 31, stepMs: 8);
        File.Copy(directory["a/p0.txt"], directory["a/p9.txt"]);
        var run = CreateRun(RrListOptions, directory.Path);

        var rows = run.Task.BuildDataset(run);

        Assert.Equal((7, 6), (rows.Count, rows.Examples.DistinctBy(example => example.Group).Count()));
        Assert.Collection(
            run.Log.Warnings,
            warning => Assert.Contains("(a: 1 ms; b: 8 ms)", warning),
            warning => Assert.Matches("^Duplicate.*p0.txt.*p9.txt", warning));
    }

    [Theory]
    [InlineData(280, 2)]
    [InlineData(890, 4)]
    [InlineData(910, 6)]
    public void BuildDataset_RecordingLength_YieldsDisjointWindowsAndAtLeastOne(
        int seconds,
        int expectedWindowsPerGroup)
    {
        var run = CreateRun(
            RrListOptions,
            GeneratedCohort.WriteRrFiles(directory["a"], 2, 30, seconds),
            GeneratedCohort.WriteRrFiles(directory["b"], 2, 10, seconds));

        Assert.Equal([expectedWindowsPerGroup, expectedWindowsPerGroup], run.Task.BuildDataset(run).CountRowsByClass());
    }

    [Fact]
    public void BuildDataset_GroupWithOnlyShortRecordings_ThrowsInputException()
    {
        var run = CreateRun(
            RrListOptions,
            GeneratedCohort.WriteRrFiles(directory["long"], 2, 30),
            GeneratedCohort.WriteRrFiles(directory["short"], 2, 10, 200));

        Assert.Contains(
            "Group 'short' has fewer than 2 subjects",
            Assert.Throws<InputException>(() => run.Task.BuildDataset(run)).Message);
    }

    [Theory]
    [InlineData(8, 10, 0.4902, 0.9433)]
    [InlineData(10, 10, 0.7225, 1)]
    public void ComputeWilsonInterval_KnownCounts_MatchesScipy(
        int successCount,
        int subjectCount,
        double expectedLower,
        double expectedUpper)
    {
        // scipy.stats.binomtest(successCount, subjectCount).proportion_ci(method="wilson")
        var interval = SubjectMetrics.ComputeWilsonInterval((double)successCount / subjectCount, subjectCount);

        Assert.Equal(expectedLower, interval.From, 1e-4);
        Assert.Equal(expectedUpper, interval.To, 1e-4);
    }

    private static SyntheticEcg CreateEcg(int subjectIndex, double breathingDepth) =>
        new()
        {
            Seconds = 305,
            Seed = subjectIndex + 1,
            HeartRate = _ => 60 + 5 * subjectIndex,
            BreathingDepth = breathingDepth,
        };

    private static TrainingRun CreateRun(RecordingOptions options, params string[] paths) =>
        new(new CohortTask(), TrainingInput.FindAll(new CohortTask(), paths)) { Recording = options };
}
