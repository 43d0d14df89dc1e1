using System.Text.Json;
using System.Text.Json.Serialization;

namespace Biosignal.Cluster.Web;

/// <summary>An HTTP request for one bed, serialised for forwarding to the bed's owner.</summary>
internal sealed record BedRequest(
    string Method,
    string Route,
    string Bed,
    string? Query,
    string? ContentType,
    string? User,
    byte[] Body)
{
    public static BedRequest Parse(string json) => JsonSerializer.Deserialize(json, BedRequestJson.Default.BedRequest)!;

    public string ToJson() => JsonSerializer.Serialize(this, BedRequestJson.Default.BedRequest);
}

internal sealed record BedReply(int Status, string? ContentType, byte[] Body)
{
    public static BedReply Parse(string json) => JsonSerializer.Deserialize(json, BedRequestJson.Default.BedReply)!;

    public string ToJson() => JsonSerializer.Serialize(this, BedRequestJson.Default.BedReply);
}

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web)]
[JsonSerializable(typeof(BedRequest))]
[JsonSerializable(typeof(BedReply))]
internal sealed partial class BedRequestJson : JsonSerializerContext;
