using Biosignal.Analysis.Heart.Cohort;
using Biosignal.Learning;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Radial;
using Biosignal.Learning.Validation;
using Biosignal.Signals;

namespace Biosignal.Training.Cohort;

/// <summary>
/// Trains a classifier of subject groups on five minutes of HRV, following Kolekar et al.'s study of alcohol use.
/// </summary>
internal sealed class CohortTask : TrainingTask
{
    private const string ArxOption = "--arx";
    private const string NoEctopyOption = "--no-ectopy";
    private const string ShuffleOption = "--shuffle-labels";

    // Additional windows of one subject increase training time and add little information.
    private const int MaxWindowsPerSubject = 24;

    private static readonly int[] ArxOrders = [0, 3, ArxFeatures.MaxOrder];
    private static readonly double[] Gammas = [0.1, 0.3, 1, 3];
    private static readonly double[] Costs = [0.3, 1, 3, 10];
    private static readonly int[] UnitCounts = [7, 15, 40, 100];

    public override string Name => CohortFeatures.Task;

    public override string Summary =>
        "Which group a person belongs to, from five minutes of ECG or RR intervals. Each directory is a group.";

    public override string ExampleArguments => "healthy/ heart-failure/ --kind rr";

    public override IReadOnlyList<Algorithm> Algorithms { get; } =
    [
        new(
            "svm",
            new TunedLearner([
                .. Gammas.SelectMany(gamma => Costs.Select(cost => new SvmLearner { Gamma = gamma, Cost = cost })),
            ])),
        new(
            "elm",
            new TunedLearner([
                .. Gammas.SelectMany(gamma =>
                    UnitCounts.Select(units => new ElmLearner { Gamma = gamma, HiddenUnitCount = units })),
            ])),
    ];

    public override IReadOnlyList<TaskOption> Options =>
        [
            new(
                ArxOption,
                "0|3|5",
                "The order of the ARX coefficients taken from an ECG (default 5); 0 leaves them out."),
            new(
                NoEctopyOption,
                null,
                "Leave out the share of ectopic and missed beats, which is not among the paper's 23 features."),
            new(
                ShuffleOption,
                null,
                "Deal the groups out among the people at random: a control that must score at chance."),
        ];

    public override int FoldCount => 7;

    public override string PaperSummary =>
        "Kolekar et al.'s comparison of SVM and ELM, with and without ARX, by nested cross-validation.";

    public override Dataset ReadExamples(TrainingInput input, TrainingRun run) =>
        ExtractExamples(CohortRecording.Read(input, run, GetArxOrder(run)), GetGroupNames(run));

    public override Dataset BuildDataset(TrainingRun run)
    {
        var groups = GetGroupNames(run);
        var recordings = new CohortRecording[run.Inputs.Count];
        var rows = run.ReadAll(input =>
            ExtractExamples(recordings[input.Index] = CohortRecording.Read(input, run, GetArxOrder(run)), groups));
        var usableRecordings = recordings.Where(recording => recording.Windows.Count > 0).ToList();
        foreach (string warning in ConfoundDetector.FindConfounds(usableRecordings))
            run.Log.Warn(warning);

        int[] subjectIds = GetSubjectIds(usableRecordings, run);
        rows = rows.Select(example => example with { Group = subjectIds[example.Recording] });
        foreach (var (label, group) in groups.Index())
        {
            if (run.TestedModel is null
                && rows.Examples.Where(example => example.Label == label).DistinctBy(example => example.Group).Count()
                    < 2)
            {
                throw new InputException(
                    $"Group '{group}' has fewer than 2 subjects with 5 usable minutes. Recording names that match up "
                    + $"to the end of their first number count as one subject, unless --people FILE lists them.");
            }
        }

        if (run.Options.ContainsKey(NoEctopyOption))
            rows = rows.WithFeatures([.. rows.FeatureNames.Where(name => name != CohortFeatures.EctopyName)]);
        return BalanceWeights(run.Options.ContainsKey(ShuffleOption) ? ShuffleLabels(rows, run.Seed) : rows);
    }

    public override Model Fit(Dataset rows, TrainingRun run)
    {
        var sampledRows = Enumerable
            .Range(0, rows.Count)
            .GroupBy(row => (rows[row].Group, rows[row].Label))
            .SelectMany(subject =>
                subject
                    .Chunk((subject.Count() + MaxWindowsPerSubject - 1) / MaxWindowsPerSubject)
                    .Select(chunk => chunk[0]));
        return base.Fit(BalanceWeights(rows.CreateSubset(sampledRows)), run);
    }

    public override Prediction[] PredictRecording(Model model, Dataset recording)
    {
        var scores = recording.TransformFeatures(model.Labels, model.ComputeScores);
        return [
            .. base.PredictRecording(model, recording)
                .Select((prediction, row) => prediction with { Scores = scores.GetRow(row).ToArray() }),
        ];
    }

