using System.Buffers;
using Biosignal.Signals;

namespace Biosignal.Monitor.Wards;

/// <summary>A pooled copy of a block, for queueing. The last consumer must release it.</summary>
internal readonly struct OwnedBlock
{
    private readonly float[] buffer;

    public OwnedBlock(in SampleBlock source)
    {
        buffer = ArrayPool<float>.Shared.Rent(source.Samples.Length);
        source.Samples.CopyTo(buffer);
        Block = source with { Samples = buffer.AsMemory(0, source.Samples.Length) };
    }

    public SampleBlock Block { get; }

    public void Release() => ArrayPool<float>.Shared.Return(buffer);
}
