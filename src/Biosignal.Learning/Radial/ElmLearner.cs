using Biosignal.Learning.Contracts;
using Biosignal.Learning.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Learning.Radial;

/// <summary>
/// An extreme learning machine: fixed RBF units centred on randomly sampled rows, with output weights fitted by least
/// squares.
/// </summary>
internal sealed record ElmLearner : Learner
{
    public int HiddenUnitCount { get; init; } = 100;

    /// <summary>
    /// The kernel is exp(−gamma · mean squared difference), so one value suits any number of features.
    /// </summary>
    public double Gamma { get; init; } = 0.5;

    /// <summary>The L2 penalty on the output weights, relative to the mean squared error.</summary>
    public double Ridge { get; init; } = 1e-4;

    public override IClassifier Fit(Dataset data, int seed)
    {
        int[] rows = [.. Enumerable.Range(0, data.Count)];
        new Random(seed).Shuffle(rows);
        float[][] centers = [.. rows.Take(HiddenUnitCount).Select(row => data.GetRow(row).ToArray())];
        float gamma = (float)(Gamma / data.FeatureCount);
        float[] weights = ComputeSampleWeights(data);
        int unitCount = centers.Length;
        int classCount = data.Labels.Count;

        // The last unit is constant, and its weights are the biases.
        double[] activations = new double[unitCount + 1];
        activations[unitCount] = 1;
        var gram = new GramMatrix(unitCount + 1);
        double[,] targets = new double[unitCount + 1, classCount];
        for (int row = 0; row < data.Count; row++)
        {
            for (int unit = 0; unit < unitCount; unit++)
                activations[unit] = RbfClassifier.ComputeKernel(data.GetRow(row), centers[unit], gamma);
            double weight = (double)weights[row] / data.Count;
            gram.AddOuterProduct(activations, weight);
            for (int unit = 0; unit <= unitCount; unit++)
                targets[unit, data[row].Label] += weight * activations[unit];
        }

        var normalMatrix = gram.ToMatrix();
        for (int unit = 0; unit < unitCount; unit++)
            normalMatrix[unit, unit] += Ridge;
        var solution = normalMatrix.Cholesky().Solve(Matrix<double>.Build.DenseOfArray(targets));
        var output = new LinearMap(unitCount, classCount);
        for (int label = 0; label < classCount; label++)
        {
            output.Biases[label] = (float)solution[unitCount, label];
            for (int unit = 0; unit < unitCount; unit++)
                output[unit, label] = (float)solution[unit, label];
        }

        return new RbfClassifier(centers, gamma, output);
    }
}
