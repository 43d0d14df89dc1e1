using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Biosignal.Learning.Radial;

/// <summary>
/// Sequential minimal optimisation of the SVM dual, with second-order working set selection (Fan, Chen and Lin). It
/// optimises the signed coefficients yᵢαᵢ, which sum to zero. Kernel rows are cached across solves.
/// </summary>
internal sealed class SmoSolver(float[][] rows, float gamma)
{
    // The largest violation of the KKT conditions that is accepted.
    private const float Tolerance = 1e-3f;
    private const int MaxStepsPerRow = 200;

    private readonly float[]?[] kernelCache = new float[rows.Length][];

    /// <param name="bounds">Each row's cost C, negated for a row of the negative class.</param>
    public (float[] Coefficients, float Bias) Solve(float[] bounds)
    {
        float[] lowerBounds = [.. bounds.Select(bound => Math.Min(bound, 0))];
        float[] upperBounds = [.. bounds.Select(bound => Math.Max(bound, 0))];
        float[] coefficients = new float[rows.Length];

        // Each row's target minus its score, excluding the bias.
        float[] residuals = [.. bounds.Select(bound => (float)Math.Sign(bound))];
        for (int step = 0; ; step++)
        {
            int upIndex = FindMaxViolator(residuals, coefficients, upperBounds);
            if (upIndex < 0)
                return (coefficients, -1);
            var (downIndex, minResidual) = SelectSecondIndex(upIndex, residuals, coefficients, lowerBounds);
            if (downIndex < 0 || residuals[upIndex] - minResidual < Tolerance || step == MaxStepsPerRow * rows.Length)
                return (coefficients, (residuals[upIndex] + Math.Min(minResidual, residuals[upIndex] + 2)) / 2);

            float maxIncrease = upperBounds[upIndex] - coefficients[upIndex];
            float maxDecrease = coefficients[downIndex] - lowerBounds[downIndex];
            float stepSize = Math.Min(
                (residuals[upIndex] - residuals[downIndex]) / ComputeCurvature(GetKernelRow(upIndex)[downIndex]),
                Math.Min(maxIncrease, maxDecrease));
            coefficients[upIndex] = stepSize == maxIncrease ? upperBounds[upIndex] : coefficients[upIndex] + stepSize;
            coefficients[downIndex] =
                stepSize == maxDecrease ? lowerBounds[downIndex] : coefficients[downIndex] - stepSize;
            TensorPrimitives.MultiplyAdd(GetKernelRow(upIndex), -stepSize, residuals, residuals);
            TensorPrimitives.MultiplyAdd(GetKernelRow(downIndex), stepSize, residuals, residuals);
        }
    }

    private static float ComputeCurvature(float kernel) => MathF.Max(2 - 2 * kernel, 1e-9f);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int FindMaxViolator(float[] residuals, float[] coefficients, float[] upperBounds)
    {
        var bestIndex = -1;
        var maxResidual = float.MinValue;
        for (int i = 0; i < residuals.Length; i++)
        {
            if (residuals[i] > maxResidual && coefficients[i] < upperBounds[i])
            {
                bestIndex = i;
                maxResidual = residuals[i];
            }
        }

        return bestIndex;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int SecondIndex, float MinResidual) SelectSecondIndex(
        int upIndex,
        float[] residuals,
        float[] coefficients,
        float[] lowerBounds)
    {
        float[] kernel = GetKernelRow(upIndex);
        var bestIndex = -1;
        var bestGain = 0f;
        var minResidual = float.MaxValue;
        for (int i = 0; i < residuals.Length; i++)
        {
            if (coefficients[i] <= lowerBounds[i])
                continue;
            minResidual = residuals[i] < minResidual ? residuals[i] : minResidual;
            float difference = residuals[upIndex] - residuals[i];
            if (difference > 0 && difference * difference / ComputeCurvature(kernel[i]) is var gain && gain > bestGain)
            {
                bestIndex = i;
                bestGain = gain;
            }
        }

        return (bestIndex, minResidual);
    }

    private float[] GetKernelRow(int row) =>
        kernelCache[row] ??= Array.ConvertAll(rows, other => RbfClassifier.ComputeKernel(rows[row], other, gamma));
}
