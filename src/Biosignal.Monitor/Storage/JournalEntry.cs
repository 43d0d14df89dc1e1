using Biosignal.Analysis.Events;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Storage;

/// <summary>A change to a bed's active list (empty for a retired bed), and the alert that caused it.</summary>
internal sealed record JournalEntry(
    string BedId,
    byte[] ActiveAlarmsJson,
    AlertEvent? Alert,
    OutgoingAlert? Outgoing,
    long CreatedTimestamp)
{
    public bool IsStored { get; set; }
}
