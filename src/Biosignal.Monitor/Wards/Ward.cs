using System.Collections.Concurrent;
using System.Diagnostics;
using System.Reactive.Subjects;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Wards;

/// <summary>The set of monitored beds, with their admission and removal. Thread-safe.</summary>
internal sealed class Ward : IDisposable
{
    // With fewer beds, a delay is caused by the machine, and rejecting another bed would not reduce it.
    private const int MinBedsForLoadShedding = 32;

    private static readonly TimeSpan DrainTimeout = TimeSpan.FromSeconds(5);

    private readonly ConcurrentDictionary<string, Bed> beds = new(StringComparer.Ordinal);
    private readonly Subject<BedEvent> events = new();
    private readonly Lock admissionLock = new();
    private readonly int maxBeds;
    private readonly IBedOwnership ownership;
    private readonly BedFactory factory;
    private readonly ILogger logger;
    private readonly ThrottledLog log;
    private int count;
    private volatile bool isClosed;

    public Ward(MonitorSettings settings, IBedOwnership ownership, BedFactory factory, ILogger logger, ThrottledLog log)
    {
        maxBeds = settings.Ward.MaxBeds;
        this.ownership = ownership;
        this.factory = factory;
        this.logger = logger;
        this.log = log;
        foreach (var state in ownership.AcquireInitialBeds())
            StartBed(state, hasMigrated: false);
    }

    public OverloadDetector Load { get; } = new();

    public bool IsClosed => isClosed;

    /// <summary>The bed count. Tracked separately, because the dictionary's Count acquires all of its locks.</summary>
    public int Count => Volatile.Read(ref count);

    public IEnumerable<Bed> Beds => beds.Select(entry => entry.Value);

    /// <summary>Returns a snapshot of every bed, ordered by id.</summary>
    public IReadOnlyList<BedSnapshot> GetSnapshots() =>
        [.. Beds.Select(bed => bed.CreateSnapshot()).OrderBy(bed => bed.Id, StringComparer.Ordinal)];

    public BedSnapshot? GetSnapshot(string bed) => FindBed(bed)?.CreateSnapshot();

    /// <summary>Subscribes a sink to every bed's events. Calls for different beds can be concurrent.</summary>
    public IDisposable Subscribe(Action<BedEvent> onEvent) => events.SubscribeSink("an output", log, onEvent);

    public Bed? FindBed(ReadOnlySpan<char> id) =>
        beds.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(id, out var bed) ? bed : null;

    /// <summary>
    /// Returns an MQTT device's bed, creating it if needed, or null with the reason in
    /// <paramref name="rejectionReason"/>.
    /// </summary>
    public Bed? AdmitBed(string id, out string? rejectionReason)
    {
        lock (admissionLock)
        {
            rejectionReason = null;
            if (FindBed(id) is { } existing)
                return existing;

            var state = ownership.TryAcquire(id);
            rejectionReason = state is null ? "the bed has left this node" : GetRejectionReason();
            return rejectionReason is null ? StartBed(state!, hasMigrated: false) : null;
        }
    }

    /// <summary>Starts a bed that this process has acquired. Returns null if the ward is closed.</summary>
    public Bed? StartBed(BedState state, bool hasMigrated)
    {
        lock (admissionLock)
        {
            if (isClosed)
                return null;

            logger.BedAdmitted(state.Id);
            if (!beds.ContainsKey(state.Id))
                count++;
            return beds[state.Id] = factory.CreateBed(state, hasMigrated, events);
        }
    }

    /// <summary>Removes a released or retired bed.</summary>
    public void RemoveBed(Bed bed)
    {
        lock (admissionLock)
        {
            if (beds.TryRemove(KeyValuePair.Create(bed.Id, bed)))
                count--;
        }
    }

    /// <summary>Analyses what is queued, and ends every stream. Ongoing alarms are left for the next run.</summary>
    public void Dispose()
    {
        lock (admissionLock)
        {
            if (isClosed)
                return;
            isClosed = true;
        }

        foreach (var bed in Beds)
            bed.Stop("the monitor was stopped");

        var stopwatch = Stopwatch.StartNew();
        while (Beds.Any(bed => !bed.Input.IsIdle) && stopwatch.Elapsed < DrainTimeout)
            Thread.Sleep(10);
    }

    /// <summary>Returns the reason that a new bed cannot be admitted, or null.</summary>
    public string? GetRejectionReason()
    {
        if (isClosed)
            return "the monitor is stopping";
        if (count >= maxBeds)
            return $"bed limit reached (Ward.MaxBeds = {maxBeds})";
        if (count >= MinBedsForLoadShedding && Load.IsOverloaded)
            return $"the monitor is falling behind with the {count} beds that it has";
        return null;
    }
}
