using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Recordings.Wfdb;
using Biosignal.Training.Beats;
using Biosignal.Training.Leads;
using Biosignal.Training.Rhythm;

namespace Biosignal.Training.Tests.Beats;

/// <summary>
/// Evaluates the shipped models on the reference data. Each test prints the metrics that the docs quote.
/// </summary>
public class BeatAccuracyTests(ITestOutputHelper output)
{
    private static readonly string[] Ds2 =
        "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234".Split(' ');

    private static readonly Lazy<List<RecordResult>> MitdbResults = new(() =>
        [.. Directory.GetFiles(TestPrerequisites.RequireDataset("mitdb"), "*.hea")
            .Select(header => CompareWithReference(header, new()))]);

    [Theory]
    [InlineData(BeatLabel.V, 97)]
    [InlineData(BeatLabel.S, 80)]
    [InlineData(BeatLabel.L, 90)]
    [InlineData(BeatLabel.R, 90)]
    public void ClassifyBeats_HeldOutPatients_MeetsMinimumF1(BeatLabel label, double minF1)
    {
        // As in EC57, predictions on unknown (Q) beats are not scored, and neither is V on a fusion beat.
        var pairs = MitdbResults.Value.Where(record => Ds2.Contains(record.Name)).SelectMany(record => record.Beats)
            .Where(pair => pair.Actual != BeatLabel.Q && !(label == BeatLabel.V && pair.Actual == BeatLabel.F));
        Assert.InRange(
            ComputeAndLogMetrics(
                $"DS2 {label}",
                [.. pairs.Select(pair => (pair.Actual == label, pair.Predicted == label))]).F1,
            minF1,
            100);
    }

    [Fact]
    public void ClassifyBeats_InferiorLeadOnly_RarelyConfusesLeftAndRightBlock()
    {
        var pairs = Ds2
            .SelectMany(name =>
                CompareWithReference(
                    TestPrerequisites.RequireDataset("mitdb", $"{name}.hea"),
                    new() { Channels = ["0"] }).Beats)
            .Where(pair => pair.Actual != BeatLabel.Q)
            .ToList();
        double wrongSideFraction = pairs
            .Where(pair => pair.Actual is BeatLabel.L or BeatLabel.R)
            .Average(pair => pair is (BeatLabel.L, BeatLabel.R) or (BeatLabel.R, BeatLabel.L) ? 1 : 0);
        output.WriteLine($"DS2, first lead: {wrongSideFraction:P1} of blocked beats are given the wrong side");
        var rightBlockMetrics = ComputeAndLogMetrics(
            "DS2 R, first lead",
            [.. pairs.Select(pair => (pair.Actual == BeatLabel.R, pair.Predicted == BeatLabel.R))]);

        Assert.InRange(wrongSideFraction, 0, 0.06);
        Assert.InRange(rightBlockMetrics.F1, 66, 100);
    }

    [Theory]
    [InlineData(false, 95, 89)]
    [InlineData(true, 95, 89)]
    public void ClassifyRhythm_Mitdb_MeetsAfSensitivityAndPrecision(
        bool ds2Only,
        double minSensitivity,
        double minPrecision)
    {
        var (sensitivity, precision, _) = ComputeAndLogMetrics(
            ds2Only ? "DS2 AF" : "mitdb AF",
            [.. MitdbResults.Value
                .Where(record => !ds2Only || Ds2.Contains(record.Name))
                .SelectMany(record => record.Epochs)]);
        Assert.InRange(sensitivity, minSensitivity, 100);
        Assert.InRange(precision, minPrecision, 100);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0)]
    public void MeasureQrsWidth_Ludb_MatchesCardiologistAnnotations(int parity)
    {
        var task = new ConductionTask();
        var inputs = TrainingInput
            .FindAll(task, [TestPrerequisites.RequireDataset("ludb")])
            .Where(input => (input.Name[^1] - '0') % 2 == parity)
            .ToList();
        object?[] row = LudbRecord.BuildWidthTable(inputs, new TrainingRun(task, inputs)).Rows.Single();
        output.WriteLine(
            $"{(parity == 1 ? "odd" : "even")} records: {row[1]} of {row[0]} complexes, mean {row[2]} ms, SD "
                + $"{row[3]} ms");

        Assert.InRange((int)row[1]!, 0.98 * (int)row[0]!, (int)row[0]!);
        Assert.InRange((double)row[2]!, -5, 5);
        Assert.InRange((double)row[3]!, 0, 15);
    }

    private static RecordResult CompareWithReference(string header, RecordingOptions options)
    {
        using var recording = Recording.Open(header, options);
        var annotations = WfdbAnnotations.Read(Path.ChangeExtension(header, "atr"));
        var reference = ReferenceBeats.FromAnnotations(annotations);
        var rhythms = new RhythmAnnotations(annotations);
        var result = new RecordResult(
            recording.Name,
            [.. reference.All.Select(beat => ((BeatLabel?)beat.Label, (BeatLabel?)null))],
            []);
        Pipeline.Run(recording.ReadBlocks(), new AnalysisOptions(), bedEvent =>
        {
            if (bedEvent is BeatEvent beat && reference.FindMatchIndex(beat.T) is var index)
            {
                if (index >= 0 && result.Beats[index].Predicted is null)
                    result.Beats[index] = (result.Beats[index].Actual, beat.Label);
                else
                    result.Beats.Add((null, beat.Label));
            }

            if (bedEvent is EpochEvent { Duration: EpochEvent.WholeSeconds } epoch
                && rhythms.GetFibrillationFraction(epoch) is { } fraction)
            {
                result.Epochs.Add((fraction > 0.5, epoch.Labels.GetValueOrDefault("rhythm")?.Label == "af"));
            }
        });
        return result;
    }

    private (double Sensitivity, double Precision, double F1) ComputeAndLogMetrics(
        string name,
        List<(bool Actual, bool Predicted)> pairs)
    {
        double truePositives = pairs.Count(pair => pair.Actual && pair.Predicted);
        double positives = pairs.Count(pair => pair.Actual);
        double detections = pairs.Count(pair => pair.Predicted);
        var sensitivity = 100 * truePositives / positives;
        var precision = 100 * truePositives / detections;
        var f1 = 200 * truePositives / (positives + detections);
        output.WriteLine($"{name}: {positives} due, Se {sensitivity:F1}, +P {precision:F1}, F1 {f1:F1}");
        return (sensitivity, precision, f1);
    }

    private sealed record RecordResult(
        string Name,
        List<(BeatLabel? Actual, BeatLabel? Predicted)> Beats,
        List<(bool Actual, bool Predicted)> Epochs);
}
