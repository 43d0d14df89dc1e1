using System.Runtime.CompilerServices;

namespace Biosignal.Analysis.Features;

internal delegate void FeatureExtractor(ref FeatureWriter row);

/// <summary>
/// Writes a model's inputs in order. Each value is named where it is computed, which keeps names and values in sync.
/// </summary>
internal ref struct FeatureWriter(Span<float> values, List<string>? names = null)
{
    /// <summary>The buffer length that is sufficient for any feature set.</summary>
    public const int Capacity = 96;

    private readonly Span<float> values = values;
    private int count;

    public readonly ReadOnlySpan<float> WrittenSpan => values[..count];

    /// <summary>
    /// Returns the feature names that <paramref name="extractFeatures"/> writes, by invoking it once.
    /// </summary>
    public static string[] CollectNames(FeatureExtractor extractFeatures)
    {
        var names = new List<string>();
        var row = new FeatureWriter(new float[Capacity], names);
        extractFeatures(ref row);
        return [.. names];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(string name, float value)
    {
        names?.Add(name);
        values[count++] = value;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(string name, double value) => Add(name, (float)value);

    /// <summary>
    /// Adds a feature. <paramref name="prefix"/> and <paramref name="suffix"/> are concatenated only when collecting
    /// names, so feature extraction does not allocate.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(string prefix, string suffix, float value)
    {
        names?.Add(prefix + suffix);
        values[count++] = value;
    }

    /// <summary>Advances by <paramref name="featureCount"/> features, leaving their values unset.</summary>
    public void Skip(int featureCount) => count += featureCount;
}
