using Biosignal.Analysis.Eeg.Seizures;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Ensembles;
using Biosignal.Learning.Networks;
using Biosignal.Learning.Validation;
using Biosignal.Signals.Measures;

namespace Biosignal.Training.Eeg;

/// <summary>Trains the window classifier of the seizure alarm.</summary>
internal sealed class SeizureTask : TrainingTask
{
    private const string BackgroundOption = "--background";
    private const string ScalpOption = "--scalp";

    // Prior corrections: seizures are rarer in deployment than in the training set, and more probable when channels
    // agree. Both values were selected by cross-validation, for one or two false alarms per seven waking hours.
    private const float SingleChannelLogOdds = -1.6f;
    private const float MultiChannelLogOdds = 0.25f;

    // Lower log-odds with double weight give the same sensitivity per false alarm, at a lower latency.
    private const float WindowWeight = 2;

    // Approximately the interictal mean of subjects with epilepsy.
    private const float TypicalLogOdds = -3;

    private const double MaxDelaySeconds = 10;

    private static readonly string[] InputFeatures =
        [.. SeizureFeatures.Schema.Names.Except(SeizureFeatures.SupersededFeatureNames)];

    public override string Name => SeizureDetector.Task;

    public override string Summary =>
        "Judges three-second EEG windows for the seizure alarm. Files in a directory named ictal, seizure, S or E are "
        + "seizure throughout; all others are free of it.";

    public override string ExampleArguments => EegTask.BonnArguments;

    public override (string Singular, string Plural) GroupNoun => ("person or Bonn file", "groups");

