using System.Numerics;
using Biosignal.Devices.Decoding;
using Biosignal.Devices.Profiles;

namespace Biosignal.Devices.Protocols.Bitalino;

/// <summary>
/// Decodes BITalino frames. Locking requires five frames, because there is no header and 1 in 16 misaligned frames
/// passes the CRC.
/// </summary>
internal sealed class BitalinoDecoder(DeviceProfile profile, uint inputMask, ISampleSink sink)
    : FixedLengthDecoder(
        BitalinoFrame.GetLength(BitOperations.PopCount(inputMask)),
        BitalinoFrame.SequenceModulus,
        framesToLock: 5)
{
    private readonly int[] slotIndices =
    [
        .. profile.Channels.Select(channel => BitOperations.PopCount(inputMask & ((1u << channel.At) - 1))),
    ];
    private readonly double[] counts = new double[profile.Channels.Count];

    protected override bool IsValid(ReadOnlySpan<byte> frame) => BitalinoFrame.IsValid(frame);

    protected override int GetCounter(ReadOnlySpan<byte> frame) => BitalinoFrame.GetSequenceNumber(frame);

    protected override void ProcessFrame(ReadOnlySpan<byte> frame, int lostFrameCount)
    {
        if (lostFrameCount > 0)
            sink.SkipLostSamples(lostFrameCount);
        for (int i = 0; i < counts.Length; i++)
            counts[i] = BitalinoFrame.ReadSlot(frame, slotIndices[i]);
        sink.AddSample(counts, leadOff: false);
    }
}
