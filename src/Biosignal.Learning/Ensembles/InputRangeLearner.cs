using Biosignal.Learning.Contracts;

namespace Biosignal.Learning.Ensembles;

/// <summary>Trains a learner on a contiguous range of columns.</summary>
internal sealed record InputRangeLearner(Range Columns, ILearner Member) : ILearner
{
    public IClassifier Fit(Dataset data, int seed)
    {
        var (startIndex, count) = Columns.GetOffsetAndLength(data.FeatureCount);
        var featureSubset = data.WithFeatures([.. data.FeatureNames.Skip(startIndex).Take(count)]);
        return new InputRange(startIndex, count, Member.Fit(featureSubset, seed));
    }
}