    public override IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run) =>
        [SubjectMetrics.BuildTable(evaluation)];

    public override IEnumerable<ResultTable> ReproducePaper(TrainingRun run)
    {
        var table = new ResultTable(
            $"Balanced accuracy, {run.FoldCount}-fold nested cross-validation",
            ["features", "algorithm", "windows %", "people %", "from %", "to %"]);
        foreach (int order in ArxOrders)
        {
            var rows = BuildDataset(
                run with
                {
                    Options = new Dictionary<string, string>(run.Options)
                    {
                        [ArxOption] = $"{order}",
                        [NoEctopyOption] = "",
                    },
                });
            if (ArxFeatures.InferOrder(rows.FeatureNames) < order)
                break;
            foreach (var algorithm in Algorithms)
            {
                var evaluation = Trainer.CrossValidate(run with { Algorithm = algorithm }, rows);
                var subjectMatrix = SubjectMetrics.BuildConfusionMatrix(evaluation);
                var (from, to) = SubjectMetrics.ComputeBalancedInterval(subjectMatrix);
                double[] fractions = [evaluation.Matrix.BalancedAccuracy, subjectMatrix.BalancedAccuracy, from, to];
                table.Rows.Add([
                    order == 0 ? "HRV" : $"HRV and ARX {order}",
                    algorithm.Name,
                    .. fractions.Select(ResultTable.ToPercent),
                ]);
            }
        }

        return [table];
    }

    private static int GetArxOrder(TrainingRun run)
    {
        if (run.TestedModel is not null)
            return ArxFeatures.InferOrder(run.TestedModel.FeatureNames);
        string text = run.Options.GetValueOrDefault(ArxOption, $"{ArxFeatures.MaxOrder}");
        return int.TryParse(text, out int order) && ArxOrders.Contains(order)
            ? order
            : throw new InputException($"{ArxOption} must be 0, 3 or 5; found '{text}'.");
    }

    private static List<string> GetGroupNames(TrainingRun run)
    {
        List<string> directoryNames =
            [.. run.Inputs.Select(input => input.DirectoryName).Distinct().Order(StringComparer.Ordinal)];
        if (run.TestedModel is not { } model)
        {
            return directoryNames.Count > 1
                ? directoryNames
                : throw new InputException(
                    $"Task cohort requires one directory per group; all recordings are in '{directoryNames[0]}'.");
        }
        return directoryNames.Except(model.Labels).FirstOrDefault() is { } unknownName
            ? throw new InputException(
                $"Directory '{unknownName}' matches none of the model's labels: {string.Join(", ", model.Labels)}.")
            : [.. model.Labels];
    }

    private static Dataset ExtractExamples(CohortRecording recording, List<string> groups)
    {
        string[] arxNames =
        [
            .. ArxFeatures
                .GetFeatureNames(ArxFeatures.MaxOrder)
                .Where(name => recording.Windows is [var first, ..] && first.Features.ContainsKey(name)),
        ];
        var rows = new Dataset([.. CohortFeatures.FeatureNames, .. arxNames], groups);
        foreach (var window in recording.Windows)
        {
            rows.Add(
                [.. rows.FeatureNames.Select(name => (float)(window.Features[name] ?? double.NaN))],
                recording.Input.CreateExample(groups.IndexOf(recording.Input.DirectoryName), window.T));
        }
        return rows;
    }

    /// <summary>
    /// Returns each input's subject id. Subjects with duplicate recordings are merged, so that no duplicate leaks
    /// across a split.
    /// </summary>
    private static int[] GetSubjectIds(List<CohortRecording> recordings, TrainingRun run)
    {
        int[] subjectIds = [.. run.Inputs.Select(input => input.SubjectId)];
        foreach (
            var duplicates in recordings
                .GroupBy(recording => recording.Fingerprint, recording => recording.Input)
                .Where(duplicates => duplicates.Count() > 1))
        {
            run.Log.Warn(
                $"Duplicate recordings count as one subject: "
                + $"{string.Join(", ", duplicates.Select(duplicate => duplicate.Path))}.");
            foreach (var duplicate in duplicates)
                subjectIds.AsSpan().Replace(subjectIds[duplicate.Index], subjectIds[duplicates.First().Index]);
        }

        return subjectIds;
    }

    /// <summary>
    /// Sets sample weights so that all groups have equal weight, as do all subjects within a group, regardless of
    /// recording length.
    /// </summary>
    private static Dataset BalanceWeights(Dataset rows)
    {
        var windowCounts = rows.Examples.CountBy(example => (example.Group, example.Label)).ToDictionary();
        var subjectCounts = windowCounts.Keys.CountBy(subject => subject.Label).ToDictionary();
        return rows.Select(example =>
            example with
            {
                Weight = 1f / (windowCounts[(example.Group, example.Label)] * subjectCounts[example.Label]),
            });
    }

    private static Dataset ShuffleLabels(Dataset rows, int seed)
    {
        var subjects = rows.Examples.Select(example => (example.Group, example.Label)).Distinct().ToList();
        int[] labels = [.. subjects.Select(subject => subject.Label)];
        new Random(seed).Shuffle(labels);
        return rows.Select(example =>
            example with { Label = labels[subjects.IndexOf((example.Group, example.Label))] });
    }
}
