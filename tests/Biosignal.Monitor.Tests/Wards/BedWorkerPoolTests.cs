using System.Collections.Concurrent;
using Biosignal.Monitor.Wards;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Monitor.Tests.Wards;

public class BedWorkerPoolTests
{
    [Theory]
    [InlineData(0, "alarm")]
    [InlineData(2, "epoch")]
    public async Task Schedule_DeferredItem_RunsAfterHighPriorityButDoesNotStarve(
        int secondsWaited,
        string expectedFirst)
    {
        var time = new FakeTimeProvider();
        var executionOrder = new ConcurrentQueue<string>();
        using var workers = new BedWorkerPool(1, time);
        using var gate = new ManualResetEventSlim();
        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        workers.Schedule(
            () =>
            {
                started.SetResult();
                gate.Wait();
            },
            canDefer: false);
        await started.Task;
        workers.Schedule(() => executionOrder.Enqueue("epoch"), canDefer: true);
        workers.Schedule(() => executionOrder.Enqueue("alarm"), canDefer: false);
        time.Advance(TimeSpan.FromSeconds(secondsWaited));
        gate.Set();

        await Polling.WaitUntilAsync(() => executionOrder.Count == 2, () => "A work item did not run.");
        Assert.Equal(expectedFirst, executionOrder.First());
    }

    [Fact]
    public async Task Schedule_HungDeferredItem_LeavesOneWorkerFreeAndDelaysOthersBriefly()
    {
        var time = new FakeTimeProvider();
        var executionOrder = new ConcurrentQueue<string>();
        using var workers = new BedWorkerPool(2, time);
        var unblock = new TaskCompletionSource();
        workers.Schedule(
            () =>
            {
                executionOrder.Enqueue("hung epoch");
                unblock.Task.Wait();
            },
            canDefer: true);
        await Polling.WaitUntilAsync(() => executionOrder.Count == 1, () => "The first epoch did not run.");
        workers.Schedule(() => executionOrder.Enqueue("epoch"), canDefer: true);
        for (int iteration = 0; iteration < 3; iteration++)
        {
            workers.Schedule(() => executionOrder.Enqueue("alarm"), canDefer: false);
            await Polling.WaitUntilAsync(
                () => executionOrder.Count >= iteration + 2,
                () => "A high-priority item was blocked.");
        }

        time.Advance(TimeSpan.FromSeconds(2));
        await Polling.WaitUntilAsync(() => executionOrder.Count == 5, () => "The second epoch starved.");
        unblock.SetResult();
        Assert.Equal(["hung epoch", "alarm", "alarm", "alarm", "epoch"], executionOrder);
    }
}
