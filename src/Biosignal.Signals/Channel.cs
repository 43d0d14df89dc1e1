namespace Biosignal.Signals;

/// <summary>The type of signal that a channel measures.</summary>
public enum SignalKind
{
    /// <summary>A signal that is not analysed, such as blood pressure.</summary>
    Other,

    /// <summary>An electrocardiogram lead.</summary>
    Ecg,

    /// <summary>An electroencephalogram channel.</summary>
    Eeg,

    /// <summary>
    /// Beat times without a waveform, encoded as an impulse train: a sample is 0, or 1 + f if a beat occurs f sample
    /// periods (0 ≤ f &lt; 1) after it. Timing, gaps and pacing are handled as for a waveform.
    /// </summary>
    Rr,
}

/// <summary>The unit of a channel's samples.</summary>
public enum SignalUnit
{
    /// <summary>ADC counts, or any unit with an unknown voltage scale.</summary>
    Counts,

    /// <summary>Microvolts.</summary>
    Microvolts,

    /// <summary>Millivolts.</summary>
    Millivolts,

    /// <summary>Volts.</summary>
    Volts,
}

/// <summary>One signal of a bed or a recording.</summary>
/// <param name="Name">Unique within its bed or recording.</param>
/// <param name="Kind">The signal type.</param>
/// <param name="RateHz">The sample rate in hertz; may be fractional.</param>
/// <param name="Unit">The unit of its samples.</param>
public sealed record Channel(string Name, SignalKind Kind, double RateHz, SignalUnit Unit)
{
    /// <summary>
    /// The cutoff frequency of the device's high-pass filter in hertz, or null if unknown. A cutoff above 0.1 Hz
    /// distorts the ST segment.
    /// </summary>
    public double? HighPassHz { get; init; }

    /// <summary>The factor that converts a sample to millivolts, or null for an uncalibrated channel.</summary>
    public double? MillivoltsPerUnit => Unit switch
    {
        SignalUnit.Microvolts => 0.001,
        SignalUnit.Millivolts => 1,
        SignalUnit.Volts => 1000,
        _ => null,
    };
}
