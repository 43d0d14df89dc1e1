namespace Biosignal.Analysis.Events;

/// <summary>A beat's class.</summary>
public enum BeatLabel
{
    /// <summary>Normal.</summary>
    N,

    /// <summary>Left bundle branch block.</summary>
    L,

    /// <summary>Right bundle branch block.</summary>
    R,

    /// <summary>Supraventricular ectopic.</summary>
    S,

    /// <summary>Ventricular ectopic.</summary>
    V,

    /// <summary>Fusion of a ventricular and a normal beat.</summary>
    F,

    /// <summary>Paced or unknown.</summary>
    Q,
}

/// <summary>One heartbeat; <see cref="BedEvent.T"/> is its R peak.</summary>
public sealed record BeatEvent : BedEvent
{
    /// <summary>The beat's class.</summary>
    public required BeatLabel Label { get; init; }

    /// <summary>The probability that the label is correct, 0 to 1; null if no model classified the beat.</summary>
    public double? Confidence { get; init; }

    /// <summary>Time since the previous beat; null for the first beat and the first after a gap.</summary>
    public double? RrMs { get; init; }

    /// <summary>The width of the QRS complex.</summary>
    public double? QrsMs { get; init; }

    /// <summary>The peak-to-peak QRS amplitude; null on an uncalibrated channel.</summary>
    public double? AmplitudeMv { get; init; }
}
