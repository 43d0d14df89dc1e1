using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.ThinkGear;

/// <summary>NeuroSky's packets: two sync bytes, a length, rows of code and value, and a checksum.</summary>
internal sealed class ThinkGearProtocol : Protocol
{
    public const byte SyncByte = 0xAA;
    public const byte ContactCode = 0x02;
    public const byte RawCode = 0x80;

    public static byte ComputeChecksum(ReadOnlySpan<byte> payload)
    {
        int sum = 0;
        foreach (byte value in payload)
            sum += value;
        return (byte)~sum;
    }

    public override void ValidateProfile(DeviceProfile profile) =>
        ProfileRules.Require(
            profile.Channels.Count == 1,
            $"the ThinkGear protocol requires exactly 1 channel; found {profile.Channels.Count}.");

    public override WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink) =>
        new ThinkGearDecoder(profile.LeadOff?.Contact, sink);

    public override EmulatedBoard CreateBoard(DeviceProfile profile) => new ThinkGearBoard(profile);
}
