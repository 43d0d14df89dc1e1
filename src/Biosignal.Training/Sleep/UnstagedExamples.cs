using System.IO.Enumeration;
using Biosignal.Analysis.Heart.Sleep;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training.Sleep;

/// <summary>
/// Provides training-only rows for the sleep stage classifier from recordings without stage annotations: ambulatory
/// awake subjects, and minutes of sleep apnea, whose heart rate surges the few laboratory nights are insufficient to
/// distinguish from wake.
/// </summary>
internal static class UnstagedExamples
{
    private const string AwakeOption = "--awake";
    private const string AwakeExceptOption = "--awake-except";
    private const string ApneaOption = "--apnea";
    private const string BeatsExtension = "qrs";

    private const int Wake = 0;
    private const int Nrem = 1;
    private const int Rem = 2;

    // The total weight of each source, relative to the staged epochs. Higher values reduce agreement on staged nights.
    private const double AwakeWeightRatio = 0.1;
    private const double ApneaWeightRatio = 0.4;

    public static IReadOnlyList<TaskOption> Options { get; } =
    [
        new(AwakeOption, "FOLDER", "Also learn wake from these ECGs or RR lists of people who were up and about."),
        new(AwakeExceptOption, "NAME,...", "Leave these recordings of --awake out; * and ? are wildcards."),
        new(ApneaOption, "FOLDER", "Also learn sleep from the minutes marked A in these records' .apn files."),
    ];

    /// <summary>
    /// Appends the rows from the recordings that the options specify to the staged <paramref name="rows"/>.
    /// </summary>
    public static void AppendTo(Dataset rows, TrainingRun run)
    {
        int stagedCount = rows.Count;
        if (run.Options.TryGetValue(AwakeOption, out string? awakePath))
        {
            AppendExamples(
                rows,
                run with { Inputs = FindAwakeInputs(awakePath, run) },
                ReadAwake,
                AwakeWeightRatio * stagedCount);
        }
        else if (run.Options.ContainsKey(AwakeExceptOption))
        {
            throw new InputException($"{AwakeExceptOption} requires {AwakeOption}.");
        }

        if (run.Options.TryGetValue(ApneaOption, out string? apneaPath))
        {
            AppendExamples(
                rows,
                run with
                {
                    Inputs = TrainingInput.FindAll(new ApneaTask(), [apneaPath]),
                },
                ReadApnea,
                ApneaWeightRatio * stagedCount);
        }
    }

    /// <summary>
    /// Pseudo-labels the apnea rows as NREM or REM with a model fitted to the staged rows only. An apnea annotation
    /// implies sleep but not the stage.
    /// </summary>
    public static Dataset AssignPseudoLabels(Dataset rows, Func<Dataset, Model> fit)
    {
        static bool LacksStage(Example example) => example is { TrainOnly: true, Label: Nrem };
        if (!rows.Examples.Any(LacksStage))
            return rows;

        var stageModel = fit(rows.Where(example => !example.TrainOnly));
        var labelledRows = new Dataset(rows.FeatureNames, rows.Labels);
        float[] scores = new float[rows.Labels.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            stageModel.ComputeScores(rows.GetRow(row), scores);
            bool isRem = LacksStage(rows[row]) && scores[Rem] > scores[Nrem];
            labelledRows.Add(rows.GetRow(row), isRem ? rows[row] with { Label = Rem } : rows[row]);
        }

        return labelledRows;
    }

    private static List<TrainingInput> FindAwakeInputs(string directory, TrainingRun run)
    {
        string[] patterns = run.Options.GetValueOrDefault(AwakeExceptOption, "").Split(',');
        List<TrainingInput> inputs =
        [
            .. TrainingInput
                .FindAll(new SleepTask { AcceptsUnstaged = true }, [directory])
                .Where(input => !patterns.Any(pattern => FileSystemName.MatchesSimpleExpression(pattern, input.Name))),
        ];
        return inputs.Count > 0
            ? inputs
            : throw new InputException($"{AwakeExceptOption} excludes every recording in '{directory}'.");
    }

    private static void AppendExamples(
        Dataset rows,
        TrainingRun run,
        Func<TrainingInput, TrainingRun, IReadOnlyList<string>, Dataset> read,
        double totalWeight)
    {
        var newRows = run.ReadAll(input => read(input, run, rows.FeatureNames)).WithFeatures(rows.FeatureNames);
        int firstGroup = rows.Examples.Max(example => example.Group) + 1;
        rows.AddRange(
            newRows.Select(example =>
                example with
                {
                    Group = firstGroup + example.Group,
                    TrainOnly = true,
                    Weight = (float)Math.Min(1, totalWeight / newRows.Count),
                }));
    }

    private static Dataset ReadAwake(TrainingInput input, TrainingRun run, IReadOnlyList<string> features)
    {
        bool isRrList = Path.GetExtension(input.Path).ToUpperInvariant() is ".TXT" or ".RR";
        var options = new RecordingOptions { Kind = isRrList ? SignalKind.Rr : null };
        return NightExamples.Read(
            input,
            run with { Recording = options },
            SleepInputs.SleepLabels,
            _ => Wake,
            features);
    }

    private static Dataset ReadApnea(TrainingInput input, TrainingRun run, IReadOnlyList<string> features)
    {
        var hasApneaByEpoch = ApneaTask.ReadApneaByEpoch(input);
        var options = new RecordingOptions
        {
            BeatsExtension = File.Exists(input.GetSiblingPath(BeatsExtension)) ? BeatsExtension : null,
        };
        return NightExamples.Read(
            input,
            run with { Recording = options },
            SleepInputs.SleepLabels,
            epoch => hasApneaByEpoch.GetValueOrDefault(epoch) ? Nrem : null,
            features);
    }
}
