using System.Numerics;
using System.Runtime.InteropServices;
using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Wfdb;

/// <summary>Reads one signal of a single-segment record from its start.</summary>
internal sealed class WfdbSignalReader
{
    private readonly WfdbSignal signal;
    private readonly WfdbFormat format;
    private readonly BufferedFileReader file;
    private readonly SampleScale scale;
    private readonly int frameSamples;
    private readonly int offsetInFrame;
    private readonly long offsetBytes;
    private int[] counts = [];
    private long nextFrame;
    private int previousCount;
    private int checksum;
    private bool hasSkipped;

    /// <param name="header">The record or segment header.</param>
    /// <param name="index">The index of the signal in the header.</param>
    /// <param name="file">The signal file.</param>
    /// <param name="unitFactor">The factor that converts the segment's unit to the record's.</param>
    public WfdbSignalReader(WfdbHeader header, int index, BufferedFileReader file, double unitFactor)
    {
        this.file = file;
        signal = header.Signals[index];
        format = WfdbFormat.FromCode(signal.Format);
        scale = new SampleScale(signal.Baseline, unitFactor / signal.Gain, format.MissingCount);
        frameSamples = header.Signals.Where(IsInSameFile).Sum(other => other.SamplesPerFrame);
        offsetInFrame = header.Signals.Take(index).Where(IsInSameFile).Sum(other => other.SamplesPerFrame);
        offsetBytes = header.Signals.First(IsInSameFile).OffsetBytes;
        previousCount = signal.InitialValue;
        StoredFrameCount = format.GetSampleCount(Math.Max(0, file.Length - offsetBytes)) / frameSamples;

        // Skewed frames are decoded instead of skipped, because the checksum and format 8 depend on them.
        for (long skew = Math.Min(signal.SkewFrames, StoredFrameCount); nextFrame < skew;)
            UnpackFrames((int)Math.Min(skew - nextFrame, MaxFramesPerRead));
    }

    public long StoredFrameCount { get; }

    /// <summary>The maximum frame count per read, which bounds the buffer size for records with many signals.</summary>
    public int MaxFramesPerRead => Math.Max(1, (1 << 18) / frameSamples);

    /// <summary>
    /// Determines whether exactly <paramref name="frameCount"/> frames were read and their checksum differs from the
    /// header's.
    /// </summary>
    public bool HasChecksumMismatch(long frameCount) =>
        !hasSkipped
        && nextFrame == frameCount
        && signal.Checksum is { } expectedChecksum
        && expectedChecksum != (ushort)checksum;

    /// <summary>
    /// Skips <paramref name="frameCount"/> frames. They are decoded only if the format is delta-encoded.
    /// </summary>
    public void SkipFrames(long frameCount)
    {
        long endFrame = Math.Min(nextFrame + frameCount, StoredFrameCount);
        while (format.IsDeltaEncoded && nextFrame < endFrame)
            UnpackFrames((int)Math.Min(endFrame - nextFrame, MaxFramesPerRead));
        hasSkipped |= nextFrame < endFrame;
        nextFrame = endFrame;
    }

    /// <summary>
    /// Fills <paramref name="values"/> with the next complete frames. Samples past the end of the file are NaN.
    /// </summary>
    public void ReadFrames(Span<float> values)
    {
        var stored = UnpackFrames((int)Math.Min(values.Length / signal.SamplesPerFrame, StoredFrameCount - nextFrame));
        scale.Apply(stored, values);
        values[stored.Length..].Fill(float.NaN);
    }

    private static int ComputeSum(ReadOnlySpan<int> counts)
    {
        var sums = Vector<int>.Zero;
        foreach (var vector in MemoryMarshal.Cast<int, Vector<int>>(counts))
            sums += vector;
        int total = Vector.Sum(sums);
        foreach (int count in counts[^(counts.Length % Vector<int>.Count)..])
            total += count;
        return total;
    }

    private bool IsInSameFile(WfdbSignal other) => other.FileName == signal.FileName;

    private Span<int> UnpackFrames(int frameCount)
    {
        int samplesPerFrame = signal.SamplesPerFrame;
        if (frameCount == 0)
            return [];
        if (counts.Length < frameCount * samplesPerFrame)
            counts = new int[frameCount * samplesPerFrame];
        var unpacked = counts.AsSpan(0, frameCount * samplesPerFrame);

        var (firstGroup, offsetInGroup) = Math.DivRem(nextFrame * frameSamples, format.GroupSamples);
        int groupCount =
            ((int)offsetInGroup + (frameCount * frameSamples) + format.GroupSamples - 1) / format.GroupSamples;
        var bytes = file.Read(offsetBytes + (firstGroup * format.GroupBytes), groupCount * format.GroupBytes);
        int firstIndex = (int)offsetInGroup + offsetInFrame;
        if (samplesPerFrame == 1)
            format.Unpack(bytes, firstIndex, frameSamples, unpacked);
        for (int frame = 0; samplesPerFrame > 1 && frame < frameCount; frame++)
        {
            format.Unpack(
                bytes,
                firstIndex + (frame * frameSamples),
                1,
                unpacked.Slice(frame * samplesPerFrame, samplesPerFrame));
        }

        for (int i = 0; format.IsDeltaEncoded && i < unpacked.Length; i++)
            unpacked[i] = previousCount += unpacked[i];
        checksum += ComputeSum(unpacked);
        nextFrame += frameCount;
        return unpacked;
    }
}
