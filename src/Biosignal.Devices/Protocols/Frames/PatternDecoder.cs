using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Frames;

/// <summary>Synchronises to frames that match a profile's pattern and one-byte counter.</summary>
internal abstract class PatternDecoder(DeviceProfile profile, FrameFormat format)
    : FixedLengthDecoder(format.Length, counterModulus: profile.CounterAt is null ? 1 : 256, framesToLock: 3)
{
    protected DeviceProfile Profile { get; } = profile;

    protected FrameFormat Format { get; } = format;

    protected sealed override bool IsValid(ReadOnlySpan<byte> frame) => Format.IsMatch(frame);

    protected sealed override int GetCounter(ReadOnlySpan<byte> frame) =>
        Profile.CounterAt is { } offset ? frame[offset] : 0;
}
