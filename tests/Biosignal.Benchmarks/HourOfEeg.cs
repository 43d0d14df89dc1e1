using BenchmarkDotNet.Attributes;
using Biosignal.Analysis;
using Biosignal.Signals;
using Biosignal.Testing;

namespace Biosignal.Benchmarks;

/// <summary>One synthetic EEG channel at 256 Hz.</summary>
public class HourOfEeg
{
    private readonly SampleBlock[] blocks =
    [
        .. new SyntheticEeg(256, 3600, 1)
            .AddBackground()
            .AddAlphaRhythm(0, 900)
            .AddSeizure(1800, 1860)
            .GenerateBlocks("O1", 64),
    ];

    [Benchmark]
    public int RunFullPipeline() => Pipeline.Run(blocks).Count;
}
