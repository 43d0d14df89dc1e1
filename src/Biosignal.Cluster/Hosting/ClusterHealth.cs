using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Coordination;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor.Hosting;

namespace Biosignal.Cluster.Hosting;

/// <summary>Reports the cluster's failures to /healthz.</summary>
internal sealed class ClusterHealth(
    Replicator replicator,
    SiloRunner silo,
    PeerRegistry peers,
    OrphanedBedAlarms orphanAlarms,
    BedAcquirer acquirer,
    DeviceDiscovery discovery) : IHealthSource
{
    public IEnumerable<string> GetErrors()
    {
        if (replicator.ErrorMessage is { } error)
        {
            yield return $"{error}: running beds are still analysed and alarmed, but failover is unavailable, no "
                + "node can join, and alert history replication is delayed";
        }

        if (silo.Current is null)
            yield return "not a member of the cluster: this node's beds keep running, but it acquires no others";
        if (orphanAlarms.HasAlarms)
            yield return "a node is down, and its beds are not monitored";
        else if (peers.RemoteBeds.Any(location => !location.Node.IsResponsive))
            yield return "a node that owns beds is not responding";
        if (silo.ConfigurationError is not null)
            yield return "this node's settings are incompatible with the cluster's; see its log";
        if (acquirer.HasSourceConflict)
            yield return "two nodes have a source for the same bed";
        if (discovery.IsSubscriptionRejected)
            yield return "the broker rejected the shared subscription, so new devices are not discovered";
    }
}
