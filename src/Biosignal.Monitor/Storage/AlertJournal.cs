using Biosignal.Analysis.Events;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Stores each alert with its bed's active list, then appends it to the alert log. If the write fails or is slow, the
/// alert is published anyway and stored later.
/// </summary>
internal sealed class AlertJournal : IDisposable
{
    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(1);

    // A write takes about 1 ms. After this timeout an alert is published without waiting for it.
    private static readonly TimeSpan StoreTimeout = TimeSpan.FromMilliseconds(25);

    private readonly RecoverableDatabase file;
    private readonly string path;
    private readonly JournalBacklog backlog;
    private readonly TimeProvider time;
    private readonly PeriodicWorker writer;
    private readonly ITimer releaseTimer;
    private readonly Lock gate = new();
    private readonly Queue<JournalEntry> unreleased = new();
    private long lastSeq;

    public AlertJournal(DataDirectory directory, Retention retention, TimeProvider time, ThrottledLog log)
    {
        this.time = time;
        States = new StateStore(() => writer!.Wake(), log);
        path = Schema.GetAlertsPath(directory.DatabaseDirectory);
        file = new RecoverableDatabase(path, Schema.Alerts, "alerts", time, log);
        backlog = new JournalBacklog(file, States, retention);
        Log = new AlertLog(ReadArchive);

        long deliveredSeq = 0;
        void Restore(Database database)
        {
            long? firstUndeliveredSeq = database.ReadFirstUndeliveredSeq();
            var newestAlerts = database.ReadNewestAlerts(AlertLog.Capacity + 1);
            States.Load(database);
            newestAlerts.Reverse();
            newestAlerts.ForEach(Log.Append);
            Log.Trim(AlertLog.Capacity);
            deliveredSeq = firstUndeliveredSeq - 1 ?? Log.LastSeq;
        }

        // If the file is unreadable, the clock provides sequence numbers higher than any it can contain.
        if (!file.TryExecute(Restore) && !file.TryReadUnlocked(Restore))
            Log.ArchivedSeq = time.GetUtcNow().ToUnixTimeMilliseconds();
        lastSeq = Log.LastSeq;
        BrokerCursor = EventPublisher.CreateCursor(Log, deliveredSeq, MarkDelivered, time);
        releaseTimer =
            time.CreateTimer(_ => ReleaseOverdue(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        writer = new PeriodicWorker("storing alerts", RetryInterval, log, WriteBacklog);
    }

    public AlertLog Log { get; }

    /// <summary>The cursor of the broker connection. The column <c>delivered</c> stores its position.</summary>
    public AlertCursor BrokerCursor { get; }

    /// <summary>The last-value topics, which include each bed's active list.</summary>
    public RetainedTopics Retained { get; } = new();

    public StateStore States { get; }

    /// <summary>The cluster replica, or null in standalone mode.</summary>
    public IJournalReplica? Replica { get; set; }

    /// <summary>The reason that alerts are not being stored, or null.</summary>
    public string? ErrorMessage =>
        writer.IsStalled
            ? "alerts cannot be stored: database write timed out"
            : file.ErrorMessage ?? States.ErrorMessage;

    public long LastSeq => Volatile.Read(ref lastSeq);

    /// <summary>Whether every alert so far has reached the log.</summary>
    public bool IsDrained
    {
        get
        {
            lock (gate)
                return unreleased.Count == 0;
        }
    }

    /// <summary>Records the bed's active list, and the alert that changed it, if any.</summary>
    public void Add(AlertEvent? alert, BedState bed)
    {
        byte[] activeAlarmsJson = bed.IsRetired ? [] : ActiveAlarm.ToJson(bed.Alarms);
        byte[]? json = alert?.ToUtf8();
        lock (gate)
        {
            var outgoing = json is null
                ? null
                : new OutgoingAlert(AllocateSequenceNumber(), bed.Id, json) { StoredAt = time.GetUtcNow() };
            Replica?.OnBedChanged(bed, outgoing);
            var entry = new JournalEntry(bed.Id, activeAlarmsJson, alert, outgoing, time.GetTimestamp());
            States.SetBed(bed);
            backlog.Add(entry);
            unreleased.Enqueue(entry);
            if (unreleased.Count == 1)
                releaseTimer.Change(StoreTimeout, Timeout.InfiniteTimeSpan);
        }

        writer.Wake();
    }

    /// <summary>Records a change to <paramref name="bed"/> that leaves its active list unchanged.</summary>
    public void SaveBed(BedState bed)
    {
        States.SetBed(bed);
        Replica?.OnBedChanged(bed, alert: null);
        writer.Wake();
    }

    public long AllocateSequenceNumber()
    {
        lock (gate)
            return lastSeq = Replica?.GetNextSeq(lastSeq) ?? lastSeq + 1;
    }

    /// <summary>
    /// Marks <paramref name="alerts"/> as undelivered, so that this node publishes them, even after a crash.
    /// </summary>
    public void Resend(IReadOnlyList<OutgoingAlert> alerts)
    {
        foreach (var alert in alerts)
        {
            backlog.SetDelivered(alert, isDelivered: false);
            Log.Append(alert);
        }

        writer.Wake();
    }

    /// <summary>Determines whether <paramref name="alert"/> is stored. Blocks on disk I/O.</summary>
    public bool Contains(OutgoingAlert alert)
    {
        using var database = Database.Open(path);
        return database.ContainsAlert(alert);
    }

    /// <summary>
    /// Publishes the alerts of this node's beds after <paramref name="afterSeq"/> again, as far back as the log is in
    /// memory.
    /// </summary>
    public void RewindBrokerCursor(long afterSeq) => BrokerCursor.Rewind(Math.Max(afterSeq, Log.ArchivedSeq), IsOwnBed);

    /// <summary>
    /// Adds other nodes' alerts to the history, ignoring duplicates. This journal does not publish them.
    /// </summary>
    public void Import(IReadOnlyList<OutgoingAlert> alerts, Func<OutgoingAlert, DateTimeOffset> getTime)
    {
        if (alerts.Count == 0)
            return;

        var imported = alerts.Select(alert => alert with { StoredAt = getTime(alert), IsDelivered = true }).ToList();
        lock (gate)
            lastSeq = Math.Max(lastSeq, alerts.Max(alert => alert.Seq));
        imported.ForEach(Log.Append);
        EnqueueWrite(database => imported.ForEach(database.ImportAlert));
    }

    /// <summary>Stops publishing for a bed that another node owns. Sends nothing to the broker.</summary>
    /// <param name="bed">The bed id.</param>
    /// <param name="handedOver">Alerts that the new owner publishes. They remain in the history.</param>
    /// <param name="stale">
    /// Alerts that this node raised after losing ownership. They are also deleted from the history.
    /// </param>
    public void ReleaseOwnership(
        string bed,
        IReadOnlyList<OutgoingAlert> handedOver,
        IReadOnlyList<OutgoingAlert> stale)
    {
        lock (gate)
        {
            ReleaseEntries(_ => true);
            States.SetBed(States.GetBed(bed) with { IsReplica = true, Templates = null, Revision = 0 });
            Retained.StopPublishing(Topics.Alarms(bed));
            foreach (var alert in stale)
                Log.Withdraw(alert, isDeleted: true);
            foreach (var alert in handedOver)
            {
                Log.Withdraw(alert, isDeleted: false);
                backlog.SetDelivered(alert, isDelivered: true);
            }
        }

        EnqueueWrite(database =>
        {
            foreach (var alert in stale)
                database.DeleteAlert(alert);
        });
    }

    public void Dispose()
    {
        releaseTimer.Dispose();
        writer.Dispose();
    }

    private void EnqueueWrite(Action<Database> write)
    {
        backlog.EnqueueWrite(write);
        writer.Wake();
    }

    private bool IsOwnBed(OutgoingAlert alert) => Replica?.OwnsBed(alert.Bed) != false;

    private OutgoingAlert[] ReadArchive(long afterSeq)
    {
        using var database = Database.Open(path);
        return [.. database.ReadAlertsAfter(afterSeq, AlertLog.PageSize)];
    }

    /// <summary>
    /// The flag is stored with the next write, so a crash can duplicate the alert but never loses it.
    /// </summary>
    private void MarkDelivered(OutgoingAlert alert)
    {
        lock (gate)
        {
            Replica?.OnAlertDelivered(alert);
            backlog.SetDelivered(alert, isDelivered: true);
        }
    }

    private void WriteBacklog(bool isLast)
    {
        bool isStored = backlog.TryWrite();
        lock (gate)
            ReleaseEntries(entry => entry.IsStored || !isStored);

        Log.Trim(AlertLog.Capacity + backlog.EntryCount);
        if (isLast)
            file.Dispose();
    }

    /// <summary>Releases the entries whose write has timed out, and restarts the timer for the next.</summary>
    private void ReleaseOverdue()
    {
        lock (gate)
        {
            long now = time.GetTimestamp();
            ReleaseEntries(entry => time.GetElapsedTime(entry.CreatedTimestamp, now) >= StoreTimeout);
            if (unreleased.TryPeek(out var next))
            {
                var remaining = StoreTimeout - time.GetElapsedTime(next.CreatedTimestamp, now);
                releaseTimer.Change(remaining, Timeout.InfiniteTimeSpan);
            }
        }
    }

    private void ReleaseEntries(Func<JournalEntry, bool> canRelease)
    {
        while (unreleased.TryPeek(out var entry) && canRelease(entry))
        {
            if (entry.Outgoing is { } alert)
                Log.Append(alert);
            Retained.Set(Topics.Alarms(entry.BedId), entry.ActiveAlarmsJson);
            unreleased.Dequeue();
        }
    }
}
