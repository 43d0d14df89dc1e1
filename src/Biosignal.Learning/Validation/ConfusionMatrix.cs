namespace Biosignal.Learning.Validation;

/// <summary>Counts by actual and predicted class. A metric with a zero denominator is NaN.</summary>
internal sealed class ConfusionMatrix(IReadOnlyList<string> labels)
{
    private readonly long[,] counts = new long[labels.Count, labels.Count];

    public IReadOnlyList<string> Labels => labels;

    public long TotalCount => ClassIndices.Sum(GetActualCount);

    public long CorrectCount => ClassIndices.Sum(label => counts[label, label]);

    public double Accuracy => (double)CorrectCount / TotalCount;

    /// <summary>The mean sensitivity of the classes that occur.</summary>
    public double BalancedAccuracy =>
        ClassIndices.Where(label => GetActualCount(label) > 0)
            .Select(GetSensitivity)
            .DefaultIfEmpty(double.NaN)
            .Average();

    /// <summary>Cohen's κ: 0 for chance agreement, 1 for perfect agreement.</summary>
    public double Kappa
    {
        get
        {
            double chanceAgreement = ClassIndices.Sum(label =>
                (double)GetActualCount(label) * GetPredictedCount(label)) / TotalCount / TotalCount;
            return (Accuracy - chanceAgreement) / (1 - chanceAgreement);
        }
    }

    public IEnumerable<int> ClassIndices => Enumerable.Range(0, labels.Count);

    public long this[int actual, int predicted] => counts[actual, predicted];

    public void Add(int actual, int predicted, long count = 1) => counts[actual, predicted] += count;

    public void AddMatrix(ConfusionMatrix other)
    {
        foreach (int actual in ClassIndices)
        {
            foreach (int predicted in ClassIndices)
                Add(actual, predicted, other[actual, predicted]);
        }
    }

    public long GetActualCount(int label) => ClassIndices.Sum(predicted => counts[label, predicted]);

    public long GetPredictedCount(int label) => ClassIndices.Sum(actual => counts[actual, label]);

    public double GetSensitivity(int label) => (double)counts[label, label] / GetActualCount(label);

    public double GetPrecision(int label) => (double)counts[label, label] / GetPredictedCount(label);

    public double GetSpecificity(int label) =>
        1 - (double)(GetPredictedCount(label) - counts[label, label]) / (TotalCount - GetActualCount(label));
}
