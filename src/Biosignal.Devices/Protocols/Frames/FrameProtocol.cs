using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Frames;

/// <summary>
/// One fixed-length frame per sample, with a layout defined by the profile. Used by Olimex, Protocentral and custom
/// boards.
/// </summary>
internal class FrameProtocol : Protocol
{
    protected virtual int FramesPerSample => 1;

    public override void ValidateProfile(DeviceProfile profile)
    {
        var format = new FrameFormat(profile);
        ProfileRules.Require(
            profile.Bits is null || profile.Bits <= 8 * format.SampleBytes,
            $"bits must not exceed the sample type's {8 * format.SampleBytes} bits; found {profile.Bits}.");
        foreach (var channel in profile.Channels)
        {
            bool isWithinFrame =
                channel.At < format.Length * FramesPerSample
                && (channel.At % format.Length) + format.SampleBytes <= format.Length;
            ProfileRules.Require(
                isWithinFrame,
                $"channel '{channel.Name}' at offset {channel.At} is outside the frame of {format.Length} bytes.");
        }

        int?[] offsets = [profile.CounterAt, profile.LeadOff?.FlagAt, profile.Frame?.Checksum?.At];
        ProfileRules.Require(
            offsets.All(offset => !(offset < 0 || offset >= format.Length)),
            $"counterAt, flagAt or the checksum's 'at' is outside the frame of {format.Length} bytes.");
    }

    public override WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink) =>
        new FrameDecoder(profile, new FrameFormat(profile), sink);

    public override EmulatedBoard CreateBoard(DeviceProfile profile) =>
        profile.LeadOff?.DecayAbove is null ? new FrameBoard(profile) : new DcBlockingBoard(profile);
}
