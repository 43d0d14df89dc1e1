using System.Collections.Concurrent;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Beds;

/// <summary>Copies every node's alerts and discharges into this node's own database.</summary>
internal sealed class HistoryReplicator(
    BedStore store,
    AlertJournal journal,
    OwnedBedRegistry ownedBeds,
    BedImporter importer)
{
    private const string CursorStateName = "cluster/history";
    private const int MaxRecentEntries = 1000;

    private readonly ConcurrentQueue<HistoryEntry> unsent = new();
    private readonly ConcurrentQueue<HistoryEntry> recent = new();
    private string cursor = journal.States.Read(CursorStateName) ?? BedStore.InitialHistoryCursor;

    /// <summary>Queues an entry for a bed that this node does not own; it is sent when Redis is reachable.</summary>
    public void Add(HistoryEntry entry) => unsent.Enqueue(entry);

    /// <summary>Retains this node's latest alerts, which Redis may lose before the other nodes read them.</summary>
    public void RecordReplicated(IEnumerable<HistoryEntry> entries)
    {
        foreach (var entry in entries.Where(entry => entry.Alert is not null))
            recent.Enqueue(entry);
        while (recent.Count > MaxRecentEntries)
            recent.TryDequeue(out _);
    }

    /// <summary>Appends the retained alerts again after a Redis outage. Nodes ignore duplicates.</summary>
    public Task ResendRecentAsync() => Task.WhenAll(recent.Select(store.AppendHistoryAsync));

    public async Task SyncAsync()
    {
        while (unsent.TryPeek(out var entry))
        {
            await store.AppendHistoryAsync(entry);
            unsent.TryDequeue(out _);
            RecordReplicated([entry]);
        }

        var (entries, nextCursor) = await store.ReadHistoryAsync(cursor);
        if (nextCursor == cursor)
            return;
        foreach (var entry in entries)
            ApplyEntry(entry);
        journal.Import([.. entries.Select(GetAlert).OfType<OutgoingAlert>()], SharedAlert.GetTimestamp);
        cursor = nextCursor;
        journal.States.Save(CursorStateName, cursor);
    }

    private static OutgoingAlert? GetAlert(HistoryEntry entry) => entry.Alert?.ToOutgoing(entry.Bed);

    private void ApplyEntry(HistoryEntry entry)
    {
        var ownedBed = ownedBeds.Find(entry.Bed);
        if (entry.Control is not null && ownedBed is null)
        {
            var control = BedControlState.Parse(entry.Control, entry.Bed);
            importer.UpdateReplica(entry.Bed, replica =>
                control.Discharges.Length > replica.Control.Discharges.Length
                    ? replica with { Control = control, Revision = 0 }
                    : replica);
        }
        else if (entry.IsOwed && ownedBed is not null && GetAlert(entry) is { } alert && !journal.Contains(alert))
        {
            // An alert already in the journal arrived with the bed's record; resending it would break the order.
            journal.Import([alert], SharedAlert.GetTimestamp);
            ownedBed.AddUndelivered(alert);
            journal.Resend([alert]);
        }
    }
}
