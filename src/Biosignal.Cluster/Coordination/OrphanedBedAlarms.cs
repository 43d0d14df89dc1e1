using System.Collections.Concurrent;
using Biosignal.Analysis.Events;
using Biosignal.Cluster.Beds;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Coordination;

/// <summary>
/// Raises no-data for the beds of a failed node when no failover occurs. Without Redis, the nodes cannot declare a node
/// dead.
/// </summary>
internal sealed class OrphanedBedAlarms(
    PeerRegistry peers,
    NodeStatusTracker statuses,
    PauseDetector pauseDetector,
    NodeSession session,
    HistoryReplicator history,
    OwnedBedRegistry ownedBeds,
    MonitorSettings settings,
    TimeProvider time,
    AlertJournal journal)
{
    private readonly ConcurrentDictionary<string, AlertEvent> alarms = new();
    private readonly HashSet<string> publishedIds = [];
    private readonly Queue<OutgoingAlert> unsent = new();

    public bool HasAlarms => !alarms.IsEmpty;

    // Twice the duration of a failover.
    private TimeSpan FailoverTimeout => TimeSpan.FromSeconds(4 + (6 * settings.Cluster.ProbeSeconds));

    /// <summary>Returns the bed's last reported alarms, plus any no-data alarm raised by this class.</summary>
    public string GetAlarmsJson(BedReport bed) =>
        alarms.TryGetValue(bed.Id, out var alert)
            ? BedState.FormatAlarms([
                .. BedState.ParseAlarms(bed.Alarms),
                new(alert, Acknowledged: false, Ongoing: true),
            ])
            : bed.Alarms;

    public async Task UpdateAsync()
    {
        var orphaned = peers.RemoteBeds.Where(IsOrphaned).ToDictionary(location => location.Bed.Id);
        foreach (var location in orphaned.Values.Where(location => !alarms.ContainsKey(location.Bed.Id)))
            RaiseNoData(location);
        foreach (var alert in alarms.Values.Where(alert => HasLiveOwner(alert.Bed)))
            ClearNoData(alert);
        while (unsent.TryPeek(out var next)
            && session.PublishUnchecked is { } publish
            && await publish(Messages.FromAlert(next)))
        {
            unsent.Dequeue();
        }
    }

    /// <summary>
    /// Determines whether the bed's owner is down. A node that is still online at the broker is only partitioned from
    /// this one, and raises its own alarms. The timeout restarts after this process was suspended, because it could
    /// receive no response meanwhile.
    /// </summary>
    private bool IsOrphaned(BedLocation location) =>
        location.Node.TimeSinceResponse > FailoverTimeout
        && (pauseDetector.Latest is not { } pause || time.GetUtcNow() - pause.Until > FailoverTimeout)
        && statuses.IsOffline(location.Node.Name);

    private bool HasLiveOwner(string bed) => ownedBeds.OwnsBed(bed) || peers.FindBed(bed)?.Node.IsResponsive != false;

    private void RaiseNoData(BedLocation location)
    {
        var alert = alarms[location.Bed.Id] = new AlertEvent
        {
            Bed = location.Bed.Id,
            T = 0,
            At = 0,
            Time = time.GetUtcNow(),
            Id = $"{BedStream.CreateId()}-{AlertKinds.NoData}",
            Kind = AlertKinds.NoData,
            Priority = AlertKinds.GetInfo(AlertKinds.NoData).Priority,
            State = AlertState.Raised,
            Message = $"its node {location.Node.Name} has gone, and no other has taken the bed over",
        };

        // Every dashboard shows the alarm; only the node with the lowest id publishes it.
        if (peers.Responsive.All(peer => string.CompareOrdinal(settings.Id, peer.Name) < 0))
        {
            publishedIds.Add(alert.Id);
            PublishAlert(alert);
        }
    }

    private void ClearNoData(AlertEvent alert)
    {
        alarms.TryRemove(alert.Bed, out _);
        double seconds = Math.Round((time.GetUtcNow() - alert.Time!.Value).TotalSeconds, 3);
        if (publishedIds.Remove(alert.Id))
            PublishAlert(alert with { State = AlertState.Cleared, At = seconds, Message = "a node has the bed again" });
    }

    private void PublishAlert(AlertEvent alert)
    {
        var outgoing = new OutgoingAlert(journal.AllocateSequenceNumber(), alert.Bed, alert.ToUtf8());
        journal.Import([outgoing], SharedAlert.GetTimestamp);
        history.Add(new HistoryEntry(alert.Bed, SharedAlert.FromOutgoing(outgoing)));
        unsent.Enqueue(outgoing);
    }
}
