using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Microsoft.Extensions.DependencyInjection;
using Orleans.Runtime.Placement;

namespace Biosignal.Cluster.Silos;

/// <summary>This node's cluster membership for the lifetime of one silo.</summary>
internal sealed class Membership(IServiceProvider silo, TimeProvider time)
{
    private readonly IClusterMembershipService members = silo.GetRequiredService<IClusterMembershipService>();
    private readonly IGrainFactory grains = silo.GetRequiredService<IGrainFactory>();
    private readonly NodeServiceClient nodes = new(silo);
    private readonly long joinTimestamp = time.GetTimestamp();

    public SiloAddress Address { get; } = silo.GetRequiredService<ILocalSiloDetails>().SiloAddress;

    public TimeSpan Age => time.GetElapsedTime(joinTimestamp);

    /// <summary>Returns each node's latest silo, whatever its status, by node id.</summary>
    public Dictionary<string, ClusterMember> GetMembers() =>
        members.CurrentSnapshot.Members.Values
            .GroupBy(member => member.Name)
            .ToDictionary(node => node.Key, node => node.MaxBy(member => member.SiloAddress.Generation)!);

    public IBedGrain GetBedGrain(string id) => grains.GetGrain<IBedGrain>(id);

    /// <summary>
    /// Calls the bed's grain, which is placed on <paramref name="preferredSilo"/> if it is not yet active.
    /// </summary>
    public async Task<bool> ActivateBedAsync(
        string bed,
        SiloAddress? preferredSilo,
        BedState replica,
        bool isConfigured)
    {
        if (preferredSilo is not null)
            RequestContext.Set(IPlacementDirector.PlacementHintKey, preferredSilo);
        return await GetBedGrain(bed).WatchAsync(new BedRecord(replica, []).ToJson(), isConfigured);
    }

    public INodeService GetNodeService(SiloAddress address) => nodes.GetService(address);
}
