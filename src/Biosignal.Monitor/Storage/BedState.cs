using System.Text;
using System.Text.Json;
using System.Text.Json.Serialization;
using Biosignal.Analysis.Streams;
using Biosignal.Monitor.Settings;
using Biosignal.Signals;

namespace Biosignal.Monitor.Storage;

/// <summary>Everything about a bed that survives a restart, a migration or a failover.</summary>
internal sealed record BedState(string Id)
{
    public const int CurrentVersion = 1;

    public BedSource Source { get; init; }

    public ActiveAlarm[] Alarms { get; init; } = [];

    public BedControlState Control { get; init; } = BedControlState.Empty;

    public StoredTemplates? Templates { get; init; }

    /// <summary>True if no node monitors the bed. Its change log and discharges remain.</summary>
    public bool IsRetired { get; init; }

    /// <summary>True for this node's copy of a bed that it does not own.</summary>
    public bool IsReplica { get; init; }

    /// <summary>
    /// Orders the copies of a bed's state. It increases with each change, and is at least the change's Unix time in ms.
    /// </summary>
    public long Revision { get; init; }

    public static string FormatAlarms(IReadOnlyList<ActiveAlarm> alarms) =>
        Encoding.UTF8.GetString(ActiveAlarm.ToJson(alarms));

    public static ActiveAlarm[] ParseAlarms(string json) => ActiveAlarm.Parse(Encoding.UTF8.GetBytes(json));

    /// <summary>
    /// Parses a state. Logs a warning and returns null if <paramref name="json"/> is corrupt or has an unsupported
    /// version. An invalid control or templates part is only reset, so that the alarms survive it.
    /// </summary>
    public static BedState? TryParse(string id, string json, ThrottledLog log)
    {
        try
        {
            var document = JsonSerializer.Deserialize(json, BedStateJson.Default.BedDocument);
            if (document?.Version != CurrentVersion)
                throw new JsonException($"unsupported version {document?.Version}; expected {CurrentVersion}");
            return new BedState(id)
            {
                Source = document.Source,
                Alarms = ParseAlarms(document.Alarms),
                Control = BedControlState.Parse(document.Control, id, log),
                Templates = StoredTemplates.Parse(document.Patient),
                IsRetired = document.IsRetired,
                IsReplica = document.IsReplica,
                Revision = document.Revision,
            };
        }
        catch (Exception e) when (e is JsonException or InputException or InvalidOperationException
            or KeyNotFoundException or InvalidCastException or FormatException)
        {
            log.BedStateInvalid(id, e);
            return null;
        }
    }

    public string ToJson() => JsonSerializer.Serialize(
        new BedDocument(
            Source, FormatAlarms(Alarms), Control.ToJson(), Templates?.ToJson(), IsRetired, IsReplica, Revision),
        BedStateJson.Default.BedDocument);
}

/// <summary>The serialized form of <see cref="BedState"/>. Each part is a JSON string, parsed separately.</summary>
internal sealed record BedDocument(
    BedSource Source,
    string Alarms,
    string? Control,
    string? Patient,
    bool IsRetired = false,
    bool IsReplica = false,
    long Revision = 0,
    int Version = BedState.CurrentVersion);

/// <summary>A patient's beat templates, and the time of the last signal that updated them.</summary>
internal sealed record StoredTemplates(
    [property: JsonPropertyName("memory")] PatientTemplates Templates,
    DateTimeOffset SeenAt,
    int Version = 1)
{
    /// <summary>Returns null if <paramref name="json"/> is null or invalid; the templates are then relearned.</summary>
    public static StoredTemplates? Parse(string? json)
    {
        try
        {
            var stored = JsonSerializer.Deserialize(json ?? "null", BedStateJson.Default.StoredTemplates);
            return stored is { Version: 1 } ? stored : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public string ToJson()
    {
        lock (Templates.SyncRoot)
            return JsonSerializer.Serialize(this, BedStateJson.Default.StoredTemplates);
    }
}

[JsonSourceGenerationOptions(
    JsonSerializerDefaults.Web,
    UseStringEnumConverter = true,
    NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(BedDocument))]
[JsonSerializable(typeof(BedControlState))]
[JsonSerializable(typeof(StoredTemplates))]
internal sealed partial class BedStateJson : JsonSerializerContext;
