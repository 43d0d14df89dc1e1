using Biosignal.Signals;

namespace Biosignal.Recordings.Replay;

internal static class BlockLoop
{
    /// <summary>Repeats the blocks indefinitely as one stream with a continuously increasing index.</summary>
    public static IEnumerable<SampleBlock> Repeat(Func<IEnumerable<SampleBlock>> readBlocks)
    {
        double offsetSeconds = 0;
        double lengthSeconds = 0;
        do
        {
            foreach (var block in readBlocks())
            {
                lengthSeconds = Math.Max(lengthSeconds, block.EndSeconds);
                long indexOffset = (long)Math.Round(offsetSeconds * block.Channel.RateHz);
                yield return block with { Index = block.Index + indexOffset };
            }

            offsetSeconds += lengthSeconds;
        }
        while (lengthSeconds > 0);
    }
}
