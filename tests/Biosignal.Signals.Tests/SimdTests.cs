using System.Numerics;
using Biosignal.Signals.Numerics;

namespace Biosignal.Signals.Tests;

public class SimdTests
{
    [Fact]
    public void LoadAndStore_VectorOutsideSpan_ThrowsIndexOutOfRange()
    {
        float[] values = new float[Vector<float>.Count + 1];
        values[^1] = 7;

        Assert.Equal(7, Vector.Sum(values.Load(1)));
        Assert.Throws<IndexOutOfRangeException>(() => values.Load(2));
        Assert.Throws<IndexOutOfRangeException>(() => values.Load(-1));
        Assert.Throws<IndexOutOfRangeException>(() => Vector<float>.One.Store(values, 2));
        Assert.Throws<IndexOutOfRangeException>(() => Vector<float>.One.Store(values, -1));
    }

    [Fact]
    public void ScratchBuffer_NestedAllocationsOfAnySize_DoNotOverlap()
    {
        static void AllocateNestedBuffers(int depth)
        {
            using var scratch = new ScratchBuffer(depth % 3 == 0 ? 40_000 : 3001);
            scratch.Span.Fill(depth);
            if (depth > 0)
                AllocateNestedBuffers(depth - 1);
            Assert.False(scratch.Span.ContainsAnyExcept(depth));
        }

        AllocateNestedBuffers(12);
    }
}
