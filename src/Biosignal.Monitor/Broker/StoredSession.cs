using System.Text.Json;
using System.Text.Json.Serialization;
using MQTTnet.Protocol;

namespace Biosignal.Monitor.Broker;

/// <summary>The part of a subscriber's persistent session that is stored across monitor restarts.</summary>
/// <param name="User">The session's user name, if users are configured.</param>
/// <param name="Filters">Each subscription and its QoS.</param>
/// <param name="AcknowledgedSeq">The sequence number up to which all alerts are acknowledged.</param>
/// <param name="Expiry">How long the session is kept after a disconnect.</param>
/// <param name="AbsentSince">The disconnect time, or null while connected.</param>
/// <param name="Version">The format version.</param>
internal sealed record StoredSession(
    string? User,
    Dictionary<string, MqttQualityOfServiceLevel> Filters,
    long AcknowledgedSeq,
    TimeSpan Expiry,
    DateTimeOffset? AbsentSince,
    int Version = 1)
{
    /// <summary>Returns null if <paramref name="json"/> is corrupt or has a newer version.</summary>
    public static StoredSession? Parse(string json)
    {
        try
        {
            var session = JsonSerializer.Deserialize(json, StoredSessionJson.Default.StoredSession);
            return session is { Version: 1, Filters: not null } ? session : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, StoredSessionJson.Default.StoredSession);
}

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web)]
[JsonSerializable(typeof(StoredSession))]
internal sealed partial class StoredSessionJson : JsonSerializerContext;
