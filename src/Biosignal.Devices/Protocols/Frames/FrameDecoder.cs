using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Frames;

internal sealed class FrameDecoder(DeviceProfile profile, FrameFormat format, ISampleSink sink)
    : PatternDecoder(profile, format)
{
    private readonly double[] counts = new double[profile.Channels.Count];

    protected override void ProcessFrame(ReadOnlySpan<byte> frame, int lostFrameCount)
    {
        if (lostFrameCount > 0)
            sink.SkipLostSamples(lostFrameCount);
        for (int i = 0; i < counts.Length; i++)
            counts[i] = Format.ReadSample(frame, Profile.Channels[i].At);
        sink.AddSample(
            counts,
            Profile.LeadOff is { FlagAt: { } flagOffset } indicators && (frame[flagOffset] & indicators.FlagMask) != 0);
    }
}
