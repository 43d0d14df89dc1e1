using System.Numerics.Tensors;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Lvq;
using Biosignal.Learning.Numerics;
using Biosignal.Signals.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Training.Sleep;

/// <summary>
/// GLVQ with a fixed matrix metric, obtained by shrinkage discriminant analysis of a few clusters per class. A metric
/// learnt by gradient descent, as in GMLVQ, overfits with a dozen subjects.
/// </summary>
/// <param name="Lvq">Fits the prototypes in the discriminant space. Its class weights also apply to the metric.</param>
internal sealed record DiscriminantLvqLearner(LvqLearner Lvq) : ILearner
{
    // Smaller eigenvalues are rounding error.
    private const double MinEigenvalue = 1e-4;

    /// <summary>The total number of k-means clusters, divided equally among the classes.</summary>
    public int ClusterCount { get; init; } = 12;

    /// <summary>The constant added to each scaled feature's within-cluster variance.</summary>
    public double Shrinkage { get; init; } = 1;

    public IClassifier Fit(Dataset data, int seed)
    {
        float[] weights = Lvq.ComputeSampleWeights(data);
        var (means, scatter) = ComputeMoments(data, weights, AssignClusters(data, new Random(seed)));
        var directions = (scatter + (Shrinkage * Matrix<double>.Build.DenseIdentity(data.FeatureCount)))
            .Cholesky()
            .Solve(means);

        // Scaled so that distance in the projection is the Mahalanobis distance within the span of the means.
        var evd = means.TransposeThisAndMultiply(directions).Evd(Symmetricity.Symmetric);
        var axes = evd
            .EigenVectors.EnumerateColumns()
            .Zip(evd.EigenValues, (axis, value) => (Axis: axis, Value: value.Real))
            .OrderByDescending(pair => pair.Value)
            .Where((pair, rank) => rank == 0 || pair.Value > MinEigenvalue)
            .Select(pair => pair.Axis / Math.Sqrt(Math.Max(pair.Value, MinEigenvalue)));
        var whitening = Matrix<double>.Build.DenseOfColumnVectors(axes);
        var omega = new LinearMap(data.FeatureCount, whitening.ColumnCount);
        foreach (var (input, output, value) in (directions * whitening).EnumerateIndexed())
            omega[input, output] = (float)value;

        float[] padded = new float[omega.Stride];
        var projected = data.TransformFeatures(
            [.. Enumerable.Range(0, omega.OutputCount).Select(axis => $"axis{axis}")],
            (source, destination) =>
            {
                omega.Apply(source, padded);
                padded.AsSpan(0, destination.Length).CopyTo(destination);
            });
        return MapToFeatureSpace(
            (Codebook)Lvq.Fit(projected, seed),
            (means * whitening).ToSingle(),
            omega,
            data.Labels.Count);
    }

    // Among the preimages of a prototype, selects the linear combination of cluster means, so that it is interpretable
    // as an epoch.
    private static Codebook MapToFeatureSpace(
        Codebook projected,
        Matrix<float> backProjection,
        LinearMap omega,
        int classCount)
    {
        float[][] prototypes =
        [
            .. projected.Labels.Select((_, prototypeIndex) =>
                (backProjection
                    * Vector<float>.Build.Dense(projected.GetPrototype(prototypeIndex).ToArray())).ToArray()),
        ];
        var metric = new MatrixMetric(omega);
        metric.Normalize();
        return new Codebook(prototypes, [.. projected.Labels], classCount, metric);
    }

    /// <summary>
    /// Returns each cluster's mean minus the overall mean, as columns, and the within-cluster covariance.
    /// </summary>
    private static (Matrix<double> Means, Matrix<double> Scatter) ComputeMoments(
        Dataset data,
        float[] weights,
        int[] clusters)
    {
        float[][] means = [.. Enumerable.Range(0, clusters.Max() + 1).Select(_ => new float[data.FeatureCount])];
        float[] clusterWeights = new float[means.Length];
        float[] overallMean = new float[data.FeatureCount];
        for (int row = 0; row < data.Count; row++)
            clusterWeights[clusters[row]] += weights[row];
        for (int row = 0; row < data.Count; row++)
        {
            float[] mean = means[clusters[row]];
            TensorPrimitives.MultiplyAdd(data.GetRow(row), weights[row] / clusterWeights[clusters[row]], mean, mean);
            TensorPrimitives.MultiplyAdd(data.GetRow(row), weights[row] / data.Count, overallMean, overallMean);
        }

        float[][] sums = [.. Enumerable.Range(0, data.FeatureCount).Select(i => new float[i + 1])];
        float[] offset = new float[data.FeatureCount];
        for (int row = 0; row < data.Count; row++)
        {
            TensorPrimitives.Subtract(data.GetRow(row), means[clusters[row]], offset);
            for (int i = 0; i < data.FeatureCount; i++)
                TensorPrimitives.MultiplyAdd(offset.AsSpan(0, i + 1), weights[row] * offset[i], sums[i], sums[i]);
        }

        float[][] nonEmptyMeans = [.. means.Where((_, cluster) => clusterWeights[cluster] > 0)];
        return (
            Matrix<double>.Build.Dense(
                data.FeatureCount,
                nonEmptyMeans.Length,
                (i, cluster) => nonEmptyMeans[cluster][i] - overallMean[i]),
            Matrix<double>.Build.Dense(data.FeatureCount, data.FeatureCount, (i, j) =>
                sums[Math.Max(i, j)][Math.Min(i, j)] / data.Count));
    }

    private int[] AssignClusters(Dataset data, Random random)
    {
        var centers = PrototypeInitializer
            .AllocateByClass(ClusterCount, data.CountRowsByClass(), isProportional: false)
            .SelectMany((count, label) =>
                PrototypeInitializer
                    .ComputeCentroids(data, label, count, random)
                    .Select(center => (Label: label, Center: center)))
            .Index()
            .ToLookup(entry => entry.Item.Label);
        return [
            .. data.Examples.Select((example, row) =>
                centers[example.Label].MinBy(entry =>
                    Reductions.ComputeSquaredDistance(entry.Item.Center, data.GetRow(row))).Index),
        ];
    }
}
