using Biosignal.Signals;

namespace Biosignal.Recordings.Joining;

/// <summary>
/// Reads one joined channel sequentially. Where files overlap, the earliest file takes precedence and the others fill
/// its gaps.
/// </summary>
internal sealed class JoinedChannelReader(IEnumerable<ChannelSegment> segments, Channel channel, long firstIndex)
    : IDisposable
{
    private readonly Queue<ChannelSegment> pendingSegments =
        new(segments.Where(segment => segment.EndIndex > firstIndex));
    private readonly List<IEnumerator<SampleBlock>> openReaders = [];
    private long position = firstIndex;

    public Channel Channel => channel;

    /// <summary>The next block, valid until <see cref="Advance"/> is called; null at the end.</summary>
    public SampleBlock? NextBlock { get; private set; }

    public double NextSeconds => NextBlock?.Index / channel.RateHz ?? double.PositiveInfinity;

    public void Advance()
    {
        position = NextBlock?.EndIndex ?? position;
        for (int i = openReaders.Count - 1; i >= 0; i--)
            AdvanceToPosition(i);

        var earliestBlock = FindEarliestBlock();
        while (pendingSegments.TryPeek(out var segment)
            && segment.FirstIndex <= Math.Max(position, earliestBlock?.Index ?? long.MaxValue))
        {
            openReaders.Add(pendingSegments.Dequeue().ReadFrom(position).GetEnumerator());
            AdvanceToPosition(openReaders.Count - 1);
            earliestBlock = FindEarliestBlock();
        }

        if (earliestBlock is not { } block)
        {
            NextBlock = null;
            return;
        }

        int overlapCount = (int)Math.Max(0, position - block.Index);
        NextBlock = block with
        {
            Channel = channel,
            Index = block.Index + overlapCount,
            Samples = block.Samples[overlapCount..],
        };
    }

    public void Dispose() => openReaders.ForEach(reader => reader.Dispose());

    private void AdvanceToPosition(int readerIndex)
    {
        var reader = openReaders[readerIndex];
        while (reader.Current.EndIndex <= position)
        {
            if (!reader.MoveNext())
            {
                reader.Dispose();
                openReaders.RemoveAt(readerIndex);
                return;
            }
        }
    }

    private SampleBlock? FindEarliestBlock()
    {
        SampleBlock? earliestBlock = null;
        foreach (var reader in openReaders)
        {
            if (earliestBlock is null || Math.Max(position, reader.Current.Index) < earliestBlock.Value.Index)
                earliestBlock = reader.Current;
        }

        return earliestBlock;
    }
}
