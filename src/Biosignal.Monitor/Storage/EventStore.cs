using System.Collections.Concurrent;
using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Stores beats, vitals, epochs and strips, in one transaction per second. A failed batch is retried in the next
/// iteration. When the queue is full, the newest events are dropped and reported.
/// </summary>
internal sealed class EventStore : IDisposable
{
    // About one minute of events from 1,000 beds.
    private const int MaxPendingEvents = 150_000;
    private const int MaxPendingStrips = 4000;
    private const string DiskTooSlowMessage = "events cannot be stored: the disk is too slow";

    private readonly RecoverableDatabase file;
    private readonly Retention retention;
    private readonly ThrottledLog log;
    private readonly ServiceMetrics metrics;
    private readonly PeriodicWorker writer;
    private readonly Lock gate = new();
    private readonly ConcurrentDictionary<(string Bed, string AlertId), SignalStrip> strips = new();
    private readonly List<(BedEvent Event, StreamKey Key)> pendingEvents = [];
    private long? segmentOffset;
    private volatile bool isOverflowing;

    public EventStore(
        DataDirectory directory,
        Retention retention,
        TimeProvider time,
        ThrottledLog log,
        ServiceMetrics metrics)
    {
        this.retention = retention;
        this.log = log;
        this.metrics = metrics;
        file = new RecoverableDatabase(
            Schema.GetEventsPath(directory.DatabaseDirectory),
            Schema.Events,
            "events",
            time,
            log,
            Schema.EventsMigration);
        file.TryExecute(_ => { });
        writer = new PeriodicWorker("storing events", TimeSpan.FromSeconds(1), log, WritePending);
    }

    /// <summary>The reason that events are not being stored, or null.</summary>
    public string? ErrorMessage => writer.IsStalled || isOverflowing ? DiskTooSlowMessage : file.ErrorMessage;

    public void Add(BedEvent bedEvent, StreamKey key)
    {
        lock (gate)
        {
            if (pendingEvents.Count < MaxPendingEvents)
                pendingEvents.Add((bedEvent, key));
            else
                RecordDroppedEvent();
            if (pendingEvents.Count == MaxPendingEvents / 10)
                writer.Wake();
        }
    }

    public void Add(AlertEvent alert, SignalStrip strip)
    {
        if (strips.Count < MaxPendingStrips)
            strips[(alert.Bed, alert.Id)] = strip;
        else
            RecordDroppedEvent();
    }

    public SignalStrip? FindPendingStrip(string bed, string alertId) => strips.GetValueOrDefault((bed, alertId));

    public void Dispose() => writer.Dispose();

    private void WritePending(bool isLast)
    {
        (BedEvent Event, StreamKey Key)[] events;
        lock (gate)
            events = [.. pendingEvents];

        var newStrips = strips.ToArray();
        void WriteBatch(Database database)
        {
            retention.DeleteExpiredEvents(database);
            long offset =
                segmentOffset ??= database.Query("SELECT max(segment) FROM last_segment", row => row.GetInt64(0))[0];
            foreach (var (bedEvent, key) in events)
                database.Insert(bedEvent, key, offset);
            foreach (var (key, strip) in newStrips)
                database.Insert(key.Bed, key.AlertId, strip, offset);
            if (events.Length > 0)
            {
                database.Execute(
                    "UPDATE last_segment SET segment = $0 WHERE segment < $0",
                    offset + events.Max(pending => pending.Key.Segment));
            }
        }

        if (events.Length + newStrips.Length > 0 ? file.TryWrite(WriteBatch) : file.TryExecute(WriteBatch))
        {
            lock (gate)
                pendingEvents.RemoveRange(0, events.Length);
            foreach (var written in newStrips)
                strips.TryRemove(written);
            isOverflowing = false;
        }

        if (isLast)
            file.Dispose();
    }

    private void RecordDroppedEvent()
    {
        isOverflowing = true;
        metrics.CountDroppedEvents("database");
        log.EventQueueFull(DiskTooSlowMessage);
    }
}
