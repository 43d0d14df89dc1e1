using System.Collections.Concurrent;
using Biosignal.Cluster.State;
using Biosignal.Monitor;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Microsoft.Extensions.Logging;

namespace Biosignal.Cluster.Beds;

/// <summary>Acquires ownership of beds for this node.</summary>
internal sealed class BedAcquirer(
    Ward ward,
    MonitorSettings settings,
    ILogger logger,
    ThrottledLog log,
    AlertJournal journal,
    OwnedBedRegistry ownedBeds,
    BedStore store,
    BedImporter importer,
    Replicator replicator,
    HistoryReplicator history,
    InitialSampleBuffer initialSamples)
{
    private readonly ConcurrentDictionary<string, bool> conflictingBeds = new();

    /// <summary>True if this node and another both have a serial port or recording for the same bed id.</summary>
    public bool HasSourceConflict => !conflictingBeds.IsEmpty;

    /// <summary>True once the node is stopping and acquires no more beds.</summary>
    public bool IsClosed { get; set; }

    private string NodeId => settings.Id;

    /// <summary>
    /// Starts this node's serial and replayed beds, and the beds from its previous run that no other node owns.
    /// Requires neither cluster membership nor Redis.
    /// </summary>
    public async Task RestoreBedsAsync()
    {
        BedSettings[] localBeds = [.. settings.Beds.Where(bed => bed.Source != BedSource.Mqtt)];
        var records = journal.States.GetInitialStates(localBeds)
            .Select(importer.CreateLocalRecord)
            .ToLookup(record => Array.Exists(localBeds, bed => bed.Id == record.State.Id));
        foreach (var record in records[true])
            importer.StartBed(record, new BedOwner(0, NodeId, HasSource: true), hasMoved: false);

        var owners = await TryExecuteAsync(store.GetOwnersAsync);
        foreach (var record in records[false])
        {
            if (owners?.TryGetValue(record.State.Id, out var owner) == true && owner.Node != NodeId)
                ReleaseToOwner(record.State.Id, record);
            else
                importer.StartBed(record, new BedOwner(0, NodeId, HasSource: false), hasMoved: true);
        }
    }

    /// <summary>Starts the bed on this node on behalf of its grain.</summary>
    /// <param name="bed">The bed id.</param>
    /// <param name="migratedRecord">The record carried by the grain, if it migrated.</param>
    /// <param name="callerReplica">The calling node's replica of the state, if any.</param>
    /// <param name="isNew">True if samples arrived or the settings list the bed; restarts a retired bed.</param>
    /// <returns>The bed, or null if it is retired or being handed off, or this node is stopping.</returns>
    public async Task<OwnedBed?> AcquireBedAsync(
        string bed,
        BedRecord? migratedRecord,
        BedState? callerReplica,
        bool isNew)
    {
        var existing = ownedBeds.Find(bed);
        if (existing is { IsRetired: false })
            return existing.IsReleasing ? null : existing;
        if (IsClosed || (existing is not null && !isNew))
            return null;

        var owner = new BedOwner(0, NodeId, HasSource: false);
        var claim = await TryExecuteAsync(() => store.ClaimAsync(bed, owner, force: true));
        var replica = journal.States.GetBed(bed);
        if (callerReplica?.Revision >= replica.Revision)
            replica = callerReplica;
        var record = migratedRecord
            ?? existing?.GetPendingChanges().Record
            ?? BedRecord.SelectNewest(importer.TryParseRecord(bed, claim?.Record), replica);
        owner = owner with { Term = claim?.Term ?? 0 };
        if (record.State.IsRetired && !isNew)
        {
            await TryExecuteAsync(() => store.SaveAsync(bed, owner, record, []));
            return null;
        }

        bool hasMoved =
            !record.State.IsRetired && (claim?.PreviousOwner is not null || migratedRecord is not null || !isNew);
        if (record.State.IsRetired)
            record = record with { State = record.State with { Source = BedSource.Mqtt } };
        if (hasMoved)
            logger.BedTaken(bed, claim?.PreviousOwner?.Node ?? "another node");
        else
            initialSamples.StartBuffering(bed);
        return importer.StartBed(record, owner, hasMoved, hasGrain: true);
    }

    /// <summary>Returns the reason to reject a new device's bed on this node, or null to accept it.</summary>
    public string? GetRejectionReason(string bed) =>
        ownedBeds.OwnsBed(bed) || replicator.Owners.ContainsKey(bed) ? null : ward.GetRejectionReason();

    /// <summary>Reclaims a serial or replayed bed from its temporary owner.</summary>
    public async Task ReclaimBedAsync(OwnedBed ownedBed)
    {
        // Two nodes that both have a source would reclaim the bed from each other forever. Both keep raising its
        // alarms.
        if (replicator.Owners.GetValueOrDefault(ownedBed.Id) is { HasSource: true } otherOwner
            && otherOwner.Node != NodeId
            && await store.IsNodeAliveAsync(otherOwner.Node))
        {
            conflictingBeds[ownedBed.Id] = true;
            log.BedConflict(ownedBed.Id, otherOwner.Node);
            return;
        }

        conflictingBeds.TryRemove(ownedBed.Id, out _);
        var claim = await store.ClaimAsync(ownedBed.Id, ownedBed.Owner, force: true);
        ownedBed.Owner = ownedBed.Owner with { Term = claim!.Term };
        if (importer.TryParseRecord(ownedBed.Id, claim.Record) is { } temporaryOwnerRecord)
            importer.MergeTemporaryOwnerRecord(ownedBed, temporaryOwnerRecord);
    }

    private void ReleaseToOwner(string bed, BedRecord localRecord)
    {
        ownedBeds.MarkReleased(bed);
        journal.ReleaseOwnership(bed, [.. localRecord.Undelivered.Select(alert => alert.ToOutgoing(bed))], []);
        foreach (var alert in localRecord.Undelivered)
            history.Add(new HistoryEntry(bed, alert, IsOwed: true));
    }

    /// <summary>Runs <paramref name="command"/>. Returns the default value if Redis is unavailable.</summary>
    private async Task<T?> TryExecuteAsync<T>(Func<Task<T>> command)
    {
        try
        {
            return replicator.ErrorMessage is null ? await command() : default;
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            replicator.ErrorMessage = RedisClient.FormatError(e);
            return default;
        }
    }
}
