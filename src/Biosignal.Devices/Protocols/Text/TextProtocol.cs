using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Text;

/// <summary>One line of numbers per sample, as printed by Arduino sketches.</summary>
internal sealed class TextProtocol : Protocol
{
    public const int MaxColumns = 64;
    public const int MaxLineBytes = 1024;
    public const int CounterModulus = 256;

    public override void ValidateProfile(DeviceProfile profile)
    {
        ProfileRules.Require(
            profile.Channels.All(channel => channel.At < MaxColumns) && profile.CounterAt is null or < MaxColumns,
            $"each channel's 'at' and counterAt must be less than the column limit of {MaxColumns}.");
        ProfileRules.Require(
            profile.Channels.All(channel => channel.At != profile.CounterAt),
            $"a channel's 'at' must differ from counterAt ({profile.CounterAt}).");
    }

    public override WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink) =>
        new TextDecoder(profile, sink);

    public override EmulatedBoard CreateBoard(DeviceProfile profile) => new TextBoard(profile);
}
