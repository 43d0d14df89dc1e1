using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Beds;

/// <summary>A bed that this node owns, with its unreplicated changes. Thread-safe.</summary>
internal sealed class OwnedBed(BedState state, BedOwner owner)
{
    private readonly Lock gate = new();
    private readonly SortedDictionary<long, OutgoingAlert> undelivered = [];
    private readonly List<HistoryEntry> unreplicated = [];
    private readonly TaskCompletionSource released = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private volatile BedState state = state;
    private long revision = 1;
    private long savedRevision;

    public string Id { get; } = state.Id;

    /// <summary>The owner. Its term is 0 until Redis grants one.</summary>
    public BedOwner Owner { get; set; } = owner;

    /// <summary>True if the bed's grain is active on this node, which permits forcing a claim on the bed.</summary>
    public bool HasGrain { get; set; }

    public bool IsReleasing { get; set; }

    /// <summary>True if an alert may have been published before it was saved to Redis.</summary>
    public bool HasPublishedUnsavedAlert { get; private set; }

    public bool IsRetired => state.IsRetired;

    public long StateRevision => state.Revision;

    public bool HasAlarms => state.Alarms is not [];

    /// <summary>Completes when this node has released the bed.</summary>
    public Task Released => released.Task;

    public bool IsSaved => Volatile.Read(ref savedRevision) == Volatile.Read(ref revision);

    public OutgoingAlert[] Undelivered
    {
        get
        {
            lock (gate)
                return [.. undelivered.Values];
        }
    }

    /// <summary>Records the bed's new state, and the alert that caused it, if any.</summary>
    public void OnBedChanged(BedState updated, OutgoingAlert? alert) => ApplyChange(() =>
    {
        if (updated.Control.Discharges.Length > state.Control.Discharges.Length)
            unreplicated.Add(new HistoryEntry(Id, Control: updated.Control.ToJson()));
        state = updated;
        if (alert is null)
            return;
        undelivered[alert.Seq] = alert;
        unreplicated.Add(new HistoryEntry(Id, SharedAlert.FromOutgoing(alert)));
    });

    public void AddUndelivered(OutgoingAlert alert) => ApplyChange(() => undelivered[alert.Seq] = alert);

    public void MarkDelivered(OutgoingAlert alert) => ApplyChange(() => undelivered.Remove(alert.Seq));

    public void OnAlertPublishing()
    {
        lock (gate)
            HasPublishedUnsavedAlert |= unreplicated is not [];
    }

    public void MarkUnsaved() => Interlocked.Increment(ref revision);

    public PendingChanges GetPendingChanges()
    {
        lock (gate)
        {
            long currentRevision = Volatile.Read(ref revision);
            var record = new BedRecord(state, [.. undelivered.Values.Select(SharedAlert.FromOutgoing)]);
            return new PendingChanges(record, [.. unreplicated], currentRevision);
        }
    }

    public void MarkSaved(PendingChanges saved)
    {
        lock (gate)
        {
            unreplicated.RemoveRange(0, saved.History.Length);
            HasPublishedUnsavedAlert &= unreplicated is not [];
            Volatile.Write(ref savedRevision, saved.Revision);
        }
    }

    public void MarkReleased() => released.TrySetResult();

    private void ApplyChange(Action change)
    {
        lock (gate)
        {
            change();
            MarkUnsaved();
        }
    }
}

/// <summary>A snapshot of a bed's record, with its unreplicated history entries.</summary>
internal sealed record PendingChanges(BedRecord Record, HistoryEntry[] History, long Revision);