    public override int FoldCount => 3;

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "network",
            new EnsembleLearner(
                new NetworkLearner
                {
                    HiddenLayerSizes = [64, 32],
                    Epochs = 6,
                    BatchSize = 128,
                    WeightDecay = 2e-4,
                    InputNoise = 0.2,
                },
                memberCount: 3)),
    ];

    public override IReadOnlyList<TaskOption> Options { get; } =
    [
        new(
            BackgroundOption,
            "PATH",
            "For evaluate: seizure-free EDF or WFDB recordings, never trained on, to count false alarms on and to "
                + "mix the seizures into."),
        new(
            ScalpOption,
            "PATHS",
            "More EDF or WFDB recordings, separated by commas, with every EEG channel read as its header says. Seizures "
                + $"lie between [ and ] in a .{ScalpRecording.AnnotationExtension} file beside each; one "
                + $"without is free of them."),
    ];

    public override Dataset BuildDataset(TrainingRun run)
    {
        var scalpInputs = FindScalpInputs(run);
        return (run with { Inputs = [.. run.Inputs, .. scalpInputs] }).ReadAll(input =>
            scalpInputs.Contains(input)
                ? AssignToInput(
                    ScalpWindows.ExtractExamples(ScalpRecording.Read(input, run.Log), EegTask.GetSeed(input, run)),
                    input)
                : ReadExamples(input, run));
    }

    // Augmented copies are scored as well as trained on: calibrated only on the easily separable Bonn originals, the
    // model would be overconfident.
    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) =>
        AssignToInput(
            SeizureWindows.ExtractExamples(
                EegRecording.Read(input, run.Recording, run.Log),
                EegTask.GetSeed(input, run)),
            input);

    public override Model Fit(Dataset rows, TrainingRun run) =>
        base.Fit(rows.WithFeatures(InputFeatures), run).WithMetadata(
            parameters: new SeizureParameters(SingleChannelLogOdds, MultiChannelLogOdds, TypicalLogOdds, WindowWeight)
                .ToDictionary());

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run)
    {
        EegRecording[] backgrounds = run.Options.TryGetValue(BackgroundOption, out string? path)
            ?
            [
                .. TrainingInput
                    .FindAll(this, [path])
                    .Select(input =>
                        EegRecording.Read(input, ScalpRecording.AllChannels, run.Log)),
            ]
            : [];
        EegTrace[] channels = [.. backgrounds.SelectMany(recording => recording.Traces)];
        var models = FitHeldOutModels(evaluation.Rows, run);
        var trials = run.MapInParallel(
                "Evaluating the alarm",
                [.. run.Inputs.Where(input => models.ContainsKey(input.Index))],
                input =>
                    SeizureTrials
                        .RunTrials(
                            EegRecording.Read(input, run.Recording, new InMemoryLog()),
                            channels.Length > 0 ? channels[new Random(input.Index).Next(channels.Length)] : null,
                            run.Models.With(models[input.Index]))
                        .ToList())
            .SelectMany(inputTrials => inputTrials)
            .ToList();
        Model[] distinctModels = [.. models.Values.Distinct()];
        trials.AddRange(
            backgrounds.SelectMany(
                (recording, i) =>
                    SeizureTrials.RunTrials(
                        recording,
                        null,
                        run.Models.With(distinctModels[i % distinctModels.Length]))));

        yield return new(
            "The alarm on seizures",
            ["condition", "channels", "alarmed", $"within {MaxDelaySeconds} s", "median delay s"])
        {
            Rows = [.. trials.Where(trial => trial.IsIctal).GroupBy(trial => trial.Condition).Select(BuildSeizureRow)],
        };
        yield return new("False alarms", ["folder and condition", "channels", "alarmed"])
        {
            Rows =
            [
                .. trials
                    .Where(trial => !trial.IsIctal)
                    .GroupBy(trial => trial.Condition)
                    .Select(group =>
                        new object?[]
                        {
                            group.Key,
                            group.Count(),
                            group.Count(trial => trial.DelaySeconds is not null),
                        }),
            ],
        };

        TrainingInput[] scalpInputs = [.. FindScalpInputs(run).Where(input => models.ContainsKey(input.Index))];
        if (scalpInputs.Length > 0)
        {
            yield return ScalpTrials.BuildTable(
                run.MapInParallel("Evaluating the alarm on scalp recordings", scalpInputs, input =>
                    ScalpTrials.RunTrial(input, run with { Models = run.Models.With(models[input.Index]) })));
        }
    }

    private static Dataset AssignToInput(Dataset rows, TrainingInput input) =>
        rows.Select(example => input.CreateExample(example.Label, example.Seconds) with { Weight = example.Weight });

    // Indices and subject ids are offset by the run's input count, so that they remain unique.
    private List<TrainingInput> FindScalpInputs(TrainingRun run) =>
        run.Options.TryGetValue(ScalpOption, out string? paths)
            ?
            [
                .. TrainingInput
                    .FindAll(this, paths.Split(','))
                    .Select(input =>
                        input with
                        {
                            Index = input.Index + run.Inputs.Count,
                            SubjectId = input.SubjectId + run.Inputs.Count,
                        }),
            ]
            : [];

    private static object?[] BuildSeizureRow(IGrouping<string, SeizureTrial> trials)
    {
        float[] delays = [.. trials.Select(trial => (float?)trial.DelaySeconds).OfType<float>()];
        return [
            trials.Key,
            trials.Count(),
            delays.Length,
            delays.Count(delay => delay <= MaxDelaySeconds),
            Math.Round(Statistics.ComputeMedian(delays), 1),
        ];
    }

    // Returns, for each recording, a model fitted without it and calibrated in the same way as a shipped model.
    private static Dictionary<int, Model> FitHeldOutModels(Dataset rows, TrainingRun run)
    {
        if (run.TestedModel is { } testedModel)
        {
            return rows
                .Examples.Select(example => example.Recording)
                .Distinct()
                .ToDictionary(recordingIndex => recordingIndex, _ => testedModel);
        }

        var folds = Folds.SplitByGroup(rows, run.FoldCount, run.Seed);
        var foldModels = run.MapInParallel(
            "Fitting held-out models",
            folds,
            fold => run.Task.Fit(rows.CreateSubset(fold.TrainIndices), run));
        var calibration = Trainer.FitCalibration(rows, folds, foldModels);
        var models = new Dictionary<int, Model>();
        foreach (var (fold, uncalibrated) in folds.Zip(foldModels))
        {
            var model = uncalibrated.WithMetadata(calibration: calibration);
            foreach (int row in fold.TestIndices)
                models[rows[row].Recording] = model;
        }

        return models;
    }
}
