using Biosignal.Signals;

namespace Biosignal.Recordings.Replay;

/// <summary>Splits stored blocks into short slices and interleaves the channels.</summary>
internal static class BlockSlicer
{
    // Bounds the read-ahead when one channel has ended or has a long gap while the others continue.
    private const int MaxBufferedSamples = 1 << 20;

    /// <summary>
    /// Returns the samples slice by slice. No block crosses a multiple of <paramref name="sliceSeconds"/>.
    /// </summary>
    public static IEnumerable<SampleBlock> Slice(IEnumerable<SampleBlock> blocks, int channelCount, double sliceSeconds)
    {
        var queues = new List<ChannelQueue>();
        using var source = blocks.GetEnumerator();
        bool hasMore = true;
        for (long sliceIndex = 1; hasMore || queues.Exists(queue => queue.SampleCount > 0); sliceIndex++)
        {
            double endSeconds = sliceIndex * sliceSeconds;
            while (hasMore && NeedsMoreInput(queues, channelCount, endSeconds))
            {
                hasMore = source.MoveNext();
                if (hasMore)
                    GetOrAddQueue(source.Current.Channel, queues).Add(source.Current);
            }

            foreach (var queue in queues)
            {
                while (queue.DequeueUntil(endSeconds) is { } slicedBlock)
                    yield return slicedBlock;
            }

            // Skip a gap of any length in one iteration.
            if (queues.Exists(queue => queue.SampleCount > 0))
                sliceIndex = Math.Max(sliceIndex, (long)(queues.Min(queue => queue.NextSeconds) / sliceSeconds) - 1);
        }
    }

    private static bool NeedsMoreInput(List<ChannelQueue> queues, int channelCount, double endSeconds) =>
        (queues.Count < channelCount || queues.Exists(queue => queue.ReadSeconds < endSeconds))
        && queues.Sum(queue => queue.SampleCount) < MaxBufferedSamples;

    private static ChannelQueue GetOrAddQueue(Channel channel, List<ChannelQueue> queues)
    {
        if (queues.Find(queue => queue.Channel == channel) is not { } channelQueue)
        {
            channelQueue = new ChannelQueue(channel);
            queues.Add(channelQueue);
        }

        return channelQueue;
    }

    private sealed class ChannelQueue(Channel channel)
    {
        private readonly Queue<SampleBlock> blocks = new();
        private int consumedCount;

        public Channel Channel => channel;

        public int SampleCount { get; private set; }

        public double ReadSeconds { get; private set; }

        public double NextSeconds =>
            blocks.TryPeek(out var next) ? (next.Index + consumedCount) / channel.RateHz : double.MaxValue;

        public void Add(in SampleBlock block)
        {
            if (block.Samples.IsEmpty)
                return;

            blocks.Enqueue(block with { Samples = block.Samples.ToArray() });
            SampleCount += block.Samples.Length;
            ReadSeconds = block.EndSeconds;
        }

        public SampleBlock? DequeueUntil(double endSeconds)
        {
            if (!blocks.TryPeek(out var block))
                return null;

            long endIndex = (long)Math.Round(endSeconds * channel.RateHz);
            int count =
                (int)Math.Clamp(endIndex - block.Index - consumedCount, 0, block.Samples.Length - consumedCount);
            if (count == 0)
                return null;

            var slicedBlock =
                block with { Index = block.Index + consumedCount, Samples = block.Samples.Slice(consumedCount, count) };
            consumedCount += count;
            SampleCount -= count;
            if (consumedCount == block.Samples.Length)
            {
                blocks.Dequeue();
                consumedCount = 0;
            }

            return slicedBlock;
        }
    }
}
