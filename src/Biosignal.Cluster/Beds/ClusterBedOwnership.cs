using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;

namespace Biosignal.Cluster.Beds;

/// <summary>
/// A cluster node's ward acquires no bed itself. <see cref="BedAcquirer"/> starts each one once Redis or Orleans has
/// assigned it to this node.
/// </summary>
internal sealed class ClusterBedOwnership(MonitorSettings settings) : IBedOwnership
{
    public string NodeId => settings.Id;

    public IEnumerable<BedState> AcquireInitialBeds() => [];

    public BedState? TryAcquire(string bed) => null;
}
