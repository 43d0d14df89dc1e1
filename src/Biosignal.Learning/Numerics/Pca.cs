using System.Numerics.Tensors;
using Biosignal.Learning.Contracts;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Learning.Numerics;

/// <summary>Principal component analysis.</summary>
/// <param name="Projection">Maps a row to its centred principal components.</param>
/// <param name="ExplainedVarianceRatios">Each component's fraction of the total variance, in descending order.</param>
internal sealed record Pca(LinearMap Projection, double[] ExplainedVarianceRatios)
{
    /// <param name="data">Rows without missing values.</param>
    /// <param name="maxComponents">The maximum number of components.</param>
    public static Pca Fit(Dataset data, int maxComponents)
    {
        int featureCount = data.FeatureCount;
        double[] mean = new double[featureCount];
        double[] centered = new double[featureCount];
        for (int row = 0; row < data.Count; row++)
        {
            for (int i = 0; i < featureCount; i++)
                mean[i] += (double)data.GetRow(row)[i] / data.Count;
        }

        var scatter = new GramMatrix(featureCount);
        for (int row = 0; row < data.Count; row++)
        {
            for (int i = 0; i < featureCount; i++)
                centered[i] = data.GetRow(row)[i] - mean[i];
            scatter.AddOuterProduct(centered, 1);
        }

        var eigen = scatter.ToMatrix().Evd(Symmetricity.Symmetric);
        int[] order =
        [
            .. Enumerable.Range(0, featureCount).OrderByDescending(i => eigen.EigenValues[i].Real).Take(maxComponents),
        ];
        var projection = new LinearMap(featureCount, order.Length);
        for (int component = 0; component < order.Length; component++)
        {
            // An eigenvector's sign is arbitrary, so its largest entry is made positive.
            var eigenvector = eigen.EigenVectors.Column(order[component]);
            eigenvector *= Math.Sign(eigenvector[eigenvector.AbsoluteMaximumIndex()]);
            for (int i = 0; i < featureCount; i++)
                projection[i, component] = (float)eigenvector[i];
            projection.Biases[component] = (float)-TensorPrimitives.Dot<double>(eigenvector.ToArray(), mean);
        }

        double totalVariance = eigen.EigenValues.Sum(value => value.Real);
        return new Pca(
            projection,
            [.. order.Select(i => totalVariance > 0 ? eigen.EigenValues[i].Real / totalVariance : 0)]);
    }

    public Dataset Apply(Dataset data)
    {
        float[] padded = new float[Projection.Stride];
        return data.TransformFeatures(
            [.. Enumerable.Range(1, Projection.OutputCount).Select(number => $"pc{number}")],
            (row, components) =>
            {
                Projection.Apply(row, padded);
                padded.AsSpan(0, components.Length).CopyTo(components);
            });
    }
}
