namespace Biosignal.Analysis.Events;

/// <summary>A bed's vital signs, emitted once per second.</summary>
public sealed record VitalsEvent : BedEvent
{
    /// <summary>The heart rate, in beats per minute.</summary>
    public double? HeartRate { get; init; }

    /// <summary>The ECG-derived respiration rate, in breaths per minute.</summary>
    public double? RespirationRate { get; init; }

    /// <summary>Signal quality, from 0 (unusable) to 1.</summary>
    public double? Quality { get; init; }

    /// <summary>The current primary lead, to which <see cref="Quality"/> refers.</summary>
    public string? Channel { get; init; }
}
