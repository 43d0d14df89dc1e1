using System.Numerics;
using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;
using Biosignal.Signals.Numerics;

namespace Biosignal.Learning.Models;

/// <summary>Standardises and clips each feature. A missing value is imputed with the feature's centre.</summary>
internal sealed class FeatureScaler
{
    /// <summary>
    /// The clipping limit in standard deviations: it preserves real extremes but keeps one outlying feature from
    /// dominating the prediction.
    /// </summary>
    public const float DefaultClip = 5;

    // More rows increase the run time without improving the quantile estimates.
    private const int MaxSampledRows = 20_000;
    private const double TailFraction = 0.01;

    private readonly float[] centers;
    private readonly float[] standardDeviations;
    private readonly float[] scaleFactors;
    private readonly float clip;

    private FeatureScaler(float[] centers, float[] standardDeviations, float clip)
    {
        this.centers = centers;
        this.standardDeviations = standardDeviations;
        this.clip = clip;
        scaleFactors = new float[standardDeviations.Length];
        for (int i = 0; i < scaleFactors.Length; i++)
            scaleFactors[i] = float.IsNormal(standardDeviations[i]) ? 1 / standardDeviations[i] : 0;
    }

    /// <summary>
    /// Estimates each feature's centre (the median) and scale (the standard deviation, winsorised at 1 % per tail). A
    /// constant feature is ignored.
    /// </summary>
    public static FeatureScaler Fit(Dataset data, float clip = DefaultClip)
    {
        var random = new Random(0);
        int[] rows = [.. Enumerable.Range(0, data.Count).Where(_ => random.Next(data.Count) < MaxSampledRows)];
        float[] centers = new float[data.FeatureCount];
        float[] standardDeviations = new float[data.FeatureCount];
        for (int column = 0; column < data.FeatureCount; column++)
        {
            float[] finiteValues = [.. rows.Select(row => data.GetRow(row)[column]).Where(float.IsFinite)];
            if (finiteValues.Length == 0)
                continue;
            Array.Sort(finiteValues);
            centers[column] = finiteValues[finiteValues.Length / 2];
            int tailCount = (int)(TailFraction * finiteValues.Length);
            standardDeviations[column] = ComputeWinsorizedStandardDeviation(
                finiteValues,
                finiteValues[tailCount] < finiteValues[^(tailCount + 1)] ? tailCount : 0);
        }

        return new FeatureScaler(centers, standardDeviations, clip);
    }

    public static FeatureScaler ReadJson(JsonElement json, int featureCount)
    {
        ModelJson.Require(json.ReadNumber("clip") > 0, "clip");
        return new FeatureScaler(
            json.ReadNumbers("centers", featureCount),
            json.ReadNumbers("spreads", featureCount),
            json.ReadNumber("clip"));
    }

    public Dataset Apply(Dataset data) => data.TransformFeatures(data.FeatureNames, Apply);

    public void Apply(ReadOnlySpan<float> raw, Span<float> scaled)
    {
        if (raw.Length != centers.Length)
            throw new ArgumentOutOfRangeException(nameof(raw));
        int lastStart = raw.Length - Vector<float>.Count;
        if (lastStart < 0)
        {
            for (int i = 0; i < raw.Length; i++)
            {
                scaled[i] =
                    float.IsFinite(raw[i]) ? Math.Clamp((raw[i] - centers[i]) * scaleFactors[i], -clip, clip) : 0;
            }

            return;
        }

        var limit = new Vector<float>(clip);
        for (int offset = 0; offset < raw.Length; offset += Vector<float>.Count)
        {
            // The last vector overlaps the previous one, which avoids a scalar remainder loop.
            int i = Math.Min(offset, lastStart);
            var value = raw.Load(i);
            var finiteMask = Vector.LessThan<float>(Vector.Abs(value), new Vector<float>(float.PositiveInfinity));
            (Simd.Clamp((value - centers.Load(i)) * scaleFactors.Load(i), -limit, limit) & finiteMask).Store(scaled, i);
        }
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumbers("centers", centers);
        json.WriteNumbers("spreads", standardDeviations);
        json.WriteNumber("clip", clip);
    }

    private static float ComputeWinsorizedStandardDeviation(float[] sorted, int tailCount)
    {
        double[] winsorized =
            [.. sorted.Select(value => (double)Math.Clamp(value, sorted[tailCount], sorted[^(tailCount + 1)]))];
        double mean = winsorized.Average();
        return sorted[0] == sorted[^1]
            ? 0
            : (float)Math.Sqrt(winsorized.Average(value => (value - mean) * (value - mean)));
    }
}
