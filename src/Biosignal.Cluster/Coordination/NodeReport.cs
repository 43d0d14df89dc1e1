using System.Runtime.InteropServices;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;

namespace Biosignal.Cluster.Coordination;

/// <summary>The state that a node reports to its peers twice a second.</summary>
/// <param name="TakesBeds">True if the node is connected to the broker and not stopping.</param>
/// <param name="Beds">The node's beds, ordered by id.</param>
internal sealed record NodeReport(bool TakesBeds, BedReport[] Beds)
{
    public static NodeReport Parse(string json) => JsonSerializer.Deserialize(json, NodeReportJson.Default.NodeReport)!;

    /// <summary>Returns a hash of <paramref name="json"/>, used like an ETag to skip unchanged reports.</summary>
    public static string ComputeTag(string json) =>
        Convert.ToHexString(SHA256.HashData(MemoryMarshal.AsBytes(json.AsSpan())));

    public string ToJson() => JsonSerializer.Serialize(this, NodeReportJson.Default.NodeReport);
}

/// <summary>
/// The part of a bed's state that shows its alarms on any dashboard. A new revision makes peers fetch the rest.
/// </summary>
internal sealed record BedReport(
    string Id,
    BedSource Source,
    bool HasSource,
    BedMode Mode,
    string Alarms,
    long Revision = 0);

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web, UseStringEnumConverter = true)]
[JsonSerializable(typeof(NodeReport))]
internal sealed partial class NodeReportJson : JsonSerializerContext;
