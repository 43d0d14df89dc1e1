using System.Runtime.InteropServices;
using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Recordings;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;
using Biosignal.Training.Sleep;

namespace Biosignal.Training.Tests.Sleep;

public sealed class SleepTrainingTests : IDisposable
{
    private const int RateHz = 128;
    private const int StageSeconds = 120;
    private const string Stages = "W2R2WRW2R";

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void Train_NightsWithWaveforms_UsesRespirationAndRawSignalFeatures()
    {
        WriteWfdb("night1", Stages, seed: 1);
        WriteWfdb("night2", "RW2W2R2RW", seed: 2);
        WriteEdf("night3", "2RWR2WR2W", seed: 3);
        var run = CreateRun(new SleepTask(), directory.Path) with { FoldCount = 2 };

        var rows = run.Task.BuildDataset(run);
        var model = Trainer.Train(run, rows).Model;

        Assert.Equal([36, 36, 36], rows.CountRowsByClass());
        Assert.Equal(28, model.FeatureNames.Intersect(SleepInputs.WaveformFeatureNames).Count());

        // All stages have the same RR series, so only the waveform discriminates them.
        const string HeldOutStages = "2WR2RW";
        var labelledEpochs = Pipeline
            .Run(
                SyntheticEcg.SliceIntoBlocks(
                    GenerateNight(HeldOutStages, 4).Channel,
                    GenerateNight(HeldOutStages, 4).Samples),
                new AnalysisOptions { Models = ModelSet.Shipped.With(model) })
            .OfType<EpochEvent>()
            .Where(epoch => epoch.Labels.ContainsKey("sleep"))
            .ToList();
        Assert.Equal(21, labelledEpochs.Count);
        Assert.InRange(
            labelledEpochs.Count(epoch =>
                epoch.Labels.GetValueOrDefault("sleep")?.Label
                == SleepInputs.SleepLabels["W2R".IndexOf(HeldOutStages[(int)epoch.T / StageSeconds])]),
            17,
            21);
    }

    [Fact]
    public void BuildDataset_StageAnnotations_LabelStartingEpochAndExcludeUnscored()
    {
        string header = WriteBeats(
            "night",
            "st",
            [new(0.004, "\"", "W"), new(30, "\"", "MT"), new(90, "\"", "4 OA H"), new(120, "\"", "R")]);
        var run = CreateRun(new SleepTask(), header, "qrs");

        var rows = run.Task.BuildDataset(run);

        Assert.Equal(
            [(0.0, 0), (90.0, 1), (120.0, 2)],
            rows.Examples.Select(example => (example.Seconds, example.Label)));
        Assert.DoesNotContain(rows.FeatureNames, name =>
            name.StartsWith("edr", StringComparison.Ordinal) || name.StartsWith("raw", StringComparison.Ordinal));
    }

    [Fact]
    public void BuildDataset_ApneaAnnotation_LabelsEpochThatEndsItsMinute()
    {
        var run = CreateRun(
            new ApneaTask(),
            WriteBeats("night", "apn", [new(0, "N", ""), new(60, "A", ""), new(120, "N", "")]),
            "qrs");

        Assert.Equal(
            [(30.0, 0), (90.0, 1), (150.0, 0)],
            run.Task.BuildDataset(run).Examples.Select(example => (example.Seconds, example.Label)));
    }

    [Theory]
    [InlineData("network", true)]
    [InlineData("glvq", false)]
    public void Fit_ApneaAlgorithm_UsesTraceAndHistoryOnlyForDefault(string algorithm, bool expectedUse)
    {
        var run = CreateRun(new ApneaTask(), WriteBeats("night", "apn", [new(0, "N", ""), new(60, "A", "")]), "qrs");
        run = run with { Algorithm = Algorithm.Resolve(run.Task, algorithm) };

        var model = run.Task.Fit(run.Task.BuildDataset(run), run);

        Assert.Equal(expectedUse, model.FeatureNames.Contains(RrSeriesTrace.Names[^1]));
        Assert.Equal(expectedUse, ApneaHistory.GetWeights(model) is not null);
    }

    [Fact]
    public void BuildDataset_AwakeAndApneaInputs_AreTrainOnly()
    {
        string night = WriteBeats("night", "st", [new(0, "\"", "W"), new(30, "\"", "2")]);
        string apnea = WriteBeats("other", "apn", [new(0, "N", ""), new(360, "A", "")]);
        Directory.CreateDirectory(directory["day"]);
        foreach (string name in new[] { "kept", "skipped" })
            File.WriteAllLines(Path.Combine(directory["day"], name + ".txt"), Enumerable.Repeat("700", 90));
        var run = CreateRun(new SleepTask(), night, "qrs") with
        {
            Options = new Dictionary<string, string>
            {
                ["--awake"] = directory["day"],
                ["--awake-except"] = "skip*",
                ["--apnea"] = apnea,
            },
        };

        Assert.Equal(
            [(0.0, 0, false), (30.0, 1, false), (0.0, 0, true), (30.0, 0, true), (390.0, 1, true)],
            run.Task.BuildDataset(run).Examples.Select(example => (example.Seconds, example.Label, example.TrainOnly)));
    }

