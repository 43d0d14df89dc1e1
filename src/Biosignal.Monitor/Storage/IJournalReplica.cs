using Biosignal.Mqtt;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Receives journal changes to replicate them to other nodes. Called under the journal's lock, so it must not block.
/// </summary>
internal interface IJournalReplica
{
    /// <summary>Returns a sequence number above <paramref name="lastSeq"/> that no other node uses.</summary>
    long GetNextSeq(long lastSeq);

    /// <summary>Determines whether this node owns <paramref name="bed"/>.</summary>
    bool OwnsBed(string bed);

    /// <summary>Invoked with each new state of a bed, and the alert that caused it, if any.</summary>
    void OnBedChanged(BedState bed, OutgoingAlert? alert);

    void OnAlertDelivered(OutgoingAlert alert);
}
