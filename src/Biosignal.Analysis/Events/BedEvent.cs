namespace Biosignal.Analysis.Events;

/// <summary>A result of the pipeline for one bed.</summary>
public abstract record BedEvent
{
    /// <summary>The bed's id.</summary>
    public required string Bed { get; init; }

    /// <summary>The event time, in seconds of signal since the start of the stream.</summary>
    public required double T { get; init; }

    /// <summary>The detection time: the time of the last sample required for the event, in seconds of signal.</summary>
    public required double At { get; init; }

    /// <summary><see cref="T"/> as UTC, or null if the stream's start time is unknown.</summary>
    public DateTimeOffset? Time { get; init; }
}
