namespace Biosignal.Analysis.Events;

/// <summary>The urgency of an alarm.</summary>
public enum AlertPriority
{
    /// <summary>For information.</summary>
    Low,

    /// <summary>Needs attention soon.</summary>
    Medium,

    /// <summary>Needs attention now.</summary>
    High,
}

/// <summary>A state in an alarm's lifecycle.</summary>
public enum AlertState
{
    /// <summary>The condition has begun.</summary>
    Raised,

    /// <summary>A user has acknowledged the alarm.</summary>
    Acknowledged,

    /// <summary>The condition has ended, or a higher-priority alarm has superseded this one.</summary>
    Cleared,
}

/// <summary>An alarm changed state; <see cref="BedEvent.T"/> is its condition's onset in every state.</summary>
public sealed record AlertEvent : BedEvent
{
    /// <summary>The alarm's id; the same in all of its state changes.</summary>
    public required string Id { get; init; }

    /// <summary>One of <see cref="AlertKinds"/>.</summary>
    public required string Kind { get; init; }

    /// <summary>The alarm's priority.</summary>
    public required AlertPriority Priority { get; init; }

    /// <summary>The alarm's new state.</summary>
    public required AlertState State { get; init; }

    /// <summary>A human-readable description of the evidence.</summary>
    public required string Message { get; init; }

    /// <summary>The channel on which the condition was detected; null for a bed-level alarm.</summary>
    public string? Channel { get; init; }
}
