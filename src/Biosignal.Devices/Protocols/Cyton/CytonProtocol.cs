using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols.Frames;
using Biosignal.Signals;

namespace Biosignal.Devices.Protocols.Cyton;

/// <summary>
/// The OpenBCI Cyton protocol: fixed-length frames and a command interface. With a Daisy module, each sample spans two
/// frames.
/// </summary>
internal sealed class CytonProtocol(bool hasDaisy) : FrameProtocol
{
    public const string ChannelLetters = "12345678QWERTYUI";

    // Powered on, gain 24, normal input, included in the bias, and disconnected from SRB2 and SRB1.
    private const string DifferentialInputSetting = "060100";
    private const int SettingDelayMs = 100;
    private const int ChannelsPerFrame = 8;
    private const int FirstSampleOffset = 2;

    public override IReadOnlyList<HandshakeError> HandshakeErrors { get; } =
    [
        new(
            "Device failed to poll Host",
            "the dongle responds, but the Cyton does not; set the board's switch to PC and check its battery."),
        new("no daisy to attach", "the Cyton detects no Daisy module; reseat the Daisy, or use --device cyton."),
    ];

    protected override int FramesPerSample => hasDaisy ? 2 : 1;

    /// <summary>
    /// Returns the profile's start steps, with each ECG input configured as differential, because a reset connects
    /// every input to the common EEG reference, SRB2.
    /// </summary>
    public override IReadOnlyList<HandshakeStep> GetStartSteps(DeviceProfile profile)
    {
        List<HandshakeStep> steps = [.. base.GetStartSteps(profile)];
        int startCommandIndex = steps.FindLastIndex(step => step.Send == "b");
        bool hasChannelSettings = steps.Exists(step => step.Send.Contains('x', StringComparison.Ordinal));
        if (startCommandIndex < 0 || hasChannelSettings)
            return steps;

        var format = new FrameFormat(profile);
        steps.InsertRange(
            startCommandIndex,
            profile
                .Channels.Where(channel => channel.Kind == SignalKind.Ecg)
                .Select(channel => GetInputIndex(channel, format))
                .Where(inputIndex => inputIndex < ChannelLetters.Length)
                .Select(inputIndex =>
                    new HandshakeStep($"x{ChannelLetters[inputIndex]}{DifferentialInputSetting}X", SettingDelayMs)));
        return steps;
    }

    public override void ValidateProfile(DeviceProfile profile)
    {
        base.ValidateProfile(profile);
        ProfileRules.Require(profile.CounterAt is not null, "the Cyton protocol requires counterAt.");
    }

    public override WireDecoder CreateDecoder(DeviceProfile profile, ISampleSink sink) =>
        hasDaisy ? new DaisyDecoder(profile, new FrameFormat(profile), sink) : base.CreateDecoder(profile, sink);

    public override EmulatedBoard CreateBoard(DeviceProfile profile) => new CytonBoard(profile, hasDaisy);

    private static int GetInputIndex(BoardChannel channel, FrameFormat format) =>
        (channel.At / format.Length * ChannelsPerFrame)
        + (Math.Max(0, (channel.At % format.Length) - FirstSampleOffset) / format.SampleBytes);
}
