using Biosignal.Learning.Contracts;
using Biosignal.Learning.Networks;

namespace Biosignal.Training.Sleep;

/// <summary>
/// Augments rows to cover two conditions absent from the training data: heart rate variability far outside the observed
/// range, and a state so constant that it has become the subject's baseline.
/// </summary>
/// <param name="LogGainStdDev">The standard deviation of the logarithm of a gain on all heart rate variability.</param>
/// <param name="HfLogGainStdDev">The same for an additional gain on the high-frequency component.</param>
/// <param name="BaselineDropoutRate">The fraction of rows whose baseline-relative features are set to NaN.</param>
internal sealed record SleepAugmenter(double LogGainStdDev, double HfLogGainStdDev, double BaselineDropoutRate)
{
    private const int CopyCount = 3;

    private static readonly string[] HfAmplitudeFeatures = ["step", "bend", "lowHf", "highHf", "overHf"];
    private static readonly string[] AmplitudeFeatures =
    [
        .. HfAmplitudeFeatures,
        "spread", "vlf", "lowLf", "highLf", "longVlf", "longLowLf", "longHighLf", "speeding", "slowing",
        "shift", "minuteSpread",
    ];

    /// <summary>
    /// Returns augmented copies of <paramref name="rows"/> for a neural network. For other learners, returns the rows
    /// unchanged, because some have a cost quadratic in the row count.
    /// </summary>
    public Dataset Augment(Dataset rows, TrainingRun run)
    {
        if (!run.Algorithm.GetLearners<NetworkLearner>().Any())
            return rows;

        var random = new Random(run.Seed);
        var columns = rows.FeatureNames.Select(name => name.Split('.')).Select(parts =>
        {
            bool isView = parts.Length == 2;
            bool isLevel = isView && parts[1].StartsWith("level", StringComparison.Ordinal);
            return (
                IsAmplitude: isLevel && AmplitudeFeatures.Contains(parts[0]),
                IsHighFrequency: isLevel && HfAmplitudeFeatures.Contains(parts[0]),
                NeedsBaseline: isView && !isLevel && parts[1] != "swing");
        }).ToArray();

        return rows.CreateSubset(Enumerable.Range(0, CopyCount * rows.Count).Select(row => row % rows.Count))
            .TransformFeatures(rows.FeatureNames, (source, destination) =>
            {
                float gain = NextUniform(random, LogGainStdDev);
                float hfGain = NextUniform(random, HfLogGainStdDev);
                bool dropsBaseline = random.NextDouble() < BaselineDropoutRate;
                for (int i = 0; i < columns.Length; i++)
                {
                    destination[i] =
                        dropsBaseline && columns[i].NeedsBaseline
                            ? float.NaN
                            : source[i] + (columns[i].IsAmplitude ? gain : 0)
                                + (columns[i].IsHighFrequency ? hfGain : 0);
                }
            });
    }

    // Samples a zero-mean uniform distribution with the given standard deviation.
    private static float NextUniform(Random random, double stdDev) =>
        (float)(stdDev * Math.Sqrt(12) * (random.NextDouble() - 0.5));
}
