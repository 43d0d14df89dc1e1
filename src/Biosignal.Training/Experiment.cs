namespace Biosignal.Training;

/// <summary>The results of one <c>evaluate</c> command.</summary>
/// <param name="Run">The run's settings.</param>
/// <param name="Evaluation">The held-out predictions; null for a paper reproduction, which has only tables.</param>
/// <param name="Tables">The task-specific results.</param>
internal sealed record Experiment(TrainingRun Run, Evaluation? Evaluation, IReadOnlyList<ResultTable> Tables)
{
    public string Heading => Evaluation is null
        ? $"{Run.Task.Name}: {Run.Task.PaperSummary}"
        : $"{Run.Task.Name}, {Run.TestedModel?.Name ?? Run.Algorithm.Name}: {Evaluation.Method}.";

    public IEnumerable<ResultTable> AllTables =>
        Evaluation is null
            ? Tables
            : [Evaluation.BuildSummaryTable(), Evaluation.BuildClassTable(), Evaluation.BuildMatrixTable(), .. Tables];

    public static Experiment Evaluate(TrainingRun run)
    {
        var rows = run.Task.BuildDataset(run);
        var evaluation =
            run.TestedModel is null ? Trainer.CrossValidate(run, rows) : Trainer.Test(run, rows, run.TestedModel);
        return new Experiment(run, evaluation, [.. run.Task.BuildExtraTables(evaluation, run)]);
    }

    public static Experiment ReproducePaper(TrainingRun run) => new(run, null, [.. run.Task.ReproducePaper(run)]);
}
