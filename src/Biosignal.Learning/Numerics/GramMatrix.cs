using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Learning.Numerics;

/// <summary>Accumulates Σ weight · x xᵀ over rows without storing the rows.</summary>
internal sealed class GramMatrix(int dimension)
{
    private readonly double[] lowerTriangle = new double[dimension * dimension];

    public void AddOuterProduct(ReadOnlySpan<double> row, double weight)
    {
        for (int i = 0; i < dimension; i++)
        {
            var sums = lowerTriangle.AsSpan(i * dimension, i + 1);
            TensorPrimitives.MultiplyAdd(row[..(i + 1)], weight * row[i], sums, sums);
        }
    }

    public Matrix<double> ToMatrix() =>
        Matrix<double>.Build.Dense(
            dimension,
            dimension,
            (i, j) => lowerTriangle[Math.Max(i, j) * dimension + Math.Min(i, j)]);
}
