using System.Text.Json;
using System.Text.Json.Serialization;
using Biosignal.Signals;

namespace Biosignal.Analysis.Events;

/// <summary>Parses the JSON that <see cref="EventJson"/> writes.</summary>
[JsonSourceGenerationOptions(
    PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true,
    GenerationMode = JsonSourceGenerationMode.Metadata,
    Converters =
    [
        typeof(EnumNameConverter<BeatLabel>),
        typeof(EnumNameConverter<AlertPriority>),
        typeof(EnumNameConverter<AlertState>),
        typeof(EnumNameConverter<SignalKind>),
    ])]
[JsonSerializable(typeof(BeatEvent))]
[JsonSerializable(typeof(VitalsEvent))]
[JsonSerializable(typeof(EpochEvent))]
[JsonSerializable(typeof(AlertEvent))]
internal sealed partial class EventParser : JsonSerializerContext
{
    public static BedEvent Parse(ReadOnlyMemory<byte> utf8Json)
    {
        try
        {
            using var document = JsonDocument.Parse(utf8Json);
            return ReadEvent(document.RootElement);
        }
        catch (Exception e) when (e is JsonException or InvalidOperationException)
        {
            throw new InputException($"invalid event JSON: {e.Message}", e);
        }
    }

    public static BedEvent ReadEvent(JsonElement json) =>
        (json.TryGetProperty("type", out var type) ? type.GetString() : null) switch
        {
            "beat" => json.Deserialize(Default.BeatEvent)!,
            "vitals" => json.Deserialize(Default.VitalsEvent)!,
            "epoch" => json.Deserialize(Default.EpochEvent) is { } epoch && !epoch.Labels.Values.Contains(null)
                ? epoch
                : throw new JsonException("property 'labels' must not contain null."),
            "alert" => json.Deserialize(Default.AlertEvent)!,
            var name => throw new JsonException($"unknown event type '{name}'."),
        };

    /// <summary>
    /// Accepts only a member's name. <see cref="JsonStringEnumConverter"/> also accepts a list such as "S, V", which
    /// combines to an undefined value. An unknown signal kind, which a later release may add, is read as Other.
    /// </summary>
    private sealed class EnumNameConverter<T> : JsonConverter<T>
        where T : struct, Enum
    {
        private readonly Dictionary<string, T> valueByName =
            Enum.GetValues<T>().ToDictionary(value => value.ToString(), StringComparer.OrdinalIgnoreCase);

        public override T Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) =>
            valueByName.TryGetValue(reader.GetString() ?? "", out var value) ? value
            : Signals.SignalKind.Other is T otherKind ? otherKind
            : throw new JsonException();

        public override void Write(Utf8JsonWriter writer, T value, JsonSerializerOptions options) =>
            throw new NotSupportedException($"Events are written by {nameof(EventJson)}.");
    }
}