    [Fact]
    public void BuildDataset_MissingStageFile_ThrowsWithFileName()
    {
        var run = CreateRun(new SleepTask(), WriteBeats("night", "apn", []), "qrs");

        Assert.Contains("night.st", Assert.Throws<InputException>(() => run.Task.BuildDataset(run)).Message);
    }

    [Fact]
    public void ReproducePaper_FewerEpochsThanCodebooks_ReportsEveryCodebookCount()
    {
        foreach (string name in new[] { "night1", "night2" })
        {
            WriteBeats(
                name,
                "st",
                Enumerable.Range(0, 20).Select(epoch => new Annotation(30 * epoch, "\"", epoch < 10 ? "2" : "W")));
        }
        var run = CreateRun(new SleepTask(), directory.Path, "qrs");

        var tables = run.Task.ReproducePaper(run).ToList();

        Assert.Equal([1, 6, 12, 24, 48, 96, 192], tables[0].Rows.Select(row => (int)row[0]!));
        Assert.All(tables[0].Rows, row =>
            Assert.All([row[1], row[3], row[5]], accuracy => Assert.InRange((double)accuracy!, 80, 100)));
        Assert.Equal(["night1", "night2"], tables[1].Rows.Select(row => (string)row[0]!));
    }

    [Fact]
    public void CrossValidate_ShippedAlgorithms_MeetKappaOnHeldOutSubjects()
    {
        var run = CreateRun(new SleepTask(), TestPrerequisites.RequireDataset("slpdb"), "ecg");
        var rows = run.Task.BuildDataset(run);

        Assert.All(["glvq-lda", "network", "grlvq"], (string name) =>
        {
            var matrix = Trainer.CrossValidate(run with { Algorithm = Algorithm.Resolve(run.Task, name) }, rows).Matrix;
            Assert.InRange(matrix.Kappa, name == "grlvq" ? 0.455 : 0.48, 1);
            Assert.InRange(matrix.GetSensitivity(2), 0.33, 1);
        });
    }

    private static TrainingRun CreateRun(TrainingTask task, string path, string? beatsExtension = null) =>
        new(task, TrainingInput.FindAll(task, [path]))
        {
            Recording = new RecordingOptions { BeatsExtension = beatsExtension },
        };

    // Wake adds muscle noise, and REM flattens the T wave.
    private static (Channel Channel, float[] Samples) GenerateNight(string stages, int seed)
    {
        var ecg = new SyntheticEcg { RateHz = RateHz, Seconds = stages.Length * StageSeconds, Seed = seed };
        var samplesByStage = new Dictionary<char, float[]>
        {
            ['W'] = (ecg with { NoiseMv = 0.03 }).GenerateSamples(),
            ['2'] = ecg.GenerateSamples(),
            ['R'] = (ecg with { TWaveMv = 0.12 }).GenerateSamples(),
        };
        return (
            ecg.Channel,
            [.. samplesByStage['2'].Select((_, i) => samplesByStage[stages[i / RateHz / StageSeconds]][i])]);
    }

    private void WriteWfdb(string name, string stages, int seed)
    {
        string stem = directory[name];
        short[] counts = [.. GenerateNight(stages, seed).Samples.Select(millivolts => (short)(1000 * millivolts))];
        File.WriteAllText(stem + ".hea", $"{name} 1 {RateHz} {counts.Length}\n{name}.dat 16 1000/mV 16 0 0 0 0 ECG\n");
        File.WriteAllBytes(stem + ".dat", MemoryMarshal.AsBytes(counts.AsSpan()));
        WfdbAnnotationWriter.Write(
            stem + ".st",
            Enumerable
                .Range(0, stages.Length * StageSeconds / 30)
                .Select(epoch => new Annotation(30 * epoch, "\"", $"{stages[30 * epoch / StageSeconds]}")),
            RateHz);
    }

    private void WriteEdf(string name, string stages, int seed)
    {
        var (channel, samples) = GenerateNight(stages, seed);
        using var writer = new EdfWriter(directory[name + ".bdf"], [channel], DateTimeOffset.UnixEpoch.AddYears(50));
        for (int start = 0; start < samples.Length; start += writer.RecordSamples)
        {
            if (start % (StageSeconds * RateHz) == 0)
            {
                writer.AddAnnotation(
                    start / RateHz,
                    StageSeconds,
                    $"Sleep stage {stages[start / RateHz / StageSeconds]}");
            }

            writer.WriteRecord(samples.AsSpan(start, writer.RecordSamples));
        }
    }

    // Writes ten minutes of beat times, with a steady heart rate for the first five.
    private string WriteBeats(string name, string labelExtension, IEnumerable<Annotation> labels)
    {
        string stem = directory[name];
        File.WriteAllText(stem + ".hea", $"{name} 1 250 150000\n{name}.dat 16 200 12 0 0 0 0 ECG\n");
        WfdbAnnotationWriter.Write(
            stem + ".qrs",
            SyntheticRrSeries.GenerateSleepBeatTimes(600, t => t > 300).Select(t => new Annotation(t, "N", "")),
            250);
        WfdbAnnotationWriter.Write($"{stem}.{labelExtension}", labels, 250);
        return stem + ".hea";
    }
}
