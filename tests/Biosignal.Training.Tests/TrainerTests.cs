using Biosignal.Learning.Contracts;
using Biosignal.Learning.Forests;
using Biosignal.Signals;

namespace Biosignal.Training.Tests;

public class TrainerTests
{
    [Fact]
    public void CrossValidate_FeaturesIdentifyOnlySubjects_ScoresHighPooledAndLowBySubject()
    {
        var run = CreateRun(subjectCount: 60);
        var rows = run.Task.BuildDataset(run);

        Assert.InRange(Trainer.CrossValidate(run with { IsPooled = true }, rows).Matrix.Accuracy, 0.9, 1);
        Assert.InRange(Trainer.CrossValidate(run, rows).Matrix.Accuracy, 0, 0.65);
    }

    [Fact]
    public void Train_FeaturesIdentifyOnlySubjects_CalibratesConfidenceToHeldOutAccuracy()
    {
        var run = CreateRun(subjectCount: 60);
        var rows = run.Task.BuildDataset(run);
        float[] probabilities = new float[2];

        var (model, _) = Trainer.Train(run, rows);
        int label = model.Predict(rows.GetRow(0), probabilities);

        Assert.Equal(rows[0].Label, label);
        Assert.InRange(probabilities[label], 0.4, 0.7);
    }

    [Fact]
    public void TrainAndCrossValidate_SingleSubject_TrainWarnsAndCrossValidateThrows()
    {
        var run = CreateRun(subjectCount: 6);
        var rows = run.Task.BuildDataset(run).Select(example => example with { Group = 0 });

        Assert.Contains("within one person", Trainer.Train(run, rows).HeldOut.Method);
        Assert.Contains("--people", Assert.Single(run.Log.Warnings));
        Assert.Contains(
            "at least 2 subjects",
            Assert.Throws<InputException>(() => Trainer.CrossValidate(run, rows)).Message);
    }

    [Fact]
    public void Train_SingleClass_ThrowsInputException()
    {
        var run = CreateRun(subjectCount: 6);

        Assert.Contains(
            "Every example is labelled odd",
            Assert
                .Throws<InputException>(() =>
                    Trainer.Train(run, run.Task.BuildDataset(run).Where(example => example.Label == 1)))
                .Message);
    }

    [Fact]
    public void MapInParallel_SeveralItemsThrow_RethrowsFirstExceptionUnwrapped() =>
        Assert.Equal(
            "3",
            Assert
                .Throws<InputException>(() =>
                    CreateRun(subjectCount: 2)
                        .MapInParallel(
                            "",
                            [.. Enumerable.Range(0, 20)],
                            i => i < 3 ? i : throw new InputException($"{i}")))
                .Message);

    [Theory]
    [InlineData("slp01a", "slp01")]
    [InlineData("118e06", "118")]
    [InlineData("sub-07_night2", "sub-07")]
    [InlineData("nsr001", "nsr001")]
    [InlineData("morning", "morning")]
    public void InferSubject_RecordingName_ReturnsPrefixThroughFirstNumber(string name, string expectedSubject) =>
        Assert.Equal(expectedSubject, SubjectMap.InferSubject(name));

    [Fact]
    public void FindAll_DirectoriesAndSubjectsFile_DeduplicatesAndOverridesInferredSubjects()
    {
        using var directory = new TempDirectory();
        foreach (
            string name in new[] { "a/p1x.txt", "a/p1y.txt", "a/README.txt", "b/p1x.hea", "b/p1x.dat", "b/notes.txt" })
        {
            Directory.CreateDirectory(Path.GetDirectoryName(directory[name])!);
            File.WriteAllText(directory[name], "");
        }

        File.WriteAllText(directory["people.csv"], "recording,person\np1y,two\na/p1x.txt,one\nb/p1x,one\n");
        File.WriteAllText(directory["short.csv"], "p1y,two\n");

        Assert.Equal(
            [0, 0, 1],
            TrainingInput
                .FindAll(new SubjectSignatureTask(), [directory["b/p1x.dat"], directory["a"], directory["b"]])
                .Select(input => input.SubjectId));
        Assert.Equal(
            [0, 1, 0],
            TrainingInput
                .FindAll(new SubjectSignatureTask(), [directory["a"], directory["b"]], directory["people.csv"])
                .Select(input => input.SubjectId));
        Assert.Contains(
            "does not list the recording a/p1x",
            Assert
                .Throws<InputException>(() =>
                    TrainingInput.FindAll(new SubjectSignatureTask(), [directory["a"]], directory["short.csv"]))
                .Message);
    }

    [Fact]
    public void FormatRecordedCommand_AbsolutePaths_ShortensToRelative()
    {
        using var directory = new TempDirectory();
        Directory.CreateDirectory(directory["my nights"]);

        string command = RecordedCommand.Format(
            "beat",
            [directory["mitdb/101.hea"], directory["mitdb/106.hea"], directory["my nights"]],
            [
                ("--noise", $"{directory["nstdb/em.hea"]},{directory["nstdb/ma.hea"]}"),
                ("--switch", null),
                ("--hidden", "8,8"),
            ],
            directory["beat.json"]);

        Assert.Equal(
            "biosignal train beat mitdb/{101.hea,106.hea} 'my nights' --noise nstdb/em.hea,nstdb/ma.hea --switch "
            + "--hidden 8,8 --out beat.json",
            command);
    }

    private static TrainingRun CreateRun(int subjectCount) =>
        new(
            new SubjectSignatureTask(),
            [.. Enumerable.Range(0, subjectCount)
                .Select(subjectIndex => new TrainingInput($"p{subjectIndex}", subjectIndex, subjectIndex))]);

    /// <summary>A task whose features identify the subject and carry no information about the class.</summary>
    private sealed class SubjectSignatureTask : TrainingTask
    {
        public override string Name => "signature";

        public override string Summary => "";

        public override string ExampleArguments => "";

        public override IReadOnlyList<Algorithm> Algorithms =>
            [new("forest", new RandomForestLearner { TreeCount = 15 })];

        public override Dataset ReadExamples(TrainingInput input, TrainingRun run)
        {
            var random = new Random(input.SubjectId * input.SubjectId * 7919);
            float[] signature = [random.NextSingle(), random.NextSingle(), random.NextSingle()];
            var rows = new Dataset(["x", "y", "z"], ["even", "odd"]);
            for (int i = 0; i < 10; i++)
            {
                rows.Add(
                    [.. signature.Select(value => value + 0.005f * random.NextSingle())],
                    input.CreateExample(input.SubjectId % 2));
            }
            return rows;
        }
    }
}
