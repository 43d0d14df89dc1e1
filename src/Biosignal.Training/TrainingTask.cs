using Biosignal.Learning;
using Biosignal.Learning.Contracts;

namespace Biosignal.Training;

/// <summary>A task-specific option. One with no <paramref name="ValueName"/> is a flag.</summary>
internal sealed record TaskOption(string Name, string? ValueName, string Description);

/// <summary>The predicted class of one row.</summary>
internal readonly record struct Prediction(int Label, double Confidence)
{
    /// <summary>The classifier's raw scores, for a task that sums them over rows.</summary>
    public float[]? Scores { get; init; }
}

/// <summary>
/// Defines how one task's model is trained from labelled recordings. Must be stateless, because recordings and folds
/// are processed in parallel.
/// </summary>
internal abstract class TrainingTask
{
    public abstract string Name { get; }

    /// <summary>The --help description: the prediction target and the source of the labels.</summary>
    public abstract string Summary { get; }

    /// <summary>The files and options of an example command.</summary>
    public abstract string ExampleArguments { get; }

    /// <summary>
    /// The task-specific algorithms, with the default first. <see cref="Algorithm.Defaults"/> supplies the rest.
    /// </summary>
    public abstract IReadOnlyList<Algorithm> Algorithms { get; }

    public virtual IReadOnlyList<TaskOption> Options => [];

    /// <summary>The number of cross-validation folds used to score and calibrate a model.</summary>
    public virtual int FoldCount => 5;

    /// <summary>
    /// A description of the experiment that <c>evaluate --paper</c> reproduces, or null if the task does not override
    /// <see cref="ReproducePaper"/>.
    /// </summary>
    public virtual string? PaperSummary => null;

    /// <summary>
    /// The noun for the split's grouping unit. Overridden by tasks whose recordings have no subject ids.
    /// </summary>
    public virtual (string Singular, string Plural) GroupNoun => ("person", "people");

    /// <summary>
    /// Returns the subject key of a recording within its directory. Not used if <c>--people</c> is specified.
    /// </summary>
    public virtual string InferSubject(string recordingName) => SubjectMap.InferSubject(recordingName);

    /// <summary>
    /// Determines whether a recording found in a directory is used. An explicitly specified file always is.
    /// </summary>
    public virtual bool AcceptsFile(string path) => true;

    /// <summary>Returns the inputs that the task reads, which the model's data attribution counts.</summary>
    public virtual IReadOnlyList<TrainingInput> GetUsedInputs(TrainingRun run) => run.Inputs;

    /// <summary>Returns one recording's rows in chronological order, as the live pipeline computes them.</summary>
    public abstract Dataset ReadExamples(TrainingInput input, TrainingRun run);

    /// <summary>
    /// Returns the rows of all recordings. Override it to validate the complete dataset or to add rows.
    /// </summary>
    public virtual Dataset BuildDataset(TrainingRun run) => run.ReadAll(input => ReadExamples(input, run));

    /// <summary>
    /// Fits a model. Called once per fold and once for all rows; calibration, name and provenance are added afterwards.
    /// </summary>
    public virtual Model Fit(Dataset rows, TrainingRun run) => Model.Fit(Name, rows, run.Algorithm.Learner, run.Seed);

    /// <summary>
    /// Returns the pipeline's predictions for one recording's rows. Override it if the pipeline applies temporal
    /// smoothing or a decision threshold.
    /// </summary>
    public virtual Prediction[] PredictRecording(Model model, Dataset recording)
    {
        float[] probabilities = new float[model.Labels.Count];
        var predictions = new Prediction[recording.Count];
        for (int row = 0; row < predictions.Length; row++)
        {
            int label = model.Predict(recording.GetRow(row), probabilities);
            predictions[row] = new Prediction(label, probabilities[label]);
        }

        return predictions;
    }

    /// <summary>Returns the task-specific tables, which <c>evaluate</c> prints after the standard ones.</summary>
    public virtual IEnumerable<ResultTable> BuildExtraTables(Evaluation evaluation, TrainingRun run) => [];

    public virtual IEnumerable<ResultTable> ReproducePaper(TrainingRun run) => [];
}
