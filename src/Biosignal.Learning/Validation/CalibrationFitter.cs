using Biosignal.Learning.Contracts;
using Biosignal.Learning.Models;
using MathNet.Numerics.LinearAlgebra;

namespace Biosignal.Learning.Validation;

/// <summary>Fits a probability calibration to held-out labels by maximum likelihood, using Newton's method.</summary>
internal static class CalibrationFitter
{
    // Weak priors: a scale near 1, and offsets near 0. They matter only where there are few rows.
    private const double ScalePrior = 1e-3;
    private const double OffsetPrior = 1;
    private const int MaxIterations = 40;

    /// <param name="scores">The class scores of each example, from a classifier not trained on its group.</param>
    public static ProbabilityCalibration Fit(Dataset scores)
    {
        int classCount = scores.FeatureCount;
        var parameters = Vector<double>.Build.Dense(classCount + 1);
        var (loss, gradient, hessian) = EvaluateObjective(scores, parameters);
        double stepSize = 1;
        for (int iteration = 0; iteration < MaxIterations; iteration++)
        {
            var step = hessian.Solve(gradient) * stepSize;
            if (step.InfinityNorm() < 1e-4)
                break;

            var candidate = EvaluateObjective(scores, parameters - step);
            if (candidate.Loss < loss)
            {
                parameters -= step;
                (loss, gradient, hessian) = candidate;
                stepSize = 1;
            }
            else
            {
                stepSize /= 2;
            }
        }

        // A negative scale would invert the classifier, so scores that are worse than chance get a scale of zero.
        return new ProbabilityCalibration(
            (float)Math.Max(parameters[classCount], 0),
            [.. parameters.Take(classCount).Select(offset => (float)offset)]);
    }

    private static (double Loss, Vector<double> Gradient, Matrix<double> Hessian) EvaluateObjective(
        Dataset scores,
        Vector<double> parameterVector)
    {
        int classCount = scores.FeatureCount;
        double[] parameters = parameterVector.ToArray();
        double[] gradient = new double[classCount + 1];
        double[] probabilities = new double[classCount];
        double[,] hessian = new double[classCount + 1, classCount + 1];
        double loss = 0;
        double meanWeight = scores.Examples.Average(example => example.Weight);

        // Label smoothing, as in Platt scaling, keeps the scale finite when a few rows are classified perfectly.
        double smoothing = 1.0 / (scores.Count + 2);
        for (int row = 0; row < scores.Count; row++)
        {
            var score = scores.GetRow(row);
            double weight = scores[row].Weight / meanWeight;
            double maxLogit = double.MinValue;
            double sum = 0;
            double meanScore = 0;
            for (int c = 0; c < classCount; c++)
                maxLogit = Math.Max(maxLogit, probabilities[c] = parameters[classCount] * score[c] + parameters[c]);
            for (int c = 0; c < classCount; c++)
                sum += probabilities[c] = Math.Exp(probabilities[c] - maxLogit);
            for (int c = 0; c < classCount; c++)
                meanScore += (probabilities[c] /= sum) * score[c];

            loss += weight * (maxLogit + Math.Log(sum));
            for (int c = 0; c < classCount; c++)
            {
                double target = (c == scores[row].Label ? 1 - smoothing : 0) + smoothing / classCount;
                double centeredScore = score[c] - meanScore;
                loss -= weight * target * (parameters[classCount] * score[c] + parameters[c]);
                gradient[c] += weight * (probabilities[c] - target);
                gradient[classCount] += weight * (probabilities[c] - target) * score[c];
                hessian[classCount, classCount] += weight * probabilities[c] * centeredScore * centeredScore;
                hessian[classCount, c] = hessian[c, classCount] += weight * probabilities[c] * centeredScore;
                for (int other = 0; other < classCount; other++)
                    hessian[c, other] += weight * probabilities[c] * ((c == other ? 1 : 0) - probabilities[other]);
            }
        }

        for (int i = 0; i <= classCount; i++)
        {
            var (prior, difference) = i < classCount ? (OffsetPrior, parameters[i]) : (ScalePrior, parameters[i] - 1);
            loss += prior * difference * difference / 2;
            gradient[i] += prior * difference;
            hessian[i, i] += prior;
        }

        return (loss, Vector<double>.Build.Dense(gradient), Matrix<double>.Build.DenseOfArray(hessian));
    }
}
