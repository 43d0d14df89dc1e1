using System.Buffers;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals;

/// <summary>
/// An uninitialised temporary buffer, scoped to a <c>using</c> and allocated from a thread-local arena that the
/// thread's beds share.
/// </summary>
public readonly ref struct ScratchBuffer
{
    // Each allocation is rounded up to a multiple of the cache line size.
    private const int AllocationGranularity = 16;

    [ThreadStatic]
    private static Arena? threadArena;

    private readonly Arena arena = threadArena ??= new Arena();
    private readonly int previousOffset;
    private readonly float[]? rentedArray;

    /// <summary>Allocates <paramref name="length"/> values. Dispose nested buffers in reverse order.</summary>
    public ScratchBuffer(int length)
    {
        previousOffset = arena.Offset;
        if (length > arena.Memory.Count - previousOffset)
        {
            rentedArray = ArrayPool<float>.Shared.Rent(length);
            Span = rentedArray.AsSpan(0, length);
            return;
        }

        Span = arena.Memory.AsSpan(previousOffset, length);
        arena.Offset += (length + AllocationGranularity - 1) & -AllocationGranularity;
    }

    /// <summary>The buffer's values, valid until disposal.</summary>
    public Span<float> Span { get; }

    /// <summary>Releases the buffer.</summary>
    public void Dispose()
    {
        arena.Offset = previousOffset;
        if (rentedArray is not null)
            ArrayPool<float>.Shared.Return(rentedArray);
    }

    // Nested buffers are disposed in reverse order, so the arena is a stack allocator. It is sized for one ECG epoch.
    private sealed class Arena
    {
        public ArraySegment<float> Memory { get; } = Simd.AllocateAligned(1 << 14);

        public int Offset { get; set; }
    }
}
