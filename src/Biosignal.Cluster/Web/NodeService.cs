using Biosignal.Cluster.Coordination;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor.Web;
using Microsoft.Extensions.Logging;
using Orleans.Concurrency;

namespace Biosignal.Cluster.Web;

/// <summary>Handles calls from other nodes. Each runs on the thread pool, so calls do not block each other.</summary>
[Reentrant]
internal sealed class NodeService(
    GrainId id,
    Silo silo,
    ILoggerFactory loggerFactory,
    PeerRegistry peers,
    LocalWardView ward,
    RemoteBrowserSessions browsers,
    LocalRoutes routes) : GrainService(id, silo, loggerFactory), INodeService
{
    public Task<string?> ReportAsync(string? cachedTag) => Task.Run(() =>
    {
        string report = peers.CreateLocalReport().ToJson();
        return NodeReport.ComputeTag(report) == cachedTag ? null : report;
    });

    public Task<string[]> GetBedStatesAsync(string[] beds) =>
        Task.Run(() => Array.ConvertAll(beds, peers.SerializeReplica));

    public Task<byte[]> ListAsync() => Task.Run(() => ward.ListBedsAsync().AsTask());

    public Task<byte[]> FrameAsync(Guid browserId, string[] beds, bool inDetail) =>
        Task.Run(() => browsers.GetNextFrame(browserId, new LiveRequest([.. beds], inDetail)));

    public Task<string> ServeAsync(string request) =>
        Task.Run(async () => (await routes.HandleRequestAsync(BedRequest.Parse(request))).ToJson());
}
