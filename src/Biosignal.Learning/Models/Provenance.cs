using System.Text.Json;
using Biosignal.Learning.Json;

namespace Biosignal.Learning.Models;

/// <summary>A model's training data, training command and held-out scores.</summary>
/// <param name="Data">The training data and its authors.</param>
/// <param name="Terms">The licence terms of the training data.</param>
/// <param name="Command">The command that trained the model.</param>
/// <param name="HeldOutMethod">The validation method that produced <paramref name="HeldOut"/>.</param>
/// <param name="HeldOut">The held-out metrics, by name.</param>
internal sealed record Provenance(
    string Data,
    string Terms,
    string Command,
    string HeldOutMethod,
    IReadOnlyDictionary<string, float> HeldOut)
{
    public static Provenance Unknown { get; } = new("", "", "", "", new Dictionary<string, float>());

    public static Provenance ReadJson(JsonElement json)
    {
        var heldOut = json.GetObject("heldOut");
        var scores = new Dictionary<string, float>();
        foreach (var score in heldOut.EnumerateObject())
        {
            if (!score.NameEquals("method"))
                scores[score.Name] = heldOut.ReadNumber(score.Name);
        }

        return new Provenance(
            json.ReadString("data"),
            json.ReadString("terms"),
            json.ReadString("command"),
            heldOut.ReadString("method"),
            scores);
    }

    public void WriteJson(Utf8JsonWriter json)
    {
        json.WriteString("data", Data);
        json.WriteString("terms", Terms);
        json.WriteString("command", Command);
        json.WriteStartObject("heldOut");
        json.WriteString("method", HeldOutMethod);
        foreach (var (name, score) in HeldOut)
            json.WriteNumber(name, score);
        json.WriteEndObject();
    }
}
