using Orleans.Runtime.Services;
using Orleans.Services;

namespace Biosignal.Cluster.Silos;

/// <summary>The RPC interface between nodes. Every response is JSON.</summary>
[Alias("node")]
internal interface INodeService : IGrainService
{
    /// <summary>Returns the node's report, or null if its tag still equals <paramref name="cachedTag"/>.</summary>
    [Alias("report")]
    Task<string?> ReportAsync(string? cachedTag);

    /// <summary>Returns the node's state of each of <paramref name="beds"/>, in order and without templates.</summary>
    [Alias("states")]
    Task<string[]> GetBedStatesAsync(string[] beds);

    /// <summary>Returns the node's part of /api/beds.</summary>
    [Alias("list")]
    Task<byte[]> ListAsync();

    /// <summary>Returns the node's part of the next frame for <paramref name="browserId"/>.</summary>
    [Alias("frame")]
    Task<byte[]> FrameAsync(Guid browserId, string[] beds, bool inDetail);

    /// <summary>Handles an HTTP request that the calling node has already authorised.</summary>
    [Alias("serve")]
    Task<string> ServeAsync(string request);
}

internal sealed class NodeServiceClient(IServiceProvider services) : GrainServiceClient<INodeService>(services)
{
    public INodeService GetService(SiloAddress silo) => GetGrainService(silo);
}
