using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Wards;

/// <summary>Determines which beds this process runs, and their initial state.</summary>
internal interface IBedOwnership
{
    /// <summary>The owner that the API reports for this process's beds, or null if there are no other nodes.</summary>
    string? NodeId { get; }

    /// <summary>Acquires the beds that start with the ward.</summary>
    IEnumerable<BedState> AcquireInitialBeds();

    /// <summary>Acquires the bed of a new MQTT device. Returns null if this process cannot own it.</summary>
    BedState? TryAcquire(string bed);
}

/// <summary>A standalone monitor, which owns every bed.</summary>
internal sealed class LocalBedOwnership(MonitorSettings settings, StateStore store) : IBedOwnership
{
    public string? NodeId => null;

    public IEnumerable<BedState> AcquireInitialBeds() =>
        store.GetInitialStates(settings.Beds.Where(bed => !bed.IsPattern));

    public BedState TryAcquire(string bed) => store.GetInitialState(bed, BedSource.Mqtt);
}
