using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Silos;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Coordination;

/// <summary>Migrates this node's beds when its load is above the mean, or when it cannot serve them.</summary>
internal sealed class LoadBalancer(
    SiloRunner silo,
    PeerRegistry peers,
    OwnedBedRegistry ownedBeds,
    Replicator replicator,
    TimeProvider time,
    EventPublisher publisher)
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    // A migration restarts a bed's analysis, so a small imbalance is tolerated.
    private const double ImbalanceTolerance = 0.1;
    private const int MaxMovesPerRound = 100;

    // Prevents assigning beds to a flapping node, and moving beds again right after a failover.
    private static readonly TimeSpan StabilizationPeriod = TimeSpan.FromSeconds(10);
    private static readonly TimeSpan BrokerOutageTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan MoveTimeout = TimeSpan.FromSeconds(2);

    private HashSet<SiloAddress> targetSilos = [];
    private long lastChangeTimestamp = time.GetTimestamp();
    private long lastHealthyTimestamp = time.GetTimestamp();

    private IEnumerable<OwnedBed> MovableBeds =>
        ownedBeds.All.Where(bed => bed is { Owner.HasSource: false, HasGrain: true, IsRetired: false });

    public async Task BalanceAsync()
    {
        var loads = GetPeerLoads();
        long now = time.GetTimestamp();

        // A migration started while Redis is unavailable can leave its bed without an owner for several seconds.
        if (!targetSilos.SetEquals(loads.Keys) || replicator.ErrorMessage is not null)
            lastChangeTimestamp = now;
        targetSilos = [.. loads.Keys];

        // After a broker-wide outage, the timeout starts only when another node has reconnected.
        if (publisher.IsConnected || loads.Count == 0)
            lastHealthyTimestamp = now;
        if (time.GetElapsedTime(lastHealthyTimestamp) > BrokerOutageTimeout)
            await DrainNodeAsync();
        else if (loads.Count > 0 && time.GetElapsedTime(lastChangeTimestamp) > StabilizationPeriod)
            await MoveBedsAsync(PlanMoves(loads));
    }

    /// <summary>Migrates every movable bed. Returns false if there is no such bed or no target node.</summary>
    public async Task<bool> DrainNodeAsync()
    {
        var loads = GetPeerLoads();
        var moves = loads.Count == 0 ? [] : MovableBeds.Select(bed => (bed, AssignToLeastLoaded(loads))).ToList();
        await MoveBedsAsync(moves);
        return moves.Count > 0;
    }

    private static SiloAddress AssignToLeastLoaded(Dictionary<SiloAddress, int> loads)
    {
        var leastLoaded = loads.MinBy(node => node.Value).Key;
        loads[leastLoaded]++;
        return leastLoaded;
    }

    private Dictionary<SiloAddress, int> GetPeerLoads() =>
        peers.Responsive
            .Select(peer => (peer.Address, peer.Report))
            .Where(peer => peer is { Address: not null, Report.TakesBeds: true })
            .ToDictionary(peer => peer.Address!, peer => peer.Report.Beds.Length);

    /// <summary>
    /// Selects the beds to migrate. Each node moves only its excess over the mean, so several nodes can rebalance
    /// concurrently.
    /// </summary>
    private List<(OwnedBed, SiloAddress)> PlanMoves(Dictionary<SiloAddress, int> loads)
    {
        int localLoad = ownedBeds.All.Count();
        double meanLoad = (localLoad + loads.Values.Sum()) / (loads.Count + 1.0);
        int minLoad = loads.Values.Min();
        if (localLoad - minLoad <= Math.Max(1, ImbalanceTolerance * meanLoad))
            return [];
        int excessCount = Math.Max(localLoad - (int)Math.Ceiling(meanLoad), localLoad >= loads.Values.Max() ? 1 : 0);

        // Beds with active alarms are moved last.
        return
        [
            .. MovableBeds.OrderBy(bed => bed.HasAlarms)
                .Take(Math.Min(excessCount, MaxMovesPerRound))
                .Select(bed => (bed, AssignToLeastLoaded(loads))),
        ];
    }

    private async Task MoveBedsAsync(List<(OwnedBed Bed, SiloAddress Target)> moves)
    {
        if (moves.Count == 0 || silo.Current is not { } membership)
            return;
        async Task MoveBedAsync(OwnedBed bed, SiloAddress target)
        {
            await membership.GetBedGrain(bed.Id).MoveAsync(target);
            await bed.Released;
        }

        await Task.WhenAll(moves.Select(move => MoveBedAsync(move.Bed, move.Target)))
            .WaitAsync(MoveTimeout)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // Waits for the target nodes' reports to include their new beds.
        await Task.Delay(2 * PeerRegistry.PollInterval);
    }
}
