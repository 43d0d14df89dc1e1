using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Biosignal.Signals;

/// <summary>
/// A sliding window of a stream's latest samples, contiguous in memory and addressed by stream index. Indices before
/// the start of the stream read as zero.
/// </summary>
public sealed class SignalHistory
{
    private readonly float[] buffer;
    private int writeOffset;

    /// <param name="retainedCount">The number of samples before <see cref="EndIndex"/> that remain readable.</param>
    /// <param name="spareCapacity">
    /// The spare capacity, and the maximum count per append. A larger value reduces copying.
    /// </param>
    /// <param name="start">The index of the first sample to be appended.</param>
    public SignalHistory(int retainedCount, int spareCapacity, long start = 0)
    {
        EndIndex = start;
        RetainedCount = writeOffset = retainedCount;
        buffer = new float[retainedCount + spareCapacity];
    }

    /// <summary>The number of latest samples that are always available.</summary>
    public int RetainedCount { get; }

    /// <summary>One past the index of the newest sample.</summary>
    public long EndIndex { get; private set; }

    /// <summary>The sample at the stream index <paramref name="index"/>.</summary>
    public float this[long index] => buffer[writeOffset - (int)(EndIndex - index)];

    /// <summary>Returns <paramref name="count"/> samples from the stream index <paramref name="start"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> Slice(long start, int count) =>
        GetCheckedSpan(writeOffset - (int)(EndIndex - start), count);

    /// <summary>Returns the latest <paramref name="count"/> samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<float> GetLatest(int count) => GetCheckedSpan(writeOffset - count, count);

    /// <summary>Returns a writable span of the latest <paramref name="count"/> samples.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> GetLatestWritable(int count) => GetCheckedSpan(writeOffset - count, count);

    /// <summary>Appends <paramref name="count"/> samples and returns their span, which the caller must fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Append(int count)
    {
        if (writeOffset + count > buffer.Length)
            CompactBuffer();
        var appended = buffer.AsSpan(writeOffset, count);
        writeOffset += count;
        EndIndex += count;
        return appended;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<float> GetCheckedSpan(int start, int count)
    {
        if ((ulong)(uint)start + (uint)count > (uint)writeOffset)
            ThrowRangeNotRetained();
        return MemoryMarshal.CreateSpan(ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(buffer), start), count);
    }

    private static void ThrowRangeNotRetained() =>
        throw new InvalidOperationException("The requested sample range is outside the retained history.");

    private void CompactBuffer()
    {
        Array.Copy(buffer, writeOffset - RetainedCount, buffer, 0, RetainedCount);
        writeOffset = RetainedCount;
    }
}
