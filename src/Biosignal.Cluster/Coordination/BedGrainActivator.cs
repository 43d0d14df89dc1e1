using System.Collections.Concurrent;
using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Silos;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Cluster.Coordination;

/// <summary>
/// Calls the grain of every bed that has no live owner. Orleans activates a grain only when it is called, and nothing
/// else calls the grain of a bed that receives no samples.
/// </summary>
internal sealed class BedGrainActivator(
    SiloRunner silo,
    PeerRegistry peers,
    OwnedBedRegistry ownedBeds,
    Replicator replicator,
    BedAcquirer acquirer,
    MonitorSettings settings,
    TimeProvider time,
    AlertJournal journal)
{
    public static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    // After a Redis restart, nodes join the new membership table one by one while their beds keep running.
    private static readonly TimeSpan RejoinGracePeriod = TimeSpan.FromSeconds(6);

    // The time until a migrated bed appears in its new owner's report.
    private static readonly TimeSpan ReportDelay = TimeSpan.FromSeconds(1.5);

    private readonly ConcurrentDictionary<string, bool> callsInFlight = new();

    private readonly HashSet<string> configuredBeds =
    [
        .. settings.Beds
            .Where(bed => bed is { IsPattern: false, Source: BedSource.Mqtt })
            .Select(bed => bed.Id),
    ];

    private Dictionary<string, long> missingSince = [];

    public Task ActivateMissingBedsAsync()
    {
        if (silo.Current is not { } membership || acquirer.IsClosed)
            return Task.CompletedTask;
        foreach (var ownedBed in ownedBeds.All)
        {
            if (ownedBed is { HasGrain: false, IsReleasing: false, IsRetired: false })
                _ = CallGrainAsync(membership, ownedBed.Id, membership.Address);
        }

        long now = time.GetTimestamp();
        missingSince = replicator.Owners.Keys
            .Union(peers.RemoteBeds.Select(location => location.Bed.Id))
            .Union(configuredBeds)
            .Where(bed => !ownedBeds.OwnsBed(bed) && peers.FindBed(bed)?.Node.IsResponsive != true)
            .ToDictionary(bed => bed, bed => missingSince.GetValueOrDefault(bed, now));
        var members = membership.GetMembers();
        foreach (var (bed, since) in missingSince)
            ActivateIfOrphaned(membership, members, bed, time.GetElapsedTime(since));
        return Task.CompletedTask;
    }

    private void ActivateIfOrphaned(
        Membership membership,
        Dictionary<string, ClusterMember> members,
        string bed,
        TimeSpan missingDuration)
    {
        string? node = replicator.Owners.TryGetValue(bed, out var owner) ? owner.Node : peers.FindBed(bed)?.Node.Name;
        var member = node is null ? null : members.GetValueOrDefault(node);
        bool isActive = member?.Status == SiloStatus.Active;
        bool mayBeRejoining = node is not null && !isActive && membership.Age < RejoinGracePeriod;
        if (member?.Status == SiloStatus.Dead || (missingDuration > ReportDelay && !mayBeRejoining))
            _ = CallGrainAsync(membership, bed, isActive ? member!.SiloAddress : null);
    }

    /// <summary>Calls the bed's grain. A failed call is retried in a later round.</summary>
    private async Task CallGrainAsync(Membership membership, string bed, SiloAddress? preferredSilo)
    {
        if (!callsInFlight.TryAdd(bed, true))
            return;
        var location = peers.FindBed(bed);
        var replica = journal.States.GetBed(bed) with { IsRetired = false };

        // The report can be newer than the replica, which is fetched after it.
        if (location?.Bed is { } report)
            replica = replica with { Source = report.Source, Alarms = BedState.ParseAlarms(report.Alarms) };
        var call = membership.ActivateBedAsync(bed, preferredSilo, replica, configuredBeds.Contains(bed));
        await ((Task)call).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (call is { IsCompletedSuccessfully: true, Result: false } && location is not null)
            peers.RemoveLocation(location);
        callsInFlight.TryRemove(bed, out _);
    }
}
