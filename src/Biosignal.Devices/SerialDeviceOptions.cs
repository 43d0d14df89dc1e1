using Biosignal.Signals;

namespace Biosignal.Devices;

/// <summary>Overrides the settings of a device profile.</summary>
public sealed record SerialDeviceOptions
{
    /// <summary>Channel names or zero-based indices. If empty, the profile's ECG and EEG channels are read.</summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>
    /// The signal kind of <see cref="Channels"/>: ECG or EEG. If that list is empty, only this kind is read.
    /// </summary>
    public SignalKind? Kind { get; init; }

    /// <summary>The board's sample rate, in hertz.</summary>
    public double? RateHz { get; init; }

    /// <summary>The baud rate, in bits per second.</summary>
    public int? Baud { get; init; }
}
