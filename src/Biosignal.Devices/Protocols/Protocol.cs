using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols;

/// <summary>The host-side decoder and the device-side emulator of one wire format.</summary>
internal abstract class Protocol
{
    public virtual IReadOnlyList<HandshakeError> HandshakeErrors => [];

    /// <exception cref="Signals.InputException">The profile is invalid for this protocol.</exception>
    public abstract void ValidateProfile(DeviceProfile profile);

    public abstract WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink);

    public abstract EmulatedBoard CreateBoard(DeviceProfile profile);

    public virtual IReadOnlyList<HandshakeStep> GetStartSteps(DeviceProfile profile) => profile.Start ?? [];
}
