using System.Reactive;
using System.Reactive.Linq;
using Biosignal.Recordings.Replay;
using Biosignal.Signals;
using Microsoft.Reactive.Testing;

namespace Biosignal.Recordings.Tests.Replay;

public sealed class RecordingReplayTests : IDisposable
{
    private static readonly RecordingOptions Ecg100HzOptions = new() { RateHz = 100, Kind = SignalKind.Ecg };
    private static readonly ReplayOptions OneSecondBlocks = new() { BlockDuration = TimeSpan.FromSeconds(1) };

    private readonly TempDirectory directory = new();
    private readonly TestScheduler scheduler = new();

    // A 3 s recording in which each sample's value equals its index.
    private readonly Recording recording;

    public RecordingReplayTests() =>
        recording = Recording.Open(directory.WriteFile("ramp.txt", CreateRampText(300)), Ecg100HzOptions);

    public void Dispose()
    {
        recording.Dispose();
        directory.Dispose();
    }

    [Theory]
    [InlineData(1, new[] { "1 s: 0", "2 s: 100", "3 s: 200", "3 s: end" })]
    [InlineData(4, new[] { "0.25 s: 0", "0.5 s: 100", "0.75 s: 200", "0.75 s: end" })]
    [InlineData(0.0001, new[] { "10000 s: 0", "20000 s: 100", "30000 s: 200", "30000 s: end" })]
    [InlineData(double.PositiveInfinity, new[] { "0 s: 0", "0 s: 100", "0 s: 200", "0 s: end" })]
    public void Subscribe_GivenSpeed_EmitsBlockAtTimeOfLastSample(double speed, string[] expected)
    {
        var observer = SubscribeObserver(CreateReplay(OneSecondBlocks with { Speed = speed }));

        scheduler.Start();

        Assert.Equal(expected, FormatTimeline(observer));
    }

    [Fact]
    public void Subscribe_Loop_IncreasesIndexUntilUnsubscribed()
    {
        var observer = scheduler.CreateObserver<SampleBlock>();
        using (CreateReplay(OneSecondBlocks with { Loop = true }).Subscribe(observer))
            scheduler.AdvanceBy(TimeSpan.FromSeconds(5.5).Ticks);

        scheduler.Start();

        Assert.Equal(["1 s: 0", "2 s: 100", "3 s: 200", "4 s: 300", "5 s: 400"], FormatTimeline(observer));
    }

    [Fact]
    public void Start_EmptyLoop_CompletesImmediately()
    {
        var observer = scheduler.CreateObserver<SampleBlock>();
        new BlockPacer(BlockLoop.Repeat(() => []), initialSpeed: 1, currentSpeed: null, observer).Start(scheduler);

        scheduler.Start();

        Assert.Equal(["0 s: end"], FormatTimeline(observer));
    }

    [Fact]
    public void Subscribe_SecondSubscriber_StartsFromBeginning()
    {
        var replay = CreateReplay(OneSecondBlocks);
        var first = SubscribeObserver(replay);
        scheduler.AdvanceBy(TimeSpan.FromSeconds(1.5).Ticks);
        var second = SubscribeObserver(replay);

        scheduler.Start();

        Assert.Equal(["1 s: 0", "2 s: 100", "3 s: 200", "3 s: end"], FormatTimeline(first));
        Assert.Equal(["2.5 s: 0", "3.5 s: 100", "4.5 s: 200", "4.5 s: end"], FormatTimeline(second));
    }

    [Fact]
    public void Subscribe_BlockingSubscriber_ReceivesAllBlocksAndRecoversSchedule()
    {
        long blockedTicks = TimeSpan.FromSeconds(1.5).Ticks;
        var observer = SubscribeObserver(
            CreateReplay(OneSecondBlocks).Do(block => scheduler.Sleep(block.Index == 0 ? blockedTicks : 0)));

        scheduler.Start();

        Assert.Equal(["2.5 s: 0", "2.5 s: 100", "3 s: 200", "3 s: end"], FormatTimeline(observer));
    }

    [Fact]
    public void Subscribe_CorruptLineMidFile_TerminatesWithInputException()
    {
        string path = directory.WriteFile(
            "damaged.txt",
            $"{CreateRampText(110_000)}\n{new string('x', 70_000)}\n{CreateRampText(100)}");
        using var corruptRecording = Recording.Open(path, Ecg100HzOptions);
        var observer = SubscribeObserver(new RecordingReplay(corruptRecording, OneSecondBlocks, scheduler));

        scheduler.Start();

        Assert.Equal("1 s: 0", FormatTimeline(observer).First());
        Assert.Contains("line 110001", Assert.IsType<InputException>(observer.Messages[^1].Value.Exception).Message);
    }

    [Fact]
    public void Dispose_ActiveSubscription_ClosesFile()
    {
        using var longRecording =
            Recording.Open(directory.WriteFile("long.txt", CreateRampText(20_000)), Ecg100HzOptions);
        var subscription =
            new RecordingReplay(longRecording, OneSecondBlocks with { BlockDuration = null }, scheduler).Subscribe();
        scheduler.AdvanceBy(TimeSpan.FromSeconds(1).Ticks);
        Assert.Throws<IOException>(OpenExclusively);

        subscription.Dispose();

        OpenExclusively();
        void OpenExclusively() =>
            File.Open(directory["long.txt"], FileMode.Open, FileAccess.Read, FileShare.None).Close();
    }

    [Theory]
    [InlineData(100.0, 30)]
    [InlineData(null, 1)]
    public async Task Subscribe_DefaultScheduler_EmitsEverySample(double? blockMs, int blockCount)
    {
        var options = new ReplayOptions { Speed = 100, BlockDuration = blockMs * TimeSpan.FromMilliseconds(1) };

        var blocks = await new RecordingReplay(recording, options).Select(block => block.Samples.ToArray()).ToList();

        Assert.Equal(blockCount, blocks.Count);
        Assert.Equal(recording.ReadSamples(), blocks.SelectMany(samples => samples));
    }

    [Theory]
    [InlineData(0, 100)]
    [InlineData(double.NaN, 100)]
    [InlineData(1, 0)]
    public void Constructor_InvalidOptions_Throws(double speed, int blockMs) =>
        Assert.Throws<ArgumentOutOfRangeException>(
            () => CreateReplay(new() { Speed = speed, BlockDuration = TimeSpan.FromMilliseconds(blockMs) }));

    private static string CreateRampText(int length) => string.Join('\n', Enumerable.Range(0, length));

    private static IEnumerable<string> FormatTimeline(ITestableObserver<SampleBlock> observer) =>
        from message in observer.Messages
        let label = message.Value.Kind == NotificationKind.OnCompleted ? "end" : $"{message.Value.Value.Index}"
        select $"{TimeSpan.FromTicks(message.Time).TotalSeconds:0.##} s: {label}";

    private RecordingReplay CreateReplay(ReplayOptions options) => new(recording, options, scheduler);

    private ITestableObserver<SampleBlock> SubscribeObserver(IObservable<SampleBlock> source)
    {
        var observer = scheduler.CreateObserver<SampleBlock>();
        source.Subscribe(observer);
        return observer;
    }
}
