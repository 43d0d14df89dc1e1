using Biosignal.Signals.Filters;
using CsCheck;

namespace Biosignal.Signals.Tests.Filters;

public class CubicSplineTests
{
    private const float MaxCubicInterval = 4;

    // Mostly RR intervals, some too short to contain a sample, and some long gaps.
    private static readonly Gen<float> IntervalGenerator = Gen.Frequency(
        (8, Gen.Int[2, 15].Select(tenths => tenths / 10f)),
        (1, Gen.Int[3, 40].Select(seconds => seconds + 0.3f)));

    [Fact]
    public void InterpolateUniform_RandomKnots_MatchesGaussianEliminationReference() =>
        Gen.Select(Gen.Select(IntervalGenerator, Gen.Int[-50, 50]).Array[2, 70], Gen.Int[1, 300]).Sample(
            (knots, bufferLength) =>
            {
                float time = 0;
                float[] x = [.. knots.Select(knot => time += knot.Item1)];
                float[] y = [.. knots.Select(knot => 800f + knot.Item2)];
                double[] secondDerivatives = SolveSecondDerivatives(x, y);

                float[] samples =
                    CubicSpline.InterpolateUniform(x, y, 2, MaxCubicInterval, new float[bufferLength]).ToArray();

                Assert.Equal(Math.Min(bufferLength, (int)(2 * ((double)x[^1] - x[0])) + 1), samples.Length);
                Assert.All(samples.Reverse(), (sample, indexFromEnd) =>
                    Assert.Equal(EvaluateSpline(x[^1] - (indexFromEnd / 2.0), x, y, secondDerivatives), sample, 0.05));
            },
            seed: "0000000000a1",
            threads: 1);

    private static double[] SolveSecondDerivatives(float[] x, float[] y)
    {
        double[] factors = new double[x.Length];
        double[] secondDerivatives = new double[x.Length];
        for (int i = 1; i < x.Length - 1; i++)
        {
            double leftWidth = x[i] - x[i - 1];
            double rightWidth = x[i + 1] - x[i];
            double pivot = (2 * (leftWidth + rightWidth)) - (leftWidth * factors[i - 1]);
            double slopeChange = ((y[i + 1] - y[i]) / rightWidth) - ((y[i] - y[i - 1]) / leftWidth);
            factors[i] = rightWidth / pivot;
            secondDerivatives[i] = ((6 * slopeChange) - (leftWidth * secondDerivatives[i - 1])) / pivot;
        }

        for (int i = x.Length - 2; i > 0; i--)
            secondDerivatives[i] -= factors[i] * secondDerivatives[i + 1];
        return secondDerivatives;
    }

    private static double EvaluateSpline(double time, float[] x, float[] y, double[] secondDerivatives)
    {
        int k = Math.Clamp(Array.FindLastIndex(x, knot => knot <= time), 0, x.Length - 2);
        double width = x[k + 1] - x[k];
        double b = (time - x[k]) / width;
        double a = 1 - b;
        double cubicTerm = a * b * (((1 + a) * secondDerivatives[k]) + ((1 + b) * secondDerivatives[k + 1]));
        return (a * y[k]) + (b * y[k + 1]) - (width > MaxCubicInterval ? 0 : width * width / 6 * cubicTerm);
    }
}
