namespace Biosignal.Analysis.Features;

internal static class LogOdds
{
    /// <summary>Returns the logit of <paramref name="probability"/>; negative infinity for 0 or NaN.</summary>
    public static double FromProbability(double probability) =>
        probability > 0 ? Math.Log(probability / (1 - probability)) : double.NegativeInfinity;

    public static double ToProbability(double logOdds) => 1 / (1 + Math.Exp(-logOdds));
}
