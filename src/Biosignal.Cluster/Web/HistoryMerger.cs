using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Cluster.Web;

/// <summary>
/// Merges a bed's beats, trend and strips, which each node stores for the periods when it owned the bed.
/// </summary>
internal static class HistoryMerger
{
    private const string BeatsRoute = "/api/beds/{bed}/beats";
    private const string TrendRoute = "/api/beds/{bed}/trend";
    private const string StripRoute = "/api/beds/{bed}/strip";

    public static bool IsHistoryRoute(string route) => route is BeatsRoute or TrendRoute or StripRoute;

    /// <summary>Merges <paramref name="replies"/>. The first is the owner's, and takes precedence on overlap.</summary>
    public static BedReply MergeReplies(string route, BedReply[] replies)
    {
        var successful = Array.FindAll(replies, reply => reply.Status == StatusCodes.Status200OK);
        if (successful.Length < 2 || route == StripRoute)
            return successful.FirstOrDefault() ?? replies[0];

        var parts = Array.ConvertAll(successful, reply => JsonNode.Parse(reply.Body)!);
        var merged = route == BeatsRoute ? MergeByTime(parts) : parts[0];
        foreach (string series in route == TrendRoute ? ["vitals", "epochs"] : Array.Empty<string>())
            merged[series] = MergeByTime(parts.Select(part => part[series]!));
        return successful[0] with { Body = Encoding.UTF8.GetBytes(merged.ToJsonString()) };
    }

    private static JsonArray MergeByTime(IEnumerable<JsonNode> arrays) => new(
    [
        .. arrays.SelectMany(array => array.AsArray())
            .Select(point => (Time: (string?)point!["time"], Point: point))
            .DistinctBy(item => item.Time)
            .OrderBy(item => item.Time, StringComparer.Ordinal)
            .Select(item => item.Point.DeepClone()),
    ]);
}
