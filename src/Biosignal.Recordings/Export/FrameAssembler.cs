using Biosignal.Signals;

namespace Biosignal.Recordings.Export;

/// <summary>Converts interleaved blocks into fixed-duration frames of all channels, with NaN in gaps.</summary>
internal static class FrameAssembler
{
    // Upper bound on the lag between channels from any reader.
    private const double MaxLagSeconds = 10;

    /// <summary>
    /// Returns <paramref name="frameCount"/> frames of <paramref name="samplesPerFrame"/> samples per channel. The
    /// buffers are reused.
    /// </summary>
    public static IEnumerable<float[][]> AssembleFrames(
        IEnumerable<SampleBlock> blocks,
        IReadOnlyList<Channel> channels,
        int[] samplesPerFrame,
        long frameCount)
    {
        var pendingBlocks = channels.ToDictionary(channel => channel, _ => new Queue<SampleBlock>());
        float[][] frame = Array.ConvertAll(samplesPerFrame, length => new float[length]);
        using var source = blocks.GetEnumerator();
        double readSeconds = 0;
        for (long frameIndex = 0; frameIndex < frameCount; frameIndex++)
        {
            double endSeconds = (frameIndex + 1.0) * samplesPerFrame[0] / channels[0].RateHz;
            while (readSeconds < endSeconds + MaxLagSeconds && source.MoveNext())
            {
                var block = source.Current;
                readSeconds = block.Index / block.Channel.RateHz;
                if (!block.LeadOff && pendingBlocks.TryGetValue(block.Channel, out var queue))
                    queue.Enqueue(block with { Samples = block.Samples.ToArray() });
            }

            for (int i = 0; i < frame.Length; i++)
                FillFrame(frame[i], frameIndex * samplesPerFrame[i], pendingBlocks[channels[i]]);
            yield return frame;
        }
    }

    private static void FillFrame(float[] samples, long firstIndex, Queue<SampleBlock> blocks)
    {
        Array.Fill(samples, float.NaN);
        long endIndex = firstIndex + samples.Length;
        while (blocks.TryPeek(out var block) && block.Index < endIndex)
        {
            long from = Math.Max(firstIndex, block.Index);
            long to = Math.Min(endIndex, block.EndIndex);
            if (from < to)
            {
                block
                    .Samples.Span[(int)(from - block.Index)..(int)(to - block.Index)]
                    .CopyTo(samples.AsSpan((int)(from - firstIndex)));
            }
            if (block.EndIndex > endIndex)
                break;
            blocks.Dequeue();
        }
    }
}
