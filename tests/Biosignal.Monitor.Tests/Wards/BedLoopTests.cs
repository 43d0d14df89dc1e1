using System.Runtime.InteropServices;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;

namespace Biosignal.Monitor.Tests.Wards;

public sealed class BedLoopTests : IDisposable
{
    private readonly TempDirectory directory = new();
    private readonly ManualResetEventSlim resume = new();

    public void Dispose()
    {
        resume.Dispose();
        directory.Dispose();
    }

    [Fact]
    public async Task HungBed_OtherThreads_RaiseNoDataAndAcknowledgeButChangeNoLimit()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.EmitAlert("1", AlertKinds.Asystole);
        var hungCommand = await BlockLoopAsync(ward.Bed);
        var change = ward.Bed.ChangeControlAsync(control =>
            control.ChangeLimits(limits => limits with { TachycardiaBpm = 101 }, "ann"));

        ward.Time.Advance(TimeSpan.FromSeconds(5));
        Assert.True(ward.Bed.Acknowledge("1", "ann"));
        Assert.Equal(["asystole raised", "no-data raised", "asystole acknowledged"], ward.AlertTransitions);
        await Assert.ThrowsAsync<BedUnavailableException>(() => change);

        resume.Set();
        await hungCommand;
        ward.AdvanceTime(1);
        Assert.Equal(new(), ward.Bed.Limits);
    }

    [Fact]
    public async Task HungBed_StandbyExpires_RaisesNoData()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        ward.BeginStandby(1, "ann");
        var hungCommand = await BlockLoopAsync(ward.Bed);

        for (int second = 0; second < 70; second++)
            ward.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(["no-data raised"], ward.AlertTransitions);
        resume.Set();
        await hungCommand;
    }

    [Fact]
    public async Task DischargeAsync_QueuedBlocks_AreNotAnalysedInNextStay()
    {
        using var ward = new TestWard(directory);
        ward.SendSamples(0);
        var hungCommand = await BlockLoopAsync(ward.Bed);
        for (int second = 1; second < 500; second++)
            Assert.True(ward.Bed.Input.TryPost(new SampleBlock(TestWard.Ecg, 250 * second, new float[250])));

        var discharge = ward.Bed.DischargeAsync("ann");
        await Assert.ThrowsAsync<BedUnavailableException>(() => ward.Bed.DischargeAsync("bob"));
        resume.Set();
        await Task.WhenAll(hungCommand, discharge);
        ward.AdvanceTime(1);
        Assert.Equal((1, BedLifecycle.Running), (ward.Blocks.Count, ward.Bed.Lifecycle));
    }

    [Fact]
    public async Task TryPost_HandlerThrows_ReturnsBufferToPoolAndContinues()
    {
        using var workers = new BedWorkerPool(1, TimeProvider.System);
        var handler = new ThrowingHandler();
        var loop = new BedLoop(handler, workers, TimeProvider.System);
        Assert.True(loop.TryPost(new SampleBlock(TestWard.Ecg, 0, new float[250])));

        // The pool's thread-local cache returns the array that the same thread returned last.
        float[]? rented = null;
        await loop.InvokeAsync(() => rented = System.Buffers.ArrayPool<float>.Shared.Rent(250), hasPriority: false);
        Assert.Same(handler.Buffer, rented);
        Assert.Equal(1, handler.ErrorCount);
    }

    [Fact]
    public void TryPost_ManyBlocks_IsBoundedAndSchedulesOnce()
    {
        using var stoppedWorkers = new BedWorkerPool(0, TimeProvider.System);
        var handler = new ThrowingHandler();
        var loop = new BedLoop(handler, stoppedWorkers, TimeProvider.System);
        int addedCount =
            Enumerable.Range(0, 10_000).Count(i => loop.TryPost(new SampleBlock(TestWard.Ecg, i, new float[1])));
        Assert.Equal((BedLoop.MaxBlocks, 1), (addedCount, handler.ScheduleCount));
    }

    private async Task<Task> BlockLoopAsync(Bed bed)
    {
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var command = bed.ChangeControlAsync(_ =>
        {
            started.SetResult();
            resume.Wait();
        });
        await started.Task;
        return command;
    }

    private sealed class ThrowingHandler : IBlockHandler
    {
        public float[]? Buffer { get; private set; }

        public int ErrorCount { get; private set; }

        public int ScheduleCount { get; private set; }

        public bool CanDefer(in SampleBlock block)
        {
            ScheduleCount++;
            return false;
        }

        public void ProcessBlock(in SampleBlock block)
        {
            Buffer = MemoryMarshal.TryGetArray(block.Samples, out var segment) ? segment.Array : null;
            throw new InvalidOperationException("a bug");
        }

        public void OnError(Exception error) => ErrorCount++;
    }
}
