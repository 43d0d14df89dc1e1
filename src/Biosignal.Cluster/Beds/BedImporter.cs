using Biosignal.Cluster.State;
using Biosignal.Monitor;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.Beds;

/// <summary>Imports the bed state that another node stored.</summary>
internal sealed class BedImporter(
    Ward ward,
    AlertJournal journal,
    OwnedBedRegistry ownedBeds,
    DischargeArchiver archiver,
    ThrottledLog log)
{
    public BedRecord? TryParseRecord(string bed, string? json) => BedRecord.TryParse(bed, json, log);

    /// <summary>Builds the record of a bed from this node's previous run.</summary>
    public BedRecord CreateLocalRecord(BedState state) => new(
        state,
        [.. journal.BrokerCursor
            .GetPendingAlerts()
            .Where(alert => alert.Bed == state.Id)
            .Select(SharedAlert.FromOutgoing)]);

    /// <summary>Starts the bed from <paramref name="record"/>, unless it is already running here.</summary>
    /// <returns>The bed, or null if it is being handed off or the ward is closed.</returns>
    public OwnedBed? StartBed(BedRecord record, BedOwner owner, bool hasMoved, bool hasGrain = false)
    {
        var state = record.State with { IsRetired = false, IsReplica = false };
        lock (ownedBeds.OwnershipLock)
        {
            if (ownedBeds.Find(state.Id) is { IsRetired: false } existing)
                return existing.IsReleasing ? null : existing;

            archiver.ArchiveRecordings(journal.States.GetBed(state.Id), state);
            var ownedBed = new OwnedBed(state, owner) { HasGrain = hasGrain };
            foreach (var alert in record.Undelivered)
                ownedBed.AddUndelivered(alert.ToOutgoing(state.Id));
            ownedBeds.Add(ownedBed);
            ImportAndPublishAlerts(ownedBed.Undelivered);
            if (ward.StartBed(state, hasMoved) is not null)
                return ownedBed;
            ownedBeds.Remove(ownedBed);
            return null;
        }
    }

    /// <summary>
    /// Replaces this node's replica of <paramref name="bed"/> with the result of <paramref name="update"/>, unless this
    /// node owns the bed.
    /// </summary>
    public void UpdateReplica(string bed, Func<BedState, BedState> update)
    {
        lock (ownedBeds.OwnershipLock)
        {
            if (ownedBeds.OwnsBed(bed))
                return;

            var previous = journal.States.GetBed(bed);
            var replica = update(previous) with { IsReplica = true };
            journal.States.SetBed(replica);
            if (replica.Control.Discharges.Length > previous.Control.Discharges.Length)
                archiver.ArchiveRecordings(previous, replica);
        }
    }

    /// <summary>
    /// Merges the alerts, controls and alarms that a temporary owner recorded for a serial or replayed bed.
    /// </summary>
    public void MergeTemporaryOwnerRecord(OwnedBed ownedBed, BedRecord temporaryOwnerRecord)
    {
        if (ward.FindBed(ownedBed.Id) is not { } bed)
            return;
        OutgoingAlert[] undelivered = [.. temporaryOwnerRecord.Undelivered.Select(alert => alert.ToOutgoing(bed.Id))];
        foreach (var alert in undelivered)
            ownedBed.AddUndelivered(alert);
        ImportAndPublishAlerts(undelivered);
        foreach (var alarm in temporaryOwnerRecord.State.Alarms)
        {
            var localAlarm = Array.Find(bed.Alarms.Active, active => active.Alert.Id == alarm.Alert.Id);
            if (localAlarm is null && alarm.Ongoing)
                bed.Alarms.EndTemporaryOwnerAlarm(alarm, "the bed's own node is back");
            else if (localAlarm is not null && alarm.Acknowledged)
                bed.Acknowledge(alarm.Alert.Id, "a user of another node");
        }

        var previous = bed.State;
        bed.MergeControl(temporaryOwnerRecord.State.Control, () => archiver.ArchiveRecordings(previous, bed.State));
        bed.PublishAlarms();
    }

    private void ImportAndPublishAlerts(OutgoingAlert[] alerts)
    {
        journal.Import(alerts, SharedAlert.GetTimestamp);
        journal.Resend(alerts);
    }
}
