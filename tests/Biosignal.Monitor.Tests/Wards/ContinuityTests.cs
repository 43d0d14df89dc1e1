using Biosignal.Signals;
using CsCheck;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class ContinuityTests : IDisposable
{
    private readonly TempDirectory directory = new();
    private readonly TestWard ward;

    public ContinuityTests() => ward = new TestWard(directory);

    private long[] Indices => [.. ward.Blocks.Select(entry => entry.Block.Index)];

    private int StreamCount => ward.Blocks.DistinctBy(entry => entry.Stream).Count();

    public void Dispose()
    {
        ward.Dispose();
        directory.Dispose();
    }

    [Fact]
    public void ProcessBlock_NonZeroFirstIndex_StartsStreamAtZero()
    {
        ward.SendSamples(5_000_000_000);
        ward.SendSamples(5_000_000_250);
        Assert.Equal([0, 250], Indices);
    }

    [Fact]
    public void ProcessBlock_DuplicateAndReorderedBlocks_DeliversEachSampleOnceInOrder()
    {
        long start = 0;
        ward.SendSamples(0, 10);
        Gen.Shuffle(new[] { 1, 2, 2, 3, 4, 5, 5, 6 }).Sample(
            order =>
            {
                ward.Blocks.Clear();
                foreach (int block in order)
                    ward.SendSamples(start + (10 * block), block == 3 ? 15 : 10);
                Assert.Equal(
                    Enumerable.Range(10, 60).Select(i => (float)(start + i)),
                    ward.Blocks.SelectMany(entry => entry.Block.Samples.ToArray()));
                start += 60;
            },
            seed: "0000000000a1", iter: 30, threads: 1);
        Assert.Equal(0, ward.MissingSamples);
    }

    [Fact]
    public void ProcessBlock_LostBlock_BecomesGapAndLateArrivalIsIgnored()
    {
        ward.SendSamples(0);
        ward.SendSamples(500);
        Assert.Equal([0], Indices);

        ward.AdvanceTime(0.75);
        ward.SendSamples(250);
        Assert.Equal([0, 500], Indices);
        Assert.Equal((250, 250, 1), (ward.MissingSamples, ward.RepeatedSamples, StreamCount));
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(60, 250)]
    [InlineData(10, 1_000_000)]
    public void ProcessBlock_IndexResetOrLargeJump_StartsNewStream(int secondsBefore, long index)
    {
        for (int second = 0; second < secondsBefore; second++)
            ward.SendSamples(250 * second);
        ward.SendSamples(index);
        Assert.Equal((2, 0), (StreamCount, Indices[^1]));
    }

    [Fact]
    public void ProcessBlock_RestartWithFirstBlockLost_StartsNewStreamWithinSeconds()
    {
        for (int second = 0; second < 20; second++)
            ward.SendSamples(250 * second);
        for (int second = 1; second <= 4; second++)
        {
            ward.SendSamples(250 * second);
            ward.AdvanceTime(1);
        }

        Assert.Equal(2, StreamCount);
    }

    [Fact]
    public void ProcessBlock_RateChangeOnOnlyChannel_StartsNewStream()
    {
        ward.SendSamples(0, 5000);
        ward.SendSamples(5000, 500, TestWard.Ecg with { RateHz = 500 });
        Assert.Equal((2, 0), (StreamCount, Indices[^1]));
        Assert.Equal(500, Assert.Single(ward.Ward.GetSnapshot("a")!.Channels).RateHz);
    }

    [Fact]
    public void ProcessBlock_RateAndUnitChangeWithOtherChannel_ConvertsSamples()
    {
        ward.SendSamples(0, 5000);
        ward.SendSamples(0, 2000, new Channel("EEG", SignalKind.Eeg, 100, SignalUnit.Microvolts));
        ward.SendSamples(10_000, 500, TestWard.Ecg with { RateHz = 500, Unit = SignalUnit.Microvolts });

        var converted = ward.Blocks.Last().Block;
        Assert.Equal((1, TestWard.Ecg, 5000), (StreamCount, converted.Channel, converted.Index));
        Assert.Equal(
            Enumerable.Range(0, 250).Select(i => 10 + (0.002f * i)),
            converted.Samples.ToArray(),
            (expected, actual) => Math.Abs(expected - actual) < 1e-4);
    }
}
