namespace Biosignal.Analysis.Ecg;

/// <summary>The main cause of poor signal quality in a second.</summary>
internal enum SignalFault
{
    None,
    Missing,

    /// <summary>A constant value near the lead's mean baseline: asystole or a failed input.</summary>
    Flat,

    /// <summary>A constant value far from the mean baseline: amplifier saturation, as with a loose electrode.</summary>
    Saturated,

    /// <summary>
    /// Only mains interference or a constant value, on a lead with no cardiac activity so far: no electrode is
    /// attached.
    /// </summary>
    Unconnected,
    Clipping,
    Mains,
    Muscle,
    Motion,
}

/// <summary>The quality assessment of one second of a lead.</summary>
/// <param name="Index">The second spans stream time Index to Index + 1.</param>
/// <param name="Quality">From 0 (unusable) to 1.</param>
/// <param name="MissingFraction">The fraction of its samples that were missing or flagged lead-off.</param>
internal readonly record struct SignalSecond(long Index, float Quality, float MissingFraction)
{
    /// <summary>Below this quality, beats are not labelled.</summary>
    public const float MinUsableQuality = 0.5f;

    public bool IsUsable => Quality >= MinUsableQuality;

    /// <summary>True if at least half the samples are missing, or the lead is saturated or unconnected.</summary>
    public bool IsSignalAbsent => MissingFraction >= 0.5f || Fault is SignalFault.Saturated or SignalFault.Unconnected;

    /// <summary>The reason the second is unusable; <see cref="SignalFault.None"/> if it is usable.</summary>
    public SignalFault Fault { get; init; }

    /// <summary>True if the device reported a disconnected electrode.</summary>
    public bool LeadOff { get; init; }

    /// <summary>True if the baseline shifted abruptly from its mean, as in amplifier overload.</summary>
    public bool HasBaselineShift { get; init; }

    /// <summary>True during ventricular fibrillation or flutter, when beats and rates are invalid.</summary>
    public bool IsFibrillating { get; init; }

    /// <summary>The dominant frequency while <see cref="IsFibrillating"/> is true.</summary>
    public float FibrillationHz { get; init; }
}
