using Biosignal.Analysis.Features;
using Biosignal.Learning;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Tracks the apnea fraction of one subject over the last 15 minutes. Apneas occur in clusters, so the fraction
/// resolves a low-confidence minute.
/// </summary>
internal sealed class ApneaHistory
{
    /// <summary>
    /// Model parameter: the weight of a minute's log odds, the weight of the recent apnea fraction, and an offset. If
    /// absent, each minute is classified independently.
    /// </summary>
    public const string WeightsParameter = "historyWeights";

    private const double TimeConstantSeconds = 900;

    // The prior is the apnea fraction of the training recordings, with the weight of this many epochs.
    private const double PriorFraction = 0.4;
    private const double PriorEpochs = 2;

    private double weightedSum;
    private double totalWeight;
    private double lastSeconds;

    /// <summary>Adds the next labelled epoch and returns its apnea probability, adjusted for the history.</summary>
    /// <param name="weights">The result of <see cref="GetWeights"/>.</param>
    /// <param name="probability">The model's probability for this epoch alone.</param>
    /// <param name="seconds">The epoch's start time. A value less than the previous one resets the history.</param>
    public double AddEpoch(IReadOnlyList<float> weights, double probability, double seconds)
    {
        double decayFactor = seconds < lastSeconds ? 0 : Math.Exp((lastSeconds - seconds) / TimeConstantSeconds);
        lastSeconds = seconds;
        weightedSum = (decayFactor * weightedSum) + probability;
        totalWeight = (decayFactor * totalWeight) + 1;

        double fraction = (weightedSum + (PriorEpochs * PriorFraction)) / (totalWeight + PriorEpochs);
        double logOdds = (weights[0] * ToClampedLogOdds(probability)) + (weights[1] * fraction) + weights[2];
        return LogOdds.ToProbability(logOdds);
    }

    /// <summary>Returns the log odds, clamped so that the result is finite for probabilities 0 and 1.</summary>
    public static double ToClampedLogOdds(double probability) =>
        LogOdds.FromProbability(Math.Clamp(probability, 1e-6, 1 - 1e-6));

    /// <summary>Returns the history weights, or null if the model classifies each minute independently.</summary>
    public static IReadOnlyList<float>? GetWeights(Model model) =>
        model.GetParameter(WeightsParameter) is { Count: 3 } weights ? weights : null;
}
