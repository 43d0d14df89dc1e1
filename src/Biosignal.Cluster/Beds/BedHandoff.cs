using Biosignal.Analysis.Events;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.Extensions.Logging;

namespace Biosignal.Cluster.Beds;

/// <summary>Releases beds from this node, by a graceful handoff or after another node acquired them.</summary>
internal sealed class BedHandoff(
    Ward ward,
    TimeProvider time,
    ILogger logger,
    AlertJournal journal,
    OwnedBedRegistry ownedBeds,
    Replicator replicator,
    HistoryReplicator history,
    PauseDetector pauseDetector)
{
    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(5);

    // A process can run for up to one timer interval after its last recorded tick.
    private static readonly TimeSpan PauseStartMargin = TimeSpan.FromMilliseconds(500);

    /// <summary>Ends the bed's stream and returns its record, or null if the bed was already released.</summary>
    public async Task<BedRecord?> HandOffAsync(OwnedBed ownedBed)
    {
        if (ownedBed.Released.IsCompleted || ward.FindBed(ownedBed.Id) is not { } bed)
            return null;
        ownedBed.IsReleasing = true;
        bed.BeginMigration();
        long startTimestamp = time.GetTimestamp();
        while (!bed.Input.IsIdle && time.GetElapsedTime(startTimestamp) < DrainTimeout)
            await Task.Delay(PollInterval);
        lock (ownedBeds.OwnershipLock)
        {
            if (ownedBed.Released.IsCompleted)
                return null;
            bed.Release();
            ward.RemoveBed(bed);
            ownedBeds.MarkReleased(bed.Id);
        }

        if (replicator.ErrorMessage is null)
            await replicator.SyncAsync();
        lock (ownedBeds.OwnershipLock)
            return ownedBed.Released.IsCompleted ? null : CompleteHandoff(ownedBed);
    }

    /// <summary>Drops a bed that another node acquired, without publishing to the broker.</summary>
    public void OnOwnershipLost(OwnedBed ownedBed)
    {
        lock (ownedBeds.OwnershipLock)
        {
            if (ownedBeds.Find(ownedBed.Id) == ownedBed)
                DropBed(ownedBed);
        }
    }

    private BedRecord CompleteHandoff(OwnedBed ownedBed)
    {
        var changes = ownedBed.GetPendingChanges();
        foreach (var entry in changes.History)
            history.Add(entry);
        journal.ReleaseOwnership(ownedBed.Id, ownedBed.Undelivered, []);
        ownedBeds.Remove(ownedBed);
        logger.BedHandedOver(ownedBed.Id);
        return changes.Record;
    }

    private void DropBed(OwnedBed ownedBed)
    {
        ownedBed.IsReleasing = true;
        ownedBeds.MarkReleased(ownedBed.Id);
        if (ward.FindBed(ownedBed.Id) is { } bed)
        {
            bed.Release();
            ward.RemoveBed(bed);
        }

        var undelivered = ownedBed.Undelivered;
        List<OutgoingAlert> staleAlerts = [];
        var unreplicated = ownedBed.GetPendingChanges().History;
        foreach (var entry in unreplicated)
        {
            if (entry.Alert?.ToOutgoing(ownedBed.Id) is { } alert && IsStale(alert, ownedBed))
            {
                staleAlerts.Add(alert);
            }
            else
            {
                history.Add(
                    entry with { IsOwed = Array.Exists(undelivered, pending => pending.Seq == entry.Alert?.Seq) });
            }
        }

        if (ownedBed.HasPublishedUnsavedAlert)
            ClearNoDataAlarm(ownedBed.Id, unreplicated);
        journal.ReleaseOwnership(ownedBed.Id, undelivered, staleAlerts);
        ownedBeds.Remove(ownedBed);
        logger.BedLost(ownedBed.Id);
    }

    /// <summary>
    /// Clears an unreplicated no-data alarm. Subscribers may have received it, but the next owner has no record of it.
    /// </summary>
    private void ClearNoDataAlarm(string bed, HistoryEntry[] unreplicated)
    {
        var lastNoData = unreplicated.Where(entry => entry.Alert is not null)
            .Select(entry => (AlertEvent)EventJson.Parse(entry.Alert!.ToOutgoing(bed).Json))
            .LastOrDefault(alert => alert.Kind == AlertKinds.NoData);
        if (lastNoData is not { State: AlertState.Raised })
            return;

        var cleared = lastNoData with { State = AlertState.Cleared, Message = "another node has the bed" };
        var outgoing = new OutgoingAlert(journal.AllocateSequenceNumber(), bed, cleared.ToUtf8());
        history.Add(new HistoryEntry(bed, SharedAlert.FromOutgoing(outgoing), IsOwed: true));
    }

    /// <summary>
    /// Determines whether <paramref name="alert"/> is unpublished and was caused by this node's outage rather than by
    /// the patient.
    /// </summary>
    private bool IsStale(OutgoingAlert alert, OwnedBed ownedBed) =>
        EventJson.Parse(alert.Json) is AlertEvent { Kind: AlertKinds.NoData }
            ? !ownedBed.HasPublishedUnsavedAlert
            : pauseDetector.Latest is { } pause
                && SharedAlert.GetTimestamp(alert) is var createdAt
                && createdAt > pause.From + PauseStartMargin
                && pause.IsRecentAt(createdAt);
}
