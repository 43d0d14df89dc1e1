using Biosignal.Analysis.Events;
using Biosignal.Learning;

namespace Biosignal.Analysis.Features;

/// <summary>
/// Maps the columns of a feature schema to a model's inputs. A feature absent from the schema is passed as NaN.
/// </summary>
internal sealed class ModelBinding
{
    private const int MaxExplanationFeatures = 3;

    private readonly int[] columns;

    // True if the model's inputs are the first columns of a row, in the same order.
    private readonly bool hasSameLayout;

    public ModelBinding(Model model, FeatureSchema schema)
    {
        Model = model;
        Schema = schema;
        columns = new int[model.FeatureNames.Count];
        for (int i = 0; i < columns.Length; i++)
            columns[i] = schema.IndexOf(model.FeatureNames[i]);
        hasSameLayout = model.FeatureNames.SequenceEqual(schema.Names.Take(columns.Length));
    }

    public Model Model { get; }

    public FeatureSchema Schema { get; }

    /// <inheritdoc cref="Model.Predict"/>
    public int Predict(ReadOnlySpan<float> row, Span<float> probabilities) =>
        Model.Predict(
            hasSameLayout ? row[..columns.Length] : GatherInputs(row, stackalloc float[columns.Length]),
            probabilities);

    /// <inheritdoc cref="Model.ComputeScores"/>
    public void Score(ReadOnlySpan<float> row, Span<float> scores) =>
        Model.ComputeScores(
            hasSameLayout ? row[..columns.Length] : GatherInputs(row, stackalloc float[columns.Length]),
            scores);

    /// <summary>Returns the probability of class 1 of a binary classifier.</summary>
    public float PredictProbability(ReadOnlySpan<float> row)
    {
        Span<float> probabilities = stackalloc float[2];
        Predict(row, probabilities);
        return probabilities[1];
    }

    /// <inheritdoc cref="Model.Predict"/>
    public int Predict(ReadOnlySpan<double> row, Span<float> probabilities) =>
        Model.Predict(GatherInputs(row, stackalloc float[columns.Length]), probabilities);

    /// <inheritdoc cref="Model.ComputeScores"/>
    public void Score(ReadOnlySpan<double> row, Span<float> scores) =>
        Model.ComputeScores(GatherInputs(row, stackalloc float[columns.Length]), scores);

    /// <summary>Returns the fraction of the model's inputs that are finite in <paramref name="row"/>.</summary>
    public double ComputeFiniteFraction(ReadOnlySpan<double> row)
    {
        int finiteCount = 0;
        foreach (int column in columns)
            finiteCount += column >= 0 && double.IsFinite(row[column]) ? 1 : 0;
        return (double)finiteCount / columns.Length;
    }

    /// <summary>Classifies <paramref name="row"/> and returns the predicted label.</summary>
    public EpochLabel CreateLabel(ReadOnlySpan<double> row)
    {
        Span<float> probabilities = stackalloc float[Model.Labels.Count];
        int labelIndex = Predict(row, probabilities);
        return CreateLabel(row, labelIndex, probabilities[labelIndex]);
    }

    /// <summary>
    /// Creates the label for a class that the caller derived from
    /// <see cref="Predict(ReadOnlySpan{double}, Span{float})"/>, e.g. by temporal smoothing.
    /// </summary>
    public EpochLabel CreateLabel(ReadOnlySpan<double> row, int labelIndex, double confidence)
    {
        var result = new EpochLabel(Model.Labels[labelIndex], confidence, Model.Name);
        var inputs = GatherInputs(row, stackalloc float[columns.Length]);
        return Model.ExplainLabel(inputs, labelIndex, MaxExplanationFeatures) is var (prototype, decidedBy)
            ? result with { Prototype = prototype, DecidedBy = decidedBy }
            : result;
    }

    private Span<float> GatherInputs(ReadOnlySpan<float> row, Span<float> inputs)
    {
        for (int i = 0; i < columns.Length; i++)
            inputs[i] = columns[i] < 0 ? float.NaN : row[columns[i]];
        return inputs;
    }

    private Span<float> GatherInputs(ReadOnlySpan<double> row, Span<float> inputs)
    {
        for (int i = 0; i < columns.Length; i++)
            inputs[i] = columns[i] < 0 ? float.NaN : (float)row[columns[i]];
        return inputs;
    }
}
