namespace Biosignal.Learning.Contracts;

/// <summary>Trains a classifier. Deterministic for a given dataset and seed.</summary>
internal interface ILearner
{
    /// <param name="data">Scaled rows without missing values. A class may have no rows.</param>
    /// <param name="seed">The seed of all random number generation.</param>
    IClassifier Fit(Dataset data, int seed);
}
