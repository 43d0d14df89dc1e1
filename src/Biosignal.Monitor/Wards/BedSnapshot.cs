using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>An immutable snapshot of a bed's state.</summary>
internal sealed record BedSnapshot
{
    public required string Id { get; init; }

    public required BedSource Source { get; init; }

    /// <summary>Null outside a cluster.</summary>
    public string? Node { get; init; }

    /// <summary>Changes when the signal's time starts again from 0; null while there is no stream.</summary>
    public required string? StreamId { get; init; }

    /// <summary>The time of the stream's first sample.</summary>
    public required DateTimeOffset? Start { get; init; }

    /// <summary>Seconds of signal so far.</summary>
    public required double Seconds { get; init; }

    public required bool IsReceiving { get; init; }

    public required BedMode Mode { get; init; }

    public required Standby? Standby { get; init; }

    /// <summary>Null unless the bed is a replay.</summary>
    public required ReplayState? Replay { get; init; }

    public required IReadOnlyList<Channel> Channels { get; init; }

    /// <summary>Null while nothing is being received, so that a stale rate is never shown as current.</summary>
    public required VitalsEvent? Vitals { get; init; }

    /// <summary>Each channel's latest epoch.</summary>
    public required IReadOnlyList<EpochEvent> Epochs { get; init; }

    /// <summary>The active alarms, highest priority first.</summary>
    public required IReadOnlyList<ActiveAlarm> Alarms { get; init; }
}
