using System.Collections.Concurrent;
using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Coordination;

/// <summary>The last reported location of a bed on another node.</summary>
internal sealed record BedLocation(Peer Node, BedReport Bed, long Timestamp);

/// <summary>
/// Tracks the other nodes and their beds. An unresponsive node's beds are retained until another node owns them, so
/// that they stay on the dashboards and are not lost.
/// </summary>
internal sealed class PeerRegistry(
    SiloRunner silo,
    Ward ward,
    MonitorSettings settings,
    TimeProvider time,
    ThrottledLog log,
    AlertJournal journal,
    EventPublisher publisher,
    OwnedBedRegistry ownedBeds,
    BedAcquirer acquirer,
    BedImporter importer)
{
    public static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    // Keeps each call short, because the next poll waits for it.
    private const int MaxStatesPerCall = 200;

    // A migrating bed is in neither node's report.
    private static readonly TimeSpan MigrationGracePeriod = TimeSpan.FromSeconds(2);

    private readonly ConcurrentDictionary<string, Peer> peers = new();
    private readonly ConcurrentDictionary<string, BedLocation> locations = new(StringComparer.Ordinal);

    public IEnumerable<Peer> All => peers.Select(entry => entry.Value);

    public IEnumerable<Peer> Responsive => All.Where(peer => peer.IsResponsive);

    /// <summary>The beds that are not on this node.</summary>
    public IEnumerable<BedLocation> RemoteBeds =>
        locations.Select(entry => entry.Value).Where(location => ward.FindBed(location.Bed.Id) is null);

    public BedLocation? FindBed(ReadOnlySpan<char> bed) =>
        locations.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(bed, out var location) ? location : null;

    public NodeReport CreateLocalReport() => new(
        publisher.IsConnected && !acquirer.IsClosed,
        [
            .. ward.Beds.Where(bed => ownedBeds.OwnsBed(bed.Id))
                .Select(CreateBedReport)
                .OrderBy(bed => bed.Id, StringComparer.Ordinal),
        ]);

    /// <summary>Starts a poll of each active member that has none in flight. Non-blocking.</summary>
    public Task PollAsync()
    {
        var membership = silo.Current;
        var members = membership?.GetMembers() ?? [];
        members.Remove(settings.Id);
        foreach (string name in members.Keys)
            peers.GetOrAdd(name, _ => new Peer(name, time));
        foreach (var peer in All)
        {
            var address = members.GetValueOrDefault(peer.Name) is { Status: SiloStatus.Active } member
                ? member.SiloAddress
                : null;
            bool isNew = !Equals(address, peer.Address);
            peer.Address = address;
            if (address is not null && (isNew || peer.PollTask.IsCompleted))
                peer.PollTask = PollPeerAsync(membership!.GetNodeService(address), peer, isNew);
        }

        RemoveStaleLocations();
        return Task.CompletedTask;
    }

    /// <summary>Removes the location of a bed that was retired or runs elsewhere.</summary>
    public void RemoveLocation(BedLocation location) =>
        locations.TryRemove(KeyValuePair.Create(location.Bed.Id, location));

    public string SerializeReplica(string bed) => (journal.States.GetBed(bed) with { Templates = null }).ToJson();

    private BedReport CreateBedReport(Bed bed) => new(
        bed.Id,
        bed.State.Source,
        ownedBeds.Find(bed.Id)?.Owner.HasSource == true,
        bed.Mode,
        bed.Alarms.Active is [_, ..] alarms ? BedState.FormatAlarms(alarms) : "[]",
        bed.State.Revision);

    private async Task PollPeerAsync(INodeService node, Peer peer, bool isNew)
    {
        var previousReport = peer.Report;
        peer.RecordResponse(await node.ReportAsync(peer.Tag));
        long now = time.GetTimestamp();
        foreach (var bed in peer.Report.Beds)
            locations[bed.Id] = new BedLocation(peer, bed, now);

        // While partitioned, the peer may have published active lists for beds that this node now owns.
        if (isNew)
            journal.Retained.RepublishAll();
        await UpdateReplicasAsync(node, previousReport, peer.Report);
    }

    /// <summary>
    /// Copies the state of each bed that changed on the peer or left it, so that a failover does not depend on Redis
    /// keeping its data.
    /// </summary>
    private async Task UpdateReplicasAsync(INodeService node, NodeReport previous, NodeReport current)
    {
        var changedBeds = current.Beds.Where(bed =>
            bed.Revision != 0 && bed.Revision != journal.States.GetBed(bed.Id).Revision);
        var removedBeds =
            previous == current ? [] : previous.Beds.ExceptBy(current.Beds.Select(bed => bed.Id), bed => bed.Id);
        var beds = changedBeds.Concat(removedBeds).Select(bed => bed.Id).Where(bed => !ownedBeds.OwnsBed(bed));
        foreach (string[] batch in beds.Chunk(MaxStatesPerCall))
        {
            foreach (var (bed, json) in batch.Zip(await node.GetBedStatesAsync(batch)))
            {
                if (BedState.TryParse(bed, json, log) is { IsReplica: false } state)
                    importer.UpdateReplica(bed, _ => state);
            }
        }
    }

    private void RemoveStaleLocations()
    {
        foreach (var (bed, location) in locations)
        {
            bool isStale = location.Node.IsResponsive
                && time.GetElapsedTime(location.Timestamp) - location.Node.TimeSinceResponse
                    > MigrationGracePeriod;
            if (isStale || ward.FindBed(bed) is not null)
                RemoveLocation(location);
        }
    }
}
