using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Bitalino;

/// <summary>
/// The BITalino (r)evolution protocol. The host selects the rate and the inputs, which determine the frame length.
/// </summary>
internal sealed class BitalinoProtocol : Protocol
{
    public const int InputCount = 6;

    // The low two bits are the opcode; the remaining bits are the argument.
    public const int StartCommand = 0b01;
    public const int RateCommand = 0b11;
    public const byte VersionCommand = 0x07;

    // 0x00 also stops the board, but sets the battery threshold if the board is already idle.
    public const byte StopCommand = 0xFF;

    // The delay between commands in the manufacturer's driver.
    private const int CommandDelayMs = 100;

    public override void ValidateProfile(DeviceProfile profile)
    {
        ProfileRules.Require(
            profile.RateHz is 100 or 1000,
            $"the BITalino rate must be 100 or 1000 Hz; found {profile.RateHz}.");
        ProfileRules.Require(
            profile.Channels.All(channel => channel.At < InputCount),
            $"the 'at' of a BITalino channel must be from 0 to {InputCount - 1}.");
    }

    public override IReadOnlyList<HandshakeStep> GetStartSteps(DeviceProfile profile) =>
    [
        new($"{(char)StopCommand}", CommandDelayMs),
        new($"{(char)VersionCommand}", WaitMs: 1000, Expect: "BITalino"),
        new("", CommandDelayMs),
        new($"{(char)(((int)Math.Round(Math.Log10(profile.RateHz)) << 6) | RateCommand)}", CommandDelayMs),
        new($"{(char)((GetInputMask(profile) << 2) | StartCommand)}"),
    ];

    public override WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink) =>
        new BitalinoDecoder(profile, GetInputMask(profile), sink);

    public override EmulatedBoard CreateBoard(DeviceProfile profile) => new BitalinoBoard(profile);

    private static uint GetInputMask(DeviceProfile profile) =>
        profile.Channels.Aggregate(0u, (mask, channel) => mask | (1u << channel.At));
}
