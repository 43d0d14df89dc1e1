using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Analysis.Heart.Cohort;

/// <summary>
/// The autoregressive model with an exogenous input: y(t) = a₁·y(t−1) + … + aₙ·y(t−n) + b·u(t−1) + noise.
/// </summary>
internal static class Arx
{
    /// <summary>
    /// Returns the least-squares estimates of a₁ to aₙ and b, in that order; all NaN if the system is underdetermined.
    /// </summary>
    public static double[] Fit(ReadOnlySpan<double> input, ReadOnlySpan<double> output, int order)
    {
        int observationCount = output.Length - order;
        var normalMatrix = Matrix<double>.Build.Dense(order + 1, order + 1);
        var target = Vector<double>.Build.Dense(order + 1);
        for (int i = 0; i <= order && observationCount > order; i++)
        {
            var regressor = GetRegressor(input, output, order, i);
            target[i] = TensorPrimitives.Dot(regressor, output[order..]);
            for (int j = 0; j <= i; j++)
            {
                normalMatrix[i, j] =
                    normalMatrix[j, i] = TensorPrimitives.Dot(regressor, GetRegressor(input, output, order, j));
            }
        }

        var coefficients = normalMatrix.Solve(target);
        return coefficients.ForAll(double.IsFinite)
            ? coefficients.ToArray()
            : [.. coefficients.Select(_ => double.NaN)];
    }

    private static ReadOnlySpan<double> GetRegressor(
        ReadOnlySpan<double> input,
        ReadOnlySpan<double> output,
        int order,
        int regressorIndex) =>
        regressorIndex < order
            ? output.Slice(order - 1 - regressorIndex, output.Length - order)
            : input.Slice(order - 1, output.Length - order);
}
