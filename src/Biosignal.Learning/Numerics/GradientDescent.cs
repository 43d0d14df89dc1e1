using System.Numerics;
using System.Runtime.CompilerServices;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Numerics;

internal enum Optimizer
{
    /// <summary>Stochastic gradient descent with momentum.</summary>
    Momentum,

    /// <summary>
    /// Momentum, with each parameter's step divided by the running RMS of its gradient (Kingma and Ba).
    /// </summary>
    Adam,
}

/// <summary>Updates one padded parameter array by gradient descent.</summary>
internal sealed class GradientDescent(float[] parameters, Optimizer optimizer, double momentum)
{
    private const float SecondMomentDecay = 0.999f;

    // Added to every gradient, so that the moments of a zero-gradient parameter never become denormal, which is slow.
    private const float DenormalGuard = 1e-15f;

    private readonly float[] velocity = new float[parameters.Length];
    private readonly float[] secondMoment = new float[parameters.Length];
    private int stepCount;

    /// <summary>The buffer in which the caller accumulates the gradient. Each step clears it.</summary>
    public float[] Gradient { get; } = new float[parameters.Length];

    /// <param name="learningRate">The learning rate.</param>
    /// <param name="weightDecay">The coefficient of the L2 penalty ½ · Σ parameter².</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Step(double learningRate, double weightDecay = 0)
    {
        stepCount++;
        Span<Vector<float>> values = MatrixKernels.AsVectors(parameters);
        Span<Vector<float>> gradient = MatrixKernels.AsVectors(Gradient);
        Span<Vector<float>> velocities = MatrixKernels.AsVectors(velocity);
        Span<Vector<float>> secondMoments = MatrixKernels.AsVectors(secondMoment);
        bool isAdam = optimizer == Optimizer.Adam;
        float penalty = (float)weightDecay;
        float velocityDecay = (float)momentum;
        float stepSize = (float)(
            isAdam
                ? learningRate
                    * (1 - momentum)
                    * Math.Sqrt(1 - Math.Pow(SecondMomentDecay, stepCount))
                    / (1 - Math.Pow(momentum, stepCount))
                : learningRate);
        for (int i = 0; i < values.Length; i++)
        {
            var totalGradient = gradient[i] + values[i] * penalty + new Vector<float>(DenormalGuard);
            var update = velocities[i] = velocities[i] * velocityDecay + totalGradient;
            if (isAdam)
            {
                secondMoments[i] =
                    secondMoments[i] * SecondMomentDecay + totalGradient * totalGradient * (1 - SecondMomentDecay);
                update /= Vector.SquareRoot(secondMoments[i]) + new Vector<float>(1e-8f);
            }

            values[i] -= update * stepSize;
            gradient[i] = Vector<float>.Zero;
        }
    }
}
