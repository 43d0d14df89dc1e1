using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols;

/// <summary>The device side of a protocol. Every input carries the same signal.</summary>
internal abstract class EmulatedBoard(DeviceProfile profile)
{
    // The Arduino ADC resolution, used if the profile specifies none.
    private const int DefaultAdcBits = 10;

    public DeviceProfile Profile { get; } = profile;

    /// <summary>False while the board waits for the host to start it.</summary>
    public bool IsStreaming { get; protected set; } = true;

    public double RateHz { get; protected set; } = profile.RateHz;

    public virtual int AdcBits => Profile.Bits ?? DefaultAdcBits;

    /// <summary>
    /// Processes one command byte from the host and writes any response to <paramref name="stream"/>.
    /// </summary>
    public virtual void HandleCommand(byte command, Stream stream)
    {
    }

    /// <summary>Announces the sample rate to a host that would otherwise measure it from arrival times.</summary>
    public virtual void WriteRateAnnouncement(Stream stream)
    {
    }

    /// <summary>Writes one sample.</summary>
    public abstract void WriteSample(int adcCount, bool leadOff, Stream stream);
}
