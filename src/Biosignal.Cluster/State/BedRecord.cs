using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Biosignal.Monitor;
using Biosignal.Monitor.Storage;

namespace Biosignal.Cluster.State;

/// <summary>A bed's state and the alerts that its next owner must publish, serialized as one JSON object.</summary>
internal sealed record BedRecord(BedState State, SharedAlert[] Undelivered)
{
    private const string UndeliveredProperty = "undelivered";

    /// <summary>
    /// Returns null if <paramref name="json"/> is null or invalid, so that the bed is still monitored.
    /// </summary>
    public static BedRecord? TryParse(string bed, string? json, ThrottledLog log)
    {
        if (json is null || BedState.TryParse(bed, json, log) is not { } state)
            return null;

        try
        {
            var undelivered = JsonNode.Parse(json)![UndeliveredProperty];
            return new(state, undelivered.Deserialize(BedRecordJson.Default.SharedAlertArray) ?? []);
        }
        catch (JsonException e)
        {
            log.UndeliveredAlertsInvalid(bed, e);
            return new(state, []);
        }
    }

    /// <summary>
    /// Combines the record in Redis with a node's replica of the state. The replica is used if Redis has lost the
    /// record, or has an older revision. A record without a revision, from an earlier release, is always used.
    /// </summary>
    public static BedRecord SelectNewest(BedRecord? stored, BedState replica)
    {
        if (stored is null)
            return new(replica, []);
        if (stored.State.Revision == 0 || stored.State.Revision >= replica.Revision)
            return stored;

        bool isSameStay = stored.State.Control.Discharges.Length == replica.Control.Discharges.Length;
        return stored with { State = replica with { Templates = isSameStay ? stored.State.Templates : null } };
    }

    public string ToJson()
    {
        var json = JsonNode.Parse(State.ToJson())!;
        json[UndeliveredProperty] = JsonSerializer.SerializeToNode(Undelivered, BedRecordJson.Default.SharedAlertArray);
        return json.ToJsonString();
    }
}

[JsonSourceGenerationOptions(
    JsonSerializerDefaults.Web,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true)]
[JsonSerializable(typeof(SharedAlert[]))]
[JsonSerializable(typeof(HistoryEntry))]
internal sealed partial class BedRecordJson : JsonSerializerContext;
