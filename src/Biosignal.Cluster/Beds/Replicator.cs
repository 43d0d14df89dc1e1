using Biosignal.Cluster.State;
using Biosignal.Monitor;

namespace Biosignal.Cluster.Beds;

/// <summary>
/// Replicates this node's beds to Redis and detects loss of ownership. Beds do not block on it while Redis is
/// unavailable.
/// </summary>
internal sealed class Replicator(
    OwnedBedRegistry ownedBeds,
    RedisClient redis,
    BedStore store,
    HistoryReplicator history,
    PauseDetector pauseDetector,
    ThrottledLog log,
    TimeProvider time)
{
    private const int MaxSavesInFlight = 64;

    private static readonly TimeSpan ReadInterval = TimeSpan.FromMilliseconds(500);

    private TaskCompletionSource nextRound = CreateRoundCompletion();
    private volatile ProcessPause? checkedPause;
    private long lastReadTimestamp;
    private string? syncedRunId;

    /// <summary>Invoked for a bed that another node has acquired.</summary>
    public Func<OwnedBed, Task> OnOwnershipLost { get; set; } = _ => Task.CompletedTask;

    /// <summary>The reason that replication is failing, or null.</summary>
    public string? ErrorMessage { get; set; }

    /// <summary>The owner of each bed, as last read from Redis.</summary>
    public IReadOnlyDictionary<string, BedOwner> Owners { get; private set; } = new Dictionary<string, BedOwner>();

    /// <summary>True if the process was suspended and bed ownership has not been checked since.</summary>
    public bool NeedsOwnershipCheck => pauseDetector.Latest != checkedPause;

    /// <summary>
    /// True shortly after a pause, when a failover may be imminent although Redis does not show it yet.
    /// </summary>
    public bool HasRecentlyResumed => pauseDetector.Latest?.IsRecentAt(time.GetUtcNow()) == true;

    /// <summary>Completes when a replication round that starts after this call has succeeded or failed.</summary>
    public Task SyncAsync()
    {
        var round = Volatile.Read(ref nextRound).Task;
        ownedBeds.Changed.Set();
        return round;
    }

    public async Task RunAsync(CancellationToken stoppingToken)
    {
        await PeriodicTask.RunAsync(
            TimeSpan.Zero,
            "bed replication",
            log,
            () => RunRoundAsync(stoppingToken),
            stoppingToken);
        nextRound.TrySetResult();
    }

    private static TaskCompletionSource CreateRoundCompletion() =>
        new(TaskCreationOptions.RunContinuationsAsynchronously);

    private async Task RunRoundAsync(CancellationToken stoppingToken)
    {
        await ownedBeds.Changed.WaitAsync(ReadInterval, stoppingToken);
        var round = Interlocked.Exchange(ref nextRound, CreateRoundCompletion());
        var pause = pauseDetector.Latest;
        try
        {
            // A failover can lose acknowledged writes without failing any command.
            string? runId = redis.RunId;
            bool hasFailedOver = syncedRunId is not null && runId != syncedRunId;
            foreach (var ownedBed in hasFailedOver ? ownedBeds.All : [])
                ownedBed.MarkUnsaved();

            bool shouldRead = pause != checkedPause
                || ErrorMessage is not null
                || time.GetElapsedTime(lastReadTimestamp) >= ReadInterval;
            if (shouldRead)
                await RefreshOwnersAsync();
            foreach (var batch in ownedBeds.All.Where(ownedBed => !ownedBed.IsSaved).Chunk(MaxSavesInFlight))
                await Task.WhenAll(batch.Select(SaveBedAsync));
            if (ErrorMessage is not null || hasFailedOver)
                await history.ResendRecentAsync();
            if (shouldRead)
                await history.SyncAsync();
            ErrorMessage = null;
            syncedRunId = runId;
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            // A command in flight during a process suspension times out even though Redis is healthy.
            if (pauseDetector.Latest != pause)
                return;
            ErrorMessage = RedisClient.FormatError(e);
            log.RedisUnavailable(ErrorMessage);

            // Redis may restart empty or from an old snapshot.
            foreach (var ownedBed in ownedBeds.All)
                ownedBed.MarkUnsaved();
        }
        finally
        {
            checkedPause = pause;
            round.SetResult();
        }
    }

    /// <summary>
    /// Reads the owners and marks each bed whose owner differs as unsaved. The next save either restores state that
    /// Redis lost or is rejected.
    /// </summary>
    private async Task RefreshOwnersAsync()
    {
        lastReadTimestamp = time.GetTimestamp();
        Owners = await store.GetOwnersAsync();
        foreach (var ownedBed in ownedBeds.All.Where(item => Owners.GetValueOrDefault(item.Id) != item.Owner))
            ownedBed.MarkUnsaved();
    }

    private async Task SaveBedAsync(OwnedBed ownedBed)
    {
        if (ownedBed.Owner.Term == 0
            && await store.ClaimAsync(ownedBed.Id, ownedBed.Owner, force: ownedBed.HasGrain) is { } claim)
        {
            ownedBed.Owner = ownedBed.Owner with { Term = claim.Term };
        }

        var changes = ownedBed.GetPendingChanges();
        if (ownedBed.Owner.Term == 0
            || !await store.SaveAsync(ownedBed.Id, ownedBed.Owner, changes.Record, changes.History))
        {
            await OnOwnershipLost(ownedBed);
            return;
        }

        ownedBed.MarkSaved(changes);
        history.RecordReplicated(changes.History);
        if (changes.Record is { State.IsRetired: true, Undelivered: [] })
            ownedBeds.Remove(ownedBed);
    }
}
