using System.Reactive;
using System.Reactive.Linq;
using Biosignal.Signals;

namespace Biosignal.Devices.Tests;

/// <summary>Tests the observable behaviour of the device in virtual time.</summary>
public class SerialDeviceTests
{
    [Fact]
    public void Constructor_NoSubscriber_DoesNotOpenPort()
    {
        var fixture = new DeviceFixture("cyton");
        using var device = fixture.CreateDevice();

        fixture.Scheduler.Start();

        Assert.Equal(0, fixture.OpenCount);
    }

    [Fact]
    public void Subscribe_PortNeverAvailable_WarnsOnceAndDoesNotComplete()
    {
        var fixture = new DeviceFixture("cyton") { IsDisconnectedAt = _ => true };
        using var device = fixture.CreateDevice();
        device.Warnings.Subscribe(fixture.Warnings.Add);
        var observer = fixture.Scheduler.CreateObserver<SampleBlock>();
        fixture.ScheduleAt(600, device.Subscribe(observer).Dispose);

        fixture.Scheduler.Start();

        Assert.Empty(observer.Messages);
        Assert.Equal(["no such port"], fixture.Warnings);
    }

    [Fact]
    public void Subscribe_TwoSubscribers_ShareBoardUntilLastUnsubscribes()
    {
        var fixture = new DeviceFixture("cyton", new("ch1"));
        using var device = fixture.CreateDevice();
        var first = new List<long>();
        var second = new List<long>();
        fixture.ScheduleAt(5, device.Subscribe(block => first.Add(block.EndIndex)).Dispose);
        fixture.ScheduleAt(10, device.Subscribe(block => second.Add(block.EndIndex)).Dispose);

        fixture.Scheduler.Start();

        Assert.Equal(first, second.Take(first.Count));
        Assert.InRange(second[^1] - first[^1], 4.9 * 250, 5.1 * 250);
        Assert.Equal(1, fixture.OpenCount);
        Assert.False(fixture.IsBoardStreaming);
    }

    [Fact]
    public async Task Subscribe_AfterIdlePeriod_RestartsBoardAndAdvancesIndex()
    {
        var fixture = new DeviceFixture("olimex");
        using var device = fixture.CreateDevice();
        var first = device.FirstAsync().GetAwaiter();
        fixture.Scheduler.Start();
        fixture.Scheduler.Sleep(TimeSpan.FromSeconds(60).Ticks);

        var second = device.FirstAsync().GetAwaiter();
        fixture.Scheduler.Start();

        Assert.Equal(0, (await first).Index);
        Assert.InRange((await second).EndSeconds, 60, 62);
        Assert.Equal(2, fixture.OpenCount);
    }

    [Fact]
    public void Dispose_WhileStreaming_StopsBoardAndCompletesStream()
    {
        var fixture = new DeviceFixture("cyton");
        var device = fixture.CreateDevice();
        var observer = fixture.Scheduler.CreateObserver<SampleBlock>();
        device.Subscribe(observer);
        fixture.ScheduleAt(5, device.Dispose);

        fixture.Scheduler.Start();

        Assert.Equal(NotificationKind.OnNext, observer.Messages[0].Value.Kind);
        Assert.Equal(NotificationKind.OnCompleted, observer.Messages[^1].Value.Kind);
        Assert.False(fixture.IsBoardStreaming);
        Assert.Throws<ObjectDisposedException>(device.Open);
    }

    [Fact]
    public void Subscribe_AfterDispose_CompletesWithoutBlocks()
    {
        var fixture = new DeviceFixture("cyton");
        var device = fixture.CreateDevice();
        device.Dispose();

        var observer = fixture.Scheduler.Start(() => device);

        Assert.Equal(NotificationKind.OnCompleted, Assert.Single(observer.Messages).Value.Kind);
        Assert.Equal(0, fixture.OpenCount);
    }

    [Fact]
    public void Subscribe_UnrecoverableException_CallsOnError()
    {
        var failure = new NotSupportedException();
        var fixture = new DeviceFixture("cyton") { IsDisconnectedAt = t => t > 5 ? throw failure : false };
        using var device = fixture.CreateDevice();
        var observer = fixture.Scheduler.CreateObserver<SampleBlock>();
        device.Subscribe(observer);

        fixture.Scheduler.Start();

        Assert.Same(failure, observer.Messages[^1].Value.Exception);
        Assert.False(fixture.IsBoardStreaming);
    }

    [Fact]
    public void Subscribe_SubscriberThrows_PropagatesAndStopsBoard()
    {
        var fixture = new DeviceFixture("cyton");
        using var device = fixture.CreateDevice();
        device.Subscribe(_ => throw new FormatException());

        Assert.Throws<FormatException>(fixture.Scheduler.Start);
        Assert.False(fixture.IsBoardStreaming);
    }

    [Fact]
    public void Constructor_Options_OverrideProfileOrThrowIfInvalid()
    {
        using var directory = new TempDirectory();
        var options = new SerialDeviceOptions { Channels = ["ch2", "0"], Kind = SignalKind.Ecg, RateHz = 251 };
        using var device = new SerialDevice(directory["none"], "cyton", options);

        Assert.Equal(["ch2", "ch1"], device.Channels.Select(channel => channel.Name), StringComparer.OrdinalIgnoreCase);
        Assert.All(device.Channels, channel => Assert.Equal((SignalKind.Ecg, 251.0), (channel.Kind, channel.RateHz)));
        Assert.Contains("does not exist", Assert.Throws<InputException>(device.Open).Message);
        Assert.Throws<InputException>(() => new SerialDevice(directory["none"], "cyton", new() { Baud = 1 }));
    }
}
