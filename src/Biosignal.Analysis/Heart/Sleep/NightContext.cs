using Biosignal.Analysis.Features;

namespace Biosignal.Analysis.Heart.Sleep;

/// <summary>
/// Expresses each measure of an epoch relative to the preceding minutes and to the subject's baseline. All means are
/// exponential, so the state has a constant size and the output is causal.
/// </summary>
internal sealed class NightContext(int measureCount)
{
    /// <summary>
    /// The features derived from each measure, in output order. The first five are differences from the subject's
    /// baseline: of this epoch, the previous epoch, and the means over about 90 s, 5 min and 15 min. They are followed
    /// by the absolute means over 1 and 5 min, the epoch at lag 2 minus the baseline, and the magnitude of the
    /// epoch-to-epoch change.
    /// </summary>
    public static readonly string[] DerivedFeatureNames =
        FeatureWriter.CollectNames((ref row) => new NightContext(1).AddEpoch([0], ref row));

    private const int MeanCount = 5;

    // A time constant of four minutes.
    private const float ChangeDecayFactor = 1 - (1f / 8);

    // Keeps the logarithm finite for a measure that never changes.
    private const float ChangeFloor = 0.001f;

    // For each measure, its weighted sums and then their weights.
    private readonly float[] state = new float[measureCount * 2 * MeanCount];
    private readonly float[] previous = [.. Enumerable.Repeat(float.NaN, measureCount)];
    private readonly float[] secondPrevious = [.. Enumerable.Repeat(float.NaN, measureCount)];
    private readonly float[] changeSums = new float[measureCount];
    private readonly float[] changeWeights = new float[measureCount];

    // Time constants of 2, 3, 10 and 30 epochs, and 400 for the baseline: over three hours, or two sleep cycles.
    private static ReadOnlySpan<float> DecayFactors =>
        [1 - (1f / 2), 1 - (1f / 3), 1 - (1f / 10), 1 - (1f / 30), 1 - (1f / 400)];

    public static List<string> CreateFeatureNames(IReadOnlyList<string> measures, IReadOnlyList<string> derivedFeatures)
    {
        var names = new List<string>();
        foreach (string measure in measures)
        {
            foreach (string suffix in derivedFeatures)
                names.Add(measure + "." + suffix);
        }

        return names;
    }

    /// <summary>Adds the next epoch's measures (NaN if undefined) and writes the derived features of each.</summary>
    public void AddEpoch(ReadOnlySpan<float> measures, Span<float> derivedFeatures)
    {
        var row = new FeatureWriter(derivedFeatures);
        AddEpoch(measures, ref row);
    }

    private void AddEpoch(scoped ReadOnlySpan<float> measures, ref FeatureWriter row)
    {
        Span<float> means = stackalloc float[MeanCount];
        for (int i = 0; i < measureCount; i++)
        {
            float value = float.IsFinite(measures[i]) ? measures[i] : float.NaN;
            Span<float> sums = state.AsSpan(2 * MeanCount * i, MeanCount);
            Span<float> weights = state.AsSpan((2 * MeanCount * i) + MeanCount, MeanCount);
            for (int k = 0; k < MeanCount; k++)
                means[k] = UpdateMean(value, DecayFactors[k], ref sums[k], ref weights[k]);
            float meanChange =
                UpdateMean(Math.Abs(value - previous[i]), ChangeDecayFactor, ref changeSums[i], ref changeWeights[i]);

            float baseline = means[^1];
            row.Add("now", value - baseline);
            row.Add("before", previous[i] - baseline);
            row.Add("90s", means[1] - baseline);
            row.Add("5min", means[2] - baseline);
            row.Add("15min", means[3] - baseline);
            row.Add("level1min", means[0]);
            row.Add("level5min", means[2]);
            row.Add("twoBefore", secondPrevious[i] - baseline);
            row.Add("swing", MathF.Log(meanChange + ChangeFloor));
            secondPrevious[i] = previous[i];
            previous[i] = value;
        }
    }

    private static float UpdateMean(float value, float decayFactor, ref float sum, ref float weight)
    {
        // A mean is reset when its weight falls below this, well before the weight becomes a slow denormal.
        const float MinWeight = 1e-6f;
        bool isValid = !float.IsNaN(value);
        float effectiveDecay = weight > MinWeight ? decayFactor : 0;
        sum = (effectiveDecay * sum) + (isValid ? value : 0);
        weight = (effectiveDecay * weight) + (isValid ? 1 : 0);
        return sum / weight;
    }
}
