using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;

namespace Biosignal.Learning.Ensembles;

/// <summary>
/// Passes a contiguous slice of the inputs to a classifier, so that ensemble members can use different features.
/// </summary>
internal sealed class InputRange(int startIndex, int count, IClassifier member) : IClassifier
{
    public const string KindName = "range";

    public string Kind => KindName;

    public static InputRange ReadJson(JsonElement json, int inputCount, Func<JsonElement, int, IClassifier> readMember)
    {
        int startIndex = json.ReadInteger("first");
        int count = json.ReadInteger("count");
        ModelJson.Require(startIndex >= 0 && startIndex < inputCount, "first");
        ModelJson.Require(count > 0 && count <= inputCount - startIndex, "count");
        return new InputRange(startIndex, count, readMember(json.GetObject("member"), count));
    }

    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores) =>
        member.ComputeScores(inputs.Slice(startIndex, count), scores);

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteNumber("first", startIndex);
        json.WriteNumber("count", count);
        json.WriteObject("member", writer => writer.WriteClassifier(member));
    }
}
