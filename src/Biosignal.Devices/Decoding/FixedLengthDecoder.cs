namespace Biosignal.Devices.Decoding;

/// <summary>
/// Synchronises to a stream of fixed-length frames. Sample bytes can match a header, so the decoder locks only after
/// several consecutive valid frames whose counters increment by one.
/// </summary>
/// <param name="frameLength">The frame length in bytes.</param>
/// <param name="counterModulus">The modulus of the frame counter; 1 for a board without a counter.</param>
/// <param name="framesToLock">The number of consecutive valid frames required to lock.</param>
internal abstract class FixedLengthDecoder(int frameLength, int counterModulus, int framesToLock) : WireDecoder
{
    private bool isLocked;
    private int? nextCounter;
    private long skippedBytes;

    protected abstract bool IsValid(ReadOnlySpan<byte> frame);

    protected abstract int GetCounter(ReadOnlySpan<byte> frame);

    protected abstract void ProcessFrame(ReadOnlySpan<byte> frame, int lostFrameCount);

    protected sealed override int DecodeNext(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < frameLength)
            return 0;
        var frame = bytes[..frameLength];
        isLocked = isLocked && IsValid(frame) && GetCounter(frame) == nextCounter;
        if (!isLocked)
        {
            if (bytes.Length < frameLength * framesToLock)
                return 0;
            isLocked = StartsWithValidSequence(bytes);
        }

        if (!isLocked)
        {
            skippedBytes++;
            return 1;
        }

        ProcessFrame(frame, CountLostFrames(frame));
        nextCounter = (GetCounter(frame) + 1) % counterModulus;
        skippedBytes = 0;
        return frameLength;
    }

    private int CountLostFrames(ReadOnlySpan<byte> frame)
    {
        if (nextCounter is not { } expected)
            return 0;
        // Without a counter, the number of lost frames is estimated from the number of skipped bytes.
        return counterModulus > 1
            ? (GetCounter(frame) - expected + counterModulus) % counterModulus
            : (int)((skippedBytes + frameLength - 1) / frameLength);
    }

    private bool StartsWithValidSequence(ReadOnlySpan<byte> bytes)
    {
        for (int i = 0; i < framesToLock; i++)
        {
            var frame = bytes.Slice(i * frameLength, frameLength);
            if (!IsValid(frame) || GetCounter(frame) != (GetCounter(bytes[..frameLength]) + i) % counterModulus)
                return false;
        }

        return true;
    }
}
