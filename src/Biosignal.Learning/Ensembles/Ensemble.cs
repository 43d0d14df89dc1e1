using System.Runtime.CompilerServices;
using System.Text.Json;
using Biosignal.Learning.Contracts;
using Biosignal.Learning.Json;

namespace Biosignal.Learning.Ensembles;

/// <summary>Averages the scores of its members.</summary>
internal sealed class Ensemble(IClassifier[] members) : IClassifier
{
    public const string KindName = "ensemble";

    public string Kind => KindName;

    public IReadOnlyList<IClassifier> Members => members;

    public static Ensemble ReadJson(JsonElement json, Func<JsonElement, IClassifier> readMember)
    {
        IClassifier[] members = [.. json.EnumerateItems("members").Select(readMember)];
        ModelJson.Require(members.Length > 0, "members");
        return new Ensemble(members);
    }

    [SkipLocalsInit]
    public void ComputeScores(ReadOnlySpan<float> inputs, Span<float> scores)
    {
        Span<float> memberScores = stackalloc float[scores.Length];
        float memberWeight = 1f / members.Length;
        foreach (ref float score in scores)
            score = 0;
        foreach (var member in members)
        {
            member.ComputeScores(inputs, memberScores);
            for (int label = 0; label < scores.Length; label++)
                scores[label] += memberScores[label] * memberWeight;
        }
    }

    public void WriteJson(Utf8JsonWriter json) =>
        json.WriteObjects("members", members, member => json.WriteClassifier(member));
}
