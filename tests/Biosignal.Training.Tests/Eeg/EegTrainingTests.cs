using System.Globalization;
using Biosignal.Learning.Validation;
using Biosignal.Signals;
using Biosignal.Training.Eeg;

namespace Biosignal.Training.Tests.Eeg;

public sealed class EegTrainingTests : IDisposable
{
    private const double RateHz = 128;

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("Z", 0)]
    [InlineData("b", 1)]
    [InlineData("interictal-remote", 2)]
    [InlineData("F", 3)]
    [InlineData("D", 3)]
    [InlineData("S", 4)]
    [InlineData("ZO", null)]
    public void ParseLabel_DirectoryName_ReturnsClassIndexOrNull(string name, int? expectedLabel) =>
        Assert.Equal(expectedLabel, EegRecording.ParseLabel(name));

    [Fact]
    public void Evaluate_UnknownClassDirectory_ThrowsInputException()
    {
        WriteClassFiles("ward", 1, eeg => eeg);

        Assert.Contains(
            "'ward'",
            Assert.Throws<InputException>(() => Experiment.Evaluate(CreateRun(new EegTask()))).Message,
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(SignalUnit.Microvolts)]
    [InlineData(SignalUnit.Counts)]
    public void Evaluate_AugmentedCopies_AreTrainOnlyAndStayInSourceFold(SignalUnit unit)
    {
        WriteTwoClasses();

        var evaluation = Experiment.Evaluate(CreateRun(new EegTask(), unit)).Evaluation!;

        var rows = evaluation.Rows;
        Assert.Equal((8, 8), (evaluation.Matrix.TotalCount, evaluation.Matrix.CorrectCount));
        Assert.Equal(8 * 4, rows.Examples.Count(example => example.TrainOnly));
        Assert.All(Folds.SplitByGroup(rows, 2, 1), fold =>
            Assert.Empty(
                fold.TrainIndices
                    .Select(row => rows[row].Recording)
                    .Intersect(fold.TestIndices.Select(row => rows[row].Recording))));
    }

    [Fact]
    public void Evaluate_SeizureTask_RunsAlarmOnHeldOutFiles()
    {
        WriteTwoClasses();

        var tables = Experiment.Evaluate(CreateRun(new SeizureTask())).Tables;

        Assert.Equal(["as recorded", 4, 4, 4], tables[0].Rows[0][..4]);
        Assert.Equal(["eyes-closed, as recorded", 4, 0], tables[1].Rows[0]);
    }

    [Theory]
    [InlineData(97, 0, 2.0)]
    [InlineData(98, null, null)]
    [InlineData(106, null, null)]
    [InlineData(107, 1, 3.0)]
    [InlineData(150, 1, 0.9)]
    [InlineData(151, null, null)]
    [InlineData(213, 0, 2.0)]
    public void GetExampleAt_NearAnnotatedSeizure_ExcludesMarginsAndUpweightsOnset(
        double endSeconds,
        int? expectedLabel,
        double? expectedWeight)
    {
        var trace = EegTrace.FromFunction(300, RateHz, _ => 0);

        var example = ScalpWindows.GetExampleAt(new([trace, trace], [new(100, 150)]), endSeconds);

        Assert.Equal(expectedLabel, example?.Label);
        Assert.Equal(expectedWeight ?? 0, example?.Weight ?? 0, 1e-6);
    }

    [Fact]
    public void ReproducePaper_EegTask_HasRowPerLearnerAndRepresentation()
    {
        WriteTwoClasses();

        var table = Assert.Single(Experiment.ReproducePaper(CreateRun(new EegTask())).Tables);

        Assert.StartsWith("64 pieces to train and 32 to test", table.Title, StringComparison.Ordinal);
        Assert.Equal(12, table.Rows.Select(row => (row[0], row[1])).Distinct().Count());
        Assert.InRange(table.Rows.Max(row => (double)row[3]!), 90, 100);
    }

    private void WriteTwoClasses()
    {
        WriteClassFiles("eyes-closed", 4, eeg => eeg.AddAlphaRhythm(0, 24));
        WriteClassFiles("ictal", 4, eeg => eeg.AddSeizure(0, 24, 250));
    }

    private void WriteClassFiles(string label, int fileCount, Func<SyntheticEeg, SyntheticEeg> addPattern)
    {
        string path = Directory.CreateDirectory(Path.Combine(directory.Path, label)).FullName;
        for (int fileIndex = 0; fileIndex < fileCount; fileIndex++)
        {
            File.WriteAllLines(
                Path.Combine(path, $"{fileIndex}.txt"),
                addPattern(new SyntheticEeg(RateHz, 24, fileIndex + label.Length).AddBackground())
                    .Samples.Select(value => value.ToString(CultureInfo.InvariantCulture)));
        }
    }

    private TrainingRun CreateRun(TrainingTask task, SignalUnit unit = SignalUnit.Microvolts) =>
        new(task, TrainingInput.FindAll(task, [directory.Path]))
        {
            Recording = new()
            {
                Kind = SignalKind.Eeg,
                RateHz = RateHz,
                Unit = unit,
            },
            FoldCount = 2,
        };
}
