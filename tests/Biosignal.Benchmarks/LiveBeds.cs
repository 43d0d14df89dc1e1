using System.Reactive.Subjects;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Biosignal.Testing;

namespace Biosignal.Benchmarks;

/// <summary>
/// Measures the pipeline's cost per live bed. Small blocks from many beds are interleaved, so each runs with a cold
/// cache.
/// </summary>
internal static class LiveBeds
{
    // The first five minutes fill the heart rate variability windows.
    private const int WarmupSeconds = 330;
    private const int MeasuredSeconds = 60;

    public static void Run(int bedCount, int blockSamples)
    {
        var ecg = new SyntheticEcg { Seconds = WarmupSeconds + MeasuredSeconds };
        var blocks = ecg.GenerateBlocks(blockSamples).ToList();
        Pipeline.Run(blocks);

        int epochCount = 0;
        long baselineBytes = GC.GetTotalMemory(forceFullCollection: true);
        var sources = Enumerable.Range(0, bedCount).Select(_ => new Subject<SampleBlock>()).ToList();
        sources.ForEach(source => source.Analyze().Subscribe(bedEvent => epochCount += bedEvent is EpochEvent ? 1 : 0));
        foreach (var block in blocks.Where(block => block.EndSeconds <= WarmupSeconds))
            sources.ForEach(source => source.OnNext(block));

        epochCount = 0;
        TimeSpan totalCpuTime = default, epochEndCpuTime = default;
        long allocatedBefore = GC.GetAllocatedBytesForCurrentThread();
        foreach (var block in blocks.Where(block => block.EndSeconds > WarmupSeconds))
        {
            int epochsBefore = epochCount;
            var cpuTimeBefore = Environment.CpuUsage.TotalTime;
            foreach (var source in sources)
                source.OnNext(block);
            var cpuTime = Environment.CpuUsage.TotalTime - cpuTimeBefore;
            totalCpuTime += cpuTime;
            epochEndCpuTime += epochCount > epochsBefore ? cpuTime : default;
        }

        long allocatedBytes = GC.GetAllocatedBytesForCurrentThread() - allocatedBefore;
        long retainedBytes = GC.GetTotalMemory(forceFullCollection: true) - baselineBytes;
        GC.KeepAlive(sources);
        Console.WriteLine($"Memory held: {retainedBytes / 1e3 / bedCount:F0} kB a bed");
        Console.WriteLine($"Allocated: {(double)allocatedBytes / bedCount / MeasuredSeconds:F0} bytes a bed a second");
        Console.WriteLine(
            $"Processor: {totalCpuTime.TotalMicroseconds / bedCount / MeasuredSeconds:F1} µs a bed a second");
        Console.WriteLine($"The block that ends an epoch: {epochEndCpuTime.TotalMicroseconds / epochCount:F0} µs");
    }
}
