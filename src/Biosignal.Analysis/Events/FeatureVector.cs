using System.Collections;

namespace Biosignal.Analysis.Events;

/// <summary>An ordered list of feature names. Immutable, so all epochs of a kind share one instance.</summary>
internal sealed class FeatureSchema
{
    private readonly Dictionary<string, int> indexByName = new(StringComparer.Ordinal);
    private byte[][]? jsonKeys;

    public FeatureSchema(IEnumerable<string> names)
    {
        Names = [.. names];
        foreach (string name in Names)
            indexByName.Add(name, indexByName.Count);
    }

    public IReadOnlyList<string> Names { get; }

    /// <summary>Each name as <c>"name":</c> in UTF-8.</summary>
    public byte[][] JsonKeys => jsonKeys ??= [.. Names.Select(JsonBuffer.EncodeKey)];

    /// <summary>Returns the index of the feature, or −1 if it is not in the schema.</summary>
    public int IndexOf(string name) => indexByName.GetValueOrDefault(name, -1);
}

/// <summary>The features of one epoch. Non-finite values are returned as null.</summary>
internal sealed class FeatureVector(FeatureSchema schema, double[] rawValues) : IReadOnlyDictionary<string, double?>
{
    public FeatureSchema Schema => schema;

    public ReadOnlySpan<double> RawValues => rawValues;

    public int Count => rawValues.Length;

    public IEnumerable<string> Keys => schema.Names;

    public IEnumerable<double?> Values => rawValues.Select(ToFiniteOrNull);

    public double? this[string key] =>
        TryGetValue(key, out double? value) ? value : throw new KeyNotFoundException($"Unknown feature '{key}'.");

    public static FeatureVector FromDictionary(IReadOnlyDictionary<string, double?> features) =>
        features as FeatureVector
        ?? new(new FeatureSchema(features.Keys), [.. features.Values.Select(value => value ?? double.NaN)]);

    public bool ContainsKey(string key) => schema.IndexOf(key) >= 0;

    public bool TryGetValue(string key, out double? value)
    {
        int index = schema.IndexOf(key);
        value = index < 0 ? null : ToFiniteOrNull(rawValues[index]);
        return index >= 0;
    }

    public IEnumerator<KeyValuePair<string, double?>> GetEnumerator() =>
        Keys.Zip(Values, KeyValuePair.Create).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    private static double? ToFiniteOrNull(double number) => double.IsFinite(number) ? number : null;
}
