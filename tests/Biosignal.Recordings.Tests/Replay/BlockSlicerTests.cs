using Biosignal.Recordings.Replay;
using Biosignal.Signals;
using CsCheck;

namespace Biosignal.Recordings.Tests.Replay;

public class BlockSlicerTests
{
    private static readonly Channel Ecg = new("II", SignalKind.Ecg, 250, SignalUnit.Millivolts);
    private static readonly Channel Eeg = new("EEG", SignalKind.Eeg, 173.61, SignalUnit.Microvolts);

    [Fact]
    public void Slice_LongBlocks_ReturnsShortInterleavedBlocksWithSameSamples() =>
        Gen.Select(Gen.Int[1, 3000], Gen.Int[1, 3000]).Sample(
            (ecgLength, eegLength) =>
            {
                float[] values = [.. Enumerable.Range(0, 2500).Select(i => (float)i)];
                var stored = SyntheticEcg.SliceIntoBlocks(Ecg, values, ecgLength)
                    .Concat(SyntheticEcg.SliceIntoBlocks(Eeg, values, eegLength))
                    .OrderBy(block => block.Index / block.Channel.RateHz);
                var slices = BlockSlicer.Slice(stored, 2, 0.1).ToList();

                Assert.All(slices, slice => Assert.InRange(slice.Samples.Length, 1, 25));
                Assert.All(slices, slice => Assert.Equal(slice.Index, slice.Samples.Span[0]));
                Assert.All(
                    slices.Zip(slices.Skip(1)),
                    pair => Assert.True(pair.Second.EndSeconds > pair.First.EndSeconds - 0.11));
                Assert.All(
                    slices.GroupBy(slice => slice.Channel),
                    channel => Assert.Equal(values, channel.SelectMany(slice => slice.Samples.ToArray())));
            },
            seed: "0000000000c3",
            iter: 30,
            threads: 1);

    [Fact]
    public void Slice_GapOfYears_SkipsGapAndPreservesIndexes()
    {
        SampleBlock[] stored = [new(Ecg, 0, new float[25]), new(Ecg, 25_000_000_000, new float[25])];

        Assert.Equal([0, 25_000_000_000], BlockSlicer.Slice(stored, 1, 0.1).Select(slice => slice.Index));
    }
}
