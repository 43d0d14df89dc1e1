using Biosignal.Mqtt;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Pending writes to alerts.db. Any thread can add to it without blocking on disk I/O; one thread writes it.
/// </summary>
internal sealed class JournalBacklog(RecoverableDatabase file, StateStore states, Retention retention)
{
    private const int MaxPendingCount = 50_000;

    private readonly Lock gate = new();
    private readonly Queue<JournalEntry> entries = new();
    private readonly Dictionary<long, bool> deliveries = [];
    private readonly List<Action<Database>> pendingWrites = [];
    private int writtenGeneration;

    public int EntryCount
    {
        get
        {
            lock (gate)
                return entries.Count;
        }
    }

    public void Add(JournalEntry entry)
    {
        lock (gate)
        {
            entries.Enqueue(entry);
            if (entries.Count > MaxPendingCount)
                entries.Dequeue();
        }
    }

    /// <summary>
    /// Queues a delivery flag. At capacity only a true flag is dropped, which at worst duplicates the alert.
    /// </summary>
    public void SetDelivered(OutgoingAlert alert, bool isDelivered)
    {
        lock (gate)
        {
            if (!isDelivered || deliveries.Count < MaxPendingCount)
                deliveries[alert.Seq] = isDelivered;
        }
    }

    public void EnqueueWrite(Action<Database> write)
    {
        lock (gate)
        {
            if (pendingWrites.Count < MaxPendingCount)
                pendingWrites.Add(write);
        }
    }

    /// <summary>Writes all pending changes atomically. On failure, returns false and leaves them pending.</summary>
    public bool TryWrite()
    {
        Batch batch;
        lock (gate)
            batch = new Batch([.. entries], [.. deliveries], [.. pendingWrites]);
        if (batch is { Entries: [], DeliveryFlags: [], Writes: [] } && !states.HasChanges)
            return file.TryExecute(retention.DeleteExpiredAlerts);
        if (!TryStore(batch))
            return false;

        lock (gate)
        {
            foreach (var entry in batch.Entries)
                entry.IsStored = true;
            while (entries.TryPeek(out var oldest) && oldest.IsStored)
                entries.Dequeue();
            foreach (var deliveryFlag in batch.DeliveryFlags)
                ((ICollection<KeyValuePair<long, bool>>)deliveries).Remove(deliveryFlag);
            pendingWrites.RemoveRange(0, batch.Writes.Length);
        }

        return true;
    }

    private bool TryStore(Batch batch)
    {
        Action? markStatesWritten = null;
        bool isStored = file.TryWrite(database =>
        {
            bool isNewFile = writtenGeneration != file.Generation;
            if (isNewFile)
                database.PrepareAlertTables();
            foreach (var entry in batch.Entries.Where(entry => entry.Alert is not null))
                database.InsertAlert(entry.Alert!, entry.Outgoing!);
            foreach (var write in batch.Writes)
                write(database);

            // After the writes, which may import the rows.
            foreach (var (seq, isDelivered) in batch.DeliveryFlags)
                database.SetDelivered(seq, isDelivered);
            markStatesWritten = states.WriteChanges(database, isNewFile);
            retention.DeleteExpiredAlerts(database);
        });
        if (!isStored)
            return false;

        writtenGeneration = file.Generation;
        markStatesWritten?.Invoke();
        return true;
    }

    private sealed record Batch(
        JournalEntry[] Entries,
        KeyValuePair<long, bool>[] DeliveryFlags,
        Action<Database>[] Writes);
}
