using System.Text.Json;

namespace Biosignal.Learning.Contracts;

/// <summary>A trained classifier. Immutable and thread-safe, so all beds can share one instance.</summary>
internal interface IClassifier
{
    /// <summary>The type discriminator in a model file.</summary>
    string Kind { get; }

    /// <summary>Writes one logit per class to <paramref name="scores"/>. Allocation-free.</summary>
    void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores);

    /// <summary>Writes the properties of the classifier's JSON object in a model file.</summary>
    void WriteJson(Utf8JsonWriter json);
}
