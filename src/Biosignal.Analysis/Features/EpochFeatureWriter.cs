namespace Biosignal.Analysis.Features;

internal delegate void EpochFeatureExtractor(ref EpochFeatureWriter row);

/// <summary>A double-precision <see cref="FeatureWriter"/>, for the features published in epoch events.</summary>
internal ref struct EpochFeatureWriter(Span<double> values, List<string>? names = null)
{
    private readonly Span<double> values = values;

    public int Count { get; private set; }

    /// <inheritdoc cref="FeatureWriter.CollectNames"/>
    public static string[] CollectNames(EpochFeatureExtractor extractFeatures)
    {
        var names = new List<string>();
        var row = new EpochFeatureWriter(new double[FeatureWriter.Capacity], names);
        extractFeatures(ref row);
        return [.. names];
    }

    public void Add(string name, double value) => Add(name, "", value);

    /// <inheritdoc cref="FeatureWriter.Add(string, string, float)"/>
    public void Add(string prefix, string suffix, double value)
    {
        names?.Add(prefix + suffix);
        values[Count++] = value;
    }
}
