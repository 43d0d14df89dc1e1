using System.Text.Json;
using Biosignal.Monitor.Storage;

namespace Biosignal.Cluster.State;

/// <summary>An alert or a discharge that is replicated to every node.</summary>
/// <param name="Bed">The bed's id.</param>
/// <param name="Alert">The alert, or null for a discharge.</param>
/// <param name="IsOwed">True if the node lost the bed before publishing the alert; the next owner publishes it.</param>
/// <param name="Control">The bed's limits and discharges, immediately after a discharge.</param>
/// <param name="Version">The format version.</param>
internal sealed record HistoryEntry(
    string Bed,
    SharedAlert? Alert = null,
    bool IsOwed = false,
    string? Control = null,
    int Version = BedState.CurrentVersion)
{
    /// <summary>
    /// Parses <paramref name="json"/>. Returns null if it is invalid, so that it does not block later entries.
    /// </summary>
    public static HistoryEntry? Parse(string? json)
    {
        try
        {
            var entry = JsonSerializer.Deserialize(json ?? "null", BedRecordJson.Default.HistoryEntry);
            return entry is { Version: BedState.CurrentVersion } && Mqtt.Names.IsValid(entry.Bed) ? entry : null;
        }
        catch (JsonException)
        {
            return null;
        }
    }

    public string ToJson() => JsonSerializer.Serialize(this, BedRecordJson.Default.HistoryEntry);
}
