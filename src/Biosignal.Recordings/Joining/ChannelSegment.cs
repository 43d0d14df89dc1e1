using Biosignal.Recordings.Formats;
using Biosignal.Signals;
using Biosignal.Signals.Filters;
using Biosignal.Signals.Streams;

namespace Biosignal.Recordings.Joining;

/// <summary>The segment of a joined channel that one file contains.</summary>
/// <param name="File">The file.</param>
/// <param name="SignalIndex">The index of the signal in the file.</param>
/// <param name="JoinedChannel">The joined channel, to whose rate and unit the segment is converted.</param>
/// <param name="FirstIndex">The index of the segment's first sample in the joined channel.</param>
internal sealed record ChannelSegment(BedFile File, int SignalIndex, Channel JoinedChannel, long FirstIndex)
{
    public long EndIndex => FirstIndex + (long)Math.Round(File.Seconds * JoinedChannel.RateHz);

    /// <summary>
    /// Returns the runs of recorded samples, starting at or shortly before <paramref name="index"/>. Missing samples
    /// are skipped.
    /// </summary>
    public IEnumerable<SampleBlock> ReadFrom(long index)
    {
        foreach (var block in ReadConverted(Math.Max(0, index - FirstIndex) / JoinedChannel.RateHz))
        {
            for (int offset = 0, runLength; offset < block.Samples.Length; offset += runLength)
            {
                runLength = block.GetRunLength(block.Samples.Span[offset..], out bool isPresent);
                if (isPresent || block.LeadOff)
                {
                    yield return block with
                    {
                        Index = FirstIndex + block.Index + offset,
                        Samples = block.Samples.Slice(offset, runLength),
                    };
                }
            }
        }
    }

    private IEnumerable<SampleBlock> ReadConverted(double fromSeconds)
    {
        var stored = File.Source.Signals[SignalIndex].Channel;
        var blocks = File.Source.ReadFrom([new SelectedSignal(SignalIndex, stored)], fromSeconds);
        float unitFactor = (float)(stored.MillivoltsPerUnit / JoinedChannel.MillivoltsPerUnit ?? 1);
        if (unitFactor != 1)
        {
            blocks = blocks.Select(block =>
                block with
                {
                    Samples = Array.ConvertAll(block.Samples.ToArray(), sample => sample * unitFactor),
                });
        }
        return stored.RateHz == JoinedChannel.RateHz ? blocks : Resample(blocks, stored);
    }

    private IEnumerable<SampleBlock> Resample(IEnumerable<SampleBlock> blocks, Channel stored)
    {
        var outputBlocks = new Queue<SampleBlock>();
        var stage = new ResampleStage(stored, JoinedChannel.RateHz, block =>
            outputBlocks.Enqueue(block with { Samples = block.Samples.ToArray() }));
        foreach (var block in blocks)
        {
            stage.Push(block);
            while (outputBlocks.TryDequeue(out var resampled))
                yield return resampled;
        }

        stage.Complete();
        foreach (var resampled in outputBlocks)
            yield return resampled;
    }
}
