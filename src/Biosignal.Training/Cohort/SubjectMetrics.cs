using Biosignal.Learning.Validation;

namespace Biosignal.Training.Cohort;

/// <summary>
/// Computes metrics from one prediction per subject. Confidence intervals are computed over subjects, because one
/// subject's windows are not independent.
/// </summary>
internal static class SubjectMetrics
{
    private const double Z95 = 1.959964;

    /// <summary>
    /// Predicts each subject's group as the one with the highest sum of raw scores. Calibrated scores would leak the
    /// label, because the calibration was fitted on this subject too.
    /// </summary>
    public static ConfusionMatrix BuildConfusionMatrix(Evaluation evaluation)
    {
        var matrix = new ConfusionMatrix(evaluation.Rows.Labels);
        foreach (
            var subject in evaluation.TestedRows.GroupBy(
                row => (row.Example.Group, row.Example.Label),
                row => row.Prediction))
        {
            matrix.Add(
                subject.Key.Label,
                matrix.ClassIndices.MaxBy(label => subject.Sum(prediction => prediction.Scores![label])));
        }
        return matrix;
    }

    public static ResultTable BuildTable(Evaluation evaluation)
    {
        var matrix = BuildConfusionMatrix(evaluation);
        var table = new ResultTable(
            "One answer for each person, with 95 % confidence intervals",
            ["score", "people", "%", "from %", "to %"]);
        void AddRow(string metricName, long subjectCount, double fraction, (double From, double To) interval) =>
            table.Rows.Add([
                metricName,
                subjectCount,
                ResultTable.ToPercent(fraction),
                ResultTable.ToPercent(interval.From),
                ResultTable.ToPercent(interval.To),
            ]);

        AddRow(
            "accuracy",
            matrix.TotalCount,
            matrix.Accuracy,
            ComputeWilsonInterval(matrix.Accuracy, matrix.TotalCount));
        AddRow("balanced accuracy", matrix.TotalCount, matrix.BalancedAccuracy, ComputeBalancedInterval(matrix));

        // With two groups, the sensitivity for one equals the specificity for the other.
        foreach (int label in matrix.ClassIndices.Skip(matrix.Labels.Count == 2 ? 1 : 0))
        {
            long positiveCount = matrix.GetActualCount(label);
            long negativeCount = matrix.TotalCount - positiveCount;
            AddRow(
                $"sensitivity for {matrix.Labels[label]}",
                positiveCount,
                matrix.GetSensitivity(label),
                ComputeWilsonInterval(matrix.GetSensitivity(label), positiveCount));
            AddRow(
                $"specificity for {matrix.Labels[label]}",
                negativeCount,
                matrix.GetSpecificity(label),
                ComputeWilsonInterval(matrix.GetSpecificity(label), negativeCount));
        }

        return table;
    }

    /// <summary>
    /// Returns the Wilson score interval, which remains valid for small samples and a proportion of 1.
    /// </summary>
    public static (double From, double To) ComputeWilsonInterval(double proportion, long count)
    {
        double shrinkage = Z95 * Z95 / count;
        double center = (proportion + shrinkage / 2) / (1 + shrinkage);
        double halfWidth = Z95 * Math.Sqrt((proportion * (1 - proportion) + shrinkage / 4) / count) / (1 + shrinkage);
        return (Math.Max(center - halfWidth, 0), center + halfWidth);
    }

    /// <summary>
    /// Returns the confidence interval of balanced accuracy: the groups' Wilson half-widths on each side, added in
    /// quadrature.
    /// </summary>
    public static (double From, double To) ComputeBalancedInterval(ConfusionMatrix matrix)
    {
        var groups = matrix
            .ClassIndices.Where(label => matrix.GetActualCount(label) > 0)
            .Select(label =>
                (
                    Sensitivity: matrix.GetSensitivity(label),
                    Interval: ComputeWilsonInterval(matrix.GetSensitivity(label), matrix.GetActualCount(label))))
            .ToList();
        return (
            matrix.BalancedAccuracy
                - Math.Sqrt(groups.Sum(group => Math.Pow(group.Sensitivity - group.Interval.From, 2))) / groups.Count,
            matrix.BalancedAccuracy
                + Math.Sqrt(groups.Sum(group => Math.Pow(group.Interval.To - group.Sensitivity, 2))) / groups.Count);
    }
}
