using Biosignal.Learning.Contracts;

namespace Biosignal.Learning.Ensembles;

/// <summary>
/// Trains each member with a different seed and averages their scores, which should have similar scales.
/// </summary>
internal sealed record EnsembleLearner(IReadOnlyList<ILearner> Members) : ILearner
{
    public EnsembleLearner(ILearner member, int memberCount)
        : this([.. Enumerable.Repeat(member, memberCount)])
    {
    }

    public IClassifier Fit(Dataset data, int seed)
    {
        var seedGenerator = new Random(seed);
        return new Ensemble([.. Members.Select(member => member.Fit(data, seedGenerator.Next()))]);
    }
}
