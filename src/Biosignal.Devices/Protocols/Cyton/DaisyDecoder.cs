using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;
using Biosignal.Devices.Protocols.Frames;

namespace Biosignal.Devices.Protocols.Cyton;

/// <summary>
/// Merges each even frame (Daisy channels) with the following odd frame (main board channels). In the profile, the
/// Daisy channels are offset by one frame length.
/// </summary>
internal sealed class DaisyDecoder(DeviceProfile profile, FrameFormat format, ISampleSink sink)
    : PatternDecoder(profile, format)
{
    private readonly double[] counts = [.. profile.Channels.Select(_ => double.NaN)];
    private long? frameNumber;
    private long? nextSampleIndex;

    protected override void ProcessFrame(ReadOnlySpan<byte> frame, int lostFrameCount)
    {
        long currentFrameNumber = frameNumber + 1 + lostFrameCount ?? GetCounter(frame);
        frameNumber = currentFrameNumber;
        if (lostFrameCount > 0)
            Array.Fill(counts, double.NaN);
        // Each value is averaged with the previous conversion, which does not exist for the first frame.
        if (currentFrameNumber == 0)
            return;

        bool isDaisyFrame = currentFrameNumber % 2 == 0;
        for (int i = 0; i < counts.Length; i++)
        {
            int byteOffset = Profile.Channels[i].At;
            if (byteOffset >= Format.Length == isDaisyFrame)
                counts[i] = Format.ReadSample(frame, byteOffset % Format.Length);
        }

        if (isDaisyFrame)
            return;
        if ((currentFrameNumber / 2) - nextSampleIndex is > 0 and long lostSampleCount)
            sink.SkipLostSamples((int)lostSampleCount);
        nextSampleIndex = (currentFrameNumber / 2) + 1;
        sink.AddSample(counts, leadOff: false);
    }
}
