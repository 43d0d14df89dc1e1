namespace Biosignal.Analysis.Eeg;

/// <summary>
/// The signal condition of one second of one channel. <see cref="Overloaded"/> and later values have no usable signal.
/// </summary>
internal enum EegCondition : byte
{
    Good,

    /// <summary>Muscle or broadband noise exceeds the EEG.</summary>
    Noisy,

    /// <summary>Mains interference far exceeds the EEG, e.g. on an electrode with poor contact.</summary>
    Hum,

    /// <summary>The amplitude exceeds the physiological range.</summary>
    Overloaded,

    Flat,

    /// <summary>Most samples are at the ADC's limits.</summary>
    Saturated,

    /// <summary>The device reports a disconnected electrode.</summary>
    LeadOff,

    Missing,
}

internal static class EegConditions
{
    public static bool HasSignal(this EegCondition condition) => condition < EegCondition.Overloaded;
}

/// <summary>One second of a channel at the analysis rate; the last of a stream may be shorter.</summary>
internal readonly ref struct EegSecond
{
    public const int RateHz = 128;

    /// <summary>The start time, in seconds since the start of the stream.</summary>
    public long Index { get; init; }

    /// <summary>The filtered samples, in microvolts, or in ADC counts on an uncalibrated channel.</summary>
    public ReadOnlySpan<float> Samples { get; init; }

    public EegCondition Condition { get; init; }

    /// <summary>The time of the newest input sample used; for flushed seconds, the end time of the stream.</summary>
    public double LastSampleSeconds { get; init; }
}
