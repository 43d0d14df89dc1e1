using Biosignal.Learning.Contracts;

namespace Biosignal.Learning.Validation;

/// <summary>
/// Selects the candidate with the highest balanced accuracy in a grouped cross-validation of the training rows, and
/// fits it. Within an outer cross-validation this is nested cross-validation: the outer test rows never affect the
/// selection.
/// </summary>
/// <param name="Candidates">The first candidate is selected on a tie, so list the simplest first.</param>
internal sealed record TunedLearner(IReadOnlyList<ILearner> Candidates) : ILearner
{
    public int InnerFoldCount { get; init; } = 5;

    public IClassifier Fit(Dataset data, int seed) => SelectBestCandidate(data, seed).Fit(data, seed);

    public ILearner SelectBestCandidate(Dataset data, int seed)
    {
        var folds = Folds.SplitByGroup(data, InnerFoldCount, seed);
        return Candidates.MaxBy(candidate =>
        {
            var matrix = new ConfusionMatrix(data.Labels);
            foreach (var fold in folds)
                matrix.AddMatrix(fold.Evaluate(data, candidate, seed));
            return matrix.BalancedAccuracy;
        })!;
    }
}
