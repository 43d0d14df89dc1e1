using Biosignal.Learning.Contracts;
using Biosignal.Learning.Validation;

namespace Biosignal.Training;

/// <summary>Held-out predictions and their metrics.</summary>
/// <param name="Method">A description of the validation scheme.</param>
/// <param name="Rows">All rows, including augmented ones.</param>
/// <param name="Predictions">One per row; null if the row was not tested.</param>
internal sealed record Evaluation(string Method, Dataset Rows, IReadOnlyList<Prediction?> Predictions)
{
    private const int ConfidenceBins = 10;

    /// <summary>The plural noun for the split's groups.</summary>
    public string GroupNounPlural { get; init; } = "people";

    public ConfusionMatrix Matrix => field ??= BuildConfusionMatrix(_ => true);

    public IEnumerable<(Example Example, Prediction Prediction)> TestedRows =>
        Rows
            .Examples.Zip(Predictions)
            .Where(pair => pair.Second is not null)
            .Select(pair => (pair.First, pair.Second!.Value));

    public int GroupCount => TestedRows.Select(row => row.Example.Group).Distinct().Count();

    /// <summary>
    /// The expected calibration error: the weighted mean difference between confidence and accuracy, over ten
    /// confidence bins.
    /// </summary>
    public double CalibrationError =>
        TestedRows
            .GroupBy(row => Math.Min((int)(row.Prediction.Confidence * ConfidenceBins), ConfidenceBins - 1))
            .Sum(bin =>
                Math.Abs(
                    bin.Sum(row =>
                        row.Example.Weight
                        * (row.Prediction.Confidence - (row.Prediction.Label == row.Example.Label ? 1 : 0))))
            ) / TestedRows.Sum(row => (double)row.Example.Weight);

    /// <summary>
    /// Returns the unweighted confusion matrix of the tested rows that satisfy <paramref name="predicate"/>.
    /// </summary>
    public ConfusionMatrix BuildConfusionMatrix(Func<Example, bool> predicate)
    {
        var matrix = new ConfusionMatrix(Rows.Labels);
        foreach (var (example, prediction) in TestedRows.Where(row => predicate(row.Example)))
            matrix.Add(example.Label, prediction.Label);
        return matrix;
    }

    /// <summary>Returns the summary metrics, keyed by their names in model files and JSON output.</summary>
    public Dictionary<string, double> GetMetrics() => new()
    {
        [GroupNounPlural] = GroupCount,
        ["examples"] = Matrix.TotalCount,
        ["accuracy"] = Math.Round(Matrix.Accuracy, 4),
        ["balancedAccuracy"] = Math.Round(Matrix.BalancedAccuracy, 4),
        ["kappa"] = Math.Round(Matrix.Kappa, 4),
        ["calibrationError"] = Math.Round(CalibrationError, 4),
    };

    public ResultTable BuildSummaryTable() =>
        new(
            "Scores",
            [GroupNounPlural, "examples", "accuracy %", "balanced accuracy %", "kappa", "calibration error %"])
        {
            Rows =
            [
                [
                    GroupCount,
                    Matrix.TotalCount,
                    ResultTable.ToPercent(Matrix.Accuracy),
                    ResultTable.ToPercent(Matrix.BalancedAccuracy),
                    Math.Round(Matrix.Kappa, 3),
                    ResultTable.ToPercent(CalibrationError),
                ],
            ],
        };

    public ResultTable BuildClassTable() =>
        new("Classes", ["class", "examples", "sensitivity %", "specificity %", "precision %"])
        {
            Rows =
            [
                .. Matrix.ClassIndices.Select(label =>
                    new object?[]
                    {
                        Matrix.Labels[label],
                        Matrix.GetActualCount(label),
                        ResultTable.ToPercent(Matrix.GetSensitivity(label)),
                        ResultTable.ToPercent(Matrix.GetSpecificity(label)),
                        ResultTable.ToPercent(Matrix.GetPrecision(label)),
                    }),
            ],
        };

    public ResultTable BuildMatrixTable() =>
        new("Confusion matrix: true class by row, answer by column", ["", .. Matrix.Labels])
        {
            Rows =
            [
                .. Matrix.ClassIndices.Select(actual =>
                    (object?[])[
                        Matrix.Labels[actual],
                        .. Matrix.ClassIndices.Select(predicted => (object)Matrix[actual, predicted]),
                    ]),
            ],
        };
}
