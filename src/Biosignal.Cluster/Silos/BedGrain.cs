using Biosignal.Cluster.Beds;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Orleans.Placement;
using Orleans.Runtime.Placement;

namespace Biosignal.Cluster.Silos;

/// <summary>
/// Runs its bed on the node where Orleans activates it. Samples reach the bed directly from the broker, and the bed
/// outlives a stopped silo, so no cluster failure interrupts a running bed.
/// </summary>
[GrainType("bed")]
[KeepAlive]
[ActivationCountBasedPlacement]
internal sealed class BedGrain(
    BedAcquirer acquirer,
    BedHandoff handoff,
    BedImporter importer,
    InitialSampleBuffer initialSamples)
    : Grain, IBedGrain, IGrainMigrationParticipant
{
    private const string RecordKey = "record";

    private OwnedBed? ownedBed;
    private string? migrationState;

    private string Id => this.GetPrimaryKeyString();

    public override async Task OnActivateAsync(CancellationToken cancellationToken)
    {
        if (importer.TryParseRecord(Id, migrationState) is { } migratedRecord)
            await EnsureBedRunningAsync(migratedRecord, callerReplica: null, isNew: false);
        migrationState = null;
    }

    public override async Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        if (ownedBed is not { } releasedBed)
            return;
        ownedBed = null;
        releasedBed.HasGrain = false;
        if (reason.ReasonCode == DeactivationReasonCode.Migrating)
        {
            migrationState =
                (await Task.Run(() => handoff.HandOffAsync(releasedBed), CancellationToken.None))?.ToJson();
        }
    }

    public Task<bool> WatchAsync(string replica, bool isConfigured) =>
        EnsureBedRunningAsync(
            migratedRecord: null,
            importer.TryParseRecord(Id, replica)?.State,
            isNew: isConfigured);

    public async Task<string?> OfferAsync(string topic, byte[] payload)
    {
        if (acquirer.GetRejectionReason(Id) is { } reason)
        {
            DeactivateOnIdle();
            return reason;
        }

        await EnsureBedRunningAsync(migratedRecord: null, callerReplica: null, isNew: true);
        initialSamples.TryBuffer(Id, Messages.CreateAtMostOnce(topic, payload));
        return null;
    }

    public Task MoveAsync(SiloAddress target)
    {
        if (ownedBed is { Owner.HasSource: false, IsRetired: false })
            GrainContext.Migrate(new Dictionary<string, object> { [IPlacementDirector.PlacementHintKey] = target });
        else if (ownedBed is null)
            DeactivateOnIdle();
        return Task.CompletedTask;
    }

    public void OnDehydrate(IDehydrationContext dehydrationContext)
    {
        if (migrationState is not null)
            dehydrationContext.TryAddValue(RecordKey, migrationState);
    }

    public void OnRehydrate(IRehydrationContext rehydrationContext) =>
        rehydrationContext.TryGetValue(RecordKey, out migrationState);

    private async Task<bool> EnsureBedRunningAsync(BedRecord? migratedRecord, BedState? callerReplica, bool isNew)
    {
        string bed = Id;

        // Runs on the thread pool, because the bed's tasks must not inherit the grain's scheduler.
        var acquired = await Task.Run(() => acquirer.AcquireBedAsync(bed, migratedRecord, callerReplica, isNew));
        if (acquired is null)
        {
            DeactivateOnIdle();
        }
        else if (acquired != ownedBed)
        {
            ownedBed = acquired;
            acquired.HasGrain = true;
            _ = DeactivateOnReleaseAsync(acquired);
        }

        return acquired is not null;
    }

    private async Task DeactivateOnReleaseAsync(OwnedBed runningBed)
    {
        await runningBed.Released;
        if (ownedBed == runningBed)
            DeactivateOnIdle();
    }
}
