using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Diagnosers;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Biosignal.Benchmarks;

if (args is ["holter-week", var program, var directory])
{
    await WeekOfHolter.RunAsync(program, directory);
    return;
}

if (args is ["live-beds"])
{
    LiveBeds.Run(bedCount: 1000, blockSamples: 10);
    return;
}

// In-process, because the benchmarks use internal types that a generated project cannot access.
var config = DefaultConfig.Instance
    .AddJob(Job.Default.WithToolchain(InProcessEmitToolchain.Instance).WithWarmupCount(3).WithIterationCount(7))
    .AddDiagnoser(MemoryDiagnoser.Default);
BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly).Run(args, config);
