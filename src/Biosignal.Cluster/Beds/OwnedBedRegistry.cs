using System.Collections.Concurrent;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Beds;

/// <summary>The beds that this node owns. Receives their changes from the journal.</summary>
internal sealed class OwnedBedRegistry(TimeProvider time) : IJournalReplica
{
    private readonly ConcurrentDictionary<string, OwnedBed> beds = new(StringComparer.Ordinal);
    private readonly ConcurrentDictionary<string, bool> releasedBeds = new(StringComparer.Ordinal);
    private readonly int nodeTag = SharedAlert.GenerateNodeTag();

    /// <summary>Set when a change should be replicated to Redis immediately.</summary>
    public AsyncAutoResetEvent Changed { get; } = new();

    /// <summary>Set when a bed is added or removed.</summary>
    public AsyncAutoResetEvent BedSetChanged { get; } = new();

    /// <summary>Held while a bed is added or removed, so that every bed in the ward is also in this registry.</summary>
    public Lock OwnershipLock { get; } = new();

    public IEnumerable<OwnedBed> All => beds.Select(entry => entry.Value);

    public OwnedBed? Find(ReadOnlySpan<char> bed) =>
        beds.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(bed, out var ownedBed) ? ownedBed : null;

    /// <summary>
    /// Determines whether <paramref name="bed"/> was released to another node, which makes its locally queued messages
    /// stale.
    /// </summary>
    public bool IsReleased(ReadOnlySpan<char> bed) =>
        releasedBeds.GetAlternateLookup<ReadOnlySpan<char>>().ContainsKey(bed);

    public void Add(OwnedBed ownedBed)
    {
        beds[ownedBed.Id] = ownedBed;
        releasedBeds.TryRemove(ownedBed.Id, out _);
        BedSetChanged.Set();
    }

    public void MarkReleased(string bed) => releasedBeds[bed] = true;

    public void Remove(OwnedBed ownedBed)
    {
        beds.TryRemove(KeyValuePair.Create(ownedBed.Id, ownedBed));
        ownedBed.MarkReleased();
        BedSetChanged.Set();
    }

    public long GetNextSeq(long lastSeq) => SharedAlert.GetNextSeq(lastSeq, time.GetUtcNow(), nodeTag);

    public bool OwnsBed(string bed) => beds.ContainsKey(bed);

    public void OnBedChanged(BedState bed, OutgoingAlert? alert)
    {
        // New templates have no new revision, and wait for the next round.
        var ownedBed = Find(bed.Id);
        bool hasNewRevision = ownedBed?.StateRevision != bed.Revision;
        ownedBed?.OnBedChanged(bed, alert);
        if (hasNewRevision)
            Changed.Set();
    }

    /// <summary>
    /// Marks <paramref name="alert"/> as delivered, unless its bed was released: its publish may then have been
    /// skipped.
    /// </summary>
    public void OnAlertDelivered(OutgoingAlert alert)
    {
        if (!IsReleased(alert.Bed))
            Find(alert.Bed)?.MarkDelivered(alert);
    }
}
