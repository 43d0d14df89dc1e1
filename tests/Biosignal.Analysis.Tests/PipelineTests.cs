using System.Reactive.Subjects;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Analysis.Tests;

public class PipelineTests
{
    [Theory]
    [InlineData(100)]
    [InlineData(257.3)]
    [InlineData(1000)]
    public void Analyze_AnyBlockBoundaries_EmitsSameEvents(double rateHz)
    {
        var ecg = new SyntheticEcg
        {
            RateHz = rateHz,
            Seconds = 75.3,
            NoiseMv = 0.05,
            HeartRate = t => t is > 40 and < 47 ? 0 : 80,
            IsVentricular = beat => beat % 7 == 6,
        };
        float[] samples = ecg.GenerateSamples();
        samples.AsSpan((int)(20 * rateHz), (int)(2.6 * rateHz)).Fill(float.NaN);
        string[] singleBlockEvents = RunAndSerialize([new SampleBlock(ecg.Channel, 0, samples)]);
        Assert.All(["beat", "vitals", "epoch", "alert"], type =>
            Assert.Contains(
                singleBlockEvents,
                line => line.Contains($"\"type\":\"{type}\"", StringComparison.Ordinal)));

        Assert.Equal(singleBlockEvents, RunAndSerialize(SyntheticEcg.SliceIntoBlocks(ecg.Channel, samples, 1)));
        for (int seed = 0; seed < 25; seed++)
        {
            Assert.Equal(
                singleBlockEvents,
                RunAndSerialize(SplitIntoOverlappingBlocks(ecg.Channel, samples, new Random(seed))));
        }
    }

    [Fact]
    public void Analyze_SingleSampleBlocks_EmitsEachEventAtItsAtTime()
    {
        var ecg = new SyntheticEcg { Seconds = 40, HeartRate = t => t < 20 ? 70 : 0 };
        using var source = new Subject<SampleBlock>();
        double nowSeconds = 0;
        var latencies = new List<double>();
        using var subscription = source.Analyze().Subscribe(e => latencies.Add(nowSeconds - e.At));
        foreach (var block in ecg.GenerateBlocks(1))
        {
            nowSeconds = block.Index / ecg.RateHz;
            source.OnNext(block);
        }

        Assert.True(latencies.Count > 60);
        Assert.All(latencies, latency => Assert.Equal(0, latency));
    }

    [Fact]
    public void Analyze_HighPassCutoffChanges_NamesOnlyThatProperty()
    {
        var first = new SyntheticEcg().GenerateBlocks().First();
        var error = Assert.Throws<InputException>(() =>
            RunAndSerialize([first, first with { Channel = first.Channel with { HighPassHz = 0.5 } }]));
        Assert.Contains(
            "changed its high-pass cutoff from unknown to 0.5 Hz;",
            error.Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Analyze_RateChangeOrExcessiveGap_ThrowsWithCause()
    {
        var first = new SyntheticEcg().GenerateBlocks().First();
        Assert.Contains(
            "changed its rate",
            Assert
                .Throws<InputException>(() =>
                    RunAndSerialize([first, first with { Channel = first.Channel with { RateHz = 500 } }]))
                .Message,
            StringComparison.Ordinal);
        Assert.Contains(
            "31 days",
            Assert.Throws<InputException>(() => RunAndSerialize([first, first with { Index = 1L << 50 }])).Message,
            StringComparison.Ordinal);
    }

    [Fact]
    public void Analyze_AfterWarmUp_AllocatesOnlyForEvents()
    {
        var ecg = new SyntheticEcg { Seconds = 700, IsVentricular = beat => beat % 29 == 28 };
        using var source = new Subject<SampleBlock>();
        int eventCount = 0, eventlessBlockCount = 0;
        using var subscription = source.Analyze().Subscribe(_ => eventCount++);
        foreach (var block in ecg.GenerateBlocks(25).ToArray())
        {
            var eventCountBefore = eventCount;
            var bytesBefore = GC.GetAllocatedBytesForCurrentThread();
            source.OnNext(block);
            long bytes = GC.GetAllocatedBytesForCurrentThread() - bytesBefore;
            if (block.EndSeconds > 600 && eventCount == eventCountBefore)
            {
                Assert.Equal(0, bytes);
                eventlessBlockCount++;
            }
        }

        Assert.True(eventlessBlockCount > 500);
    }

    // Devices use arbitrary block boundaries and may retransmit samples.
    private static IEnumerable<SampleBlock> SplitIntoOverlappingBlocks(Channel channel, float[] samples, Random random)
    {
        for (int end = 0; end < samples.Length;)
        {
            int from = Math.Max(0, end - (random.Next(4) == 0 ? random.Next(100) : 0));
            end = Math.Min(samples.Length, end + random.Next(1 << random.Next(1, 13)));
            yield return new SampleBlock(channel, from, samples.AsMemory(from..end));
        }
    }

    private static string[] RunAndSerialize(IEnumerable<SampleBlock> blocks) =>
        [.. Pipeline.Run(blocks).Select(e => e.ToJson())];
}
