using Biosignal.Recordings.Joining;
using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Joining;

/// <summary>Each file holds 60 s of one value, so the joined recording is described by its runs of values.</summary>
public sealed class BedTimelineTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2026, 3, 1, 22, 0, 0, 123, TimeSpan.Zero);
    private static readonly Channel Lead = new("II", SignalKind.Ecg, 100, SignalUnit.Millivolts);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData(1, 2)]
    [InlineData(59, 118)]
    [InlineData(-3540, -3480)]
    [InlineData(3660, 3720)]
    [InlineData(400 * 86_400, 120)]
    public void Open_FastSourceOrClockStep_JoinsBySampleIndex(int secondStart, int thirdStart)
    {
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, value: 1);
        WriteFile("aa", firstSeconds: 60, secondStart, value: 2);
        WriteFile("aa", firstSeconds: 120, thirdStart, value: 3);

        Assert.Equal([(1, thirdStart - 120, 60), (2, thirdStart - 60, 60), (3, thirdStart, 60)], ReadRuns());
    }

    [Fact]
    public void Open_SourceStalledWithoutCounting_KeepsTheGap()
    {
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, value: 1);
        WriteFile("aa", firstSeconds: 60, startSeconds: 90, value: 2);

        Assert.Equal([(1, 0, 60), (2, 90, 60)], ReadRuns());
    }

    [Fact]
    public void Open_TwoFastUploadsOfEarlierRelease_ReturnsBothInOrder()
    {
        WriteFile("bb", firstSeconds: 0, startSeconds: 0, value: 1, seconds: 10);
        WriteFile("aa", firstSeconds: 0, startSeconds: -45, value: 2);
        WriteFile("aa", firstSeconds: 60, startSeconds: -44, value: 3);

        Assert.Equal([(1, -114, 10), (2, -104, 60), (3, -44, 60)], ReadRuns());
    }

    [Theory]
    [InlineData(-3600)]
    [InlineData(30)]
    [InlineData(400 * 86_400)]
    public void Open_ClockStepBetweenStreams_OrdersThemAsListed(int secondStart)
    {
        WriteFile("bb", firstSeconds: 0, startSeconds: 0, value: 1, node: "");
        WriteFile("aa", firstSeconds: 0, secondStart, value: 2, node: "");

        Assert.Equal([(1, secondStart - 60, 60), (2, secondStart, 60)], ReadRuns());
    }

    [Fact]
    public void Open_NextStreamOverlapsOnlyPadding_MovesNothing()
    {
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, value: 1, seconds: 59.25);
        WriteFile("bb", firstSeconds: 0, startSeconds: 59.5, value: 2);

        Assert.Equal([(1, 0, 59.25), (2, 59.5, 60)], ReadRuns());
    }

    [Fact]
    public void Open_TwoNodesRecordedTheSameTime_ReadsItOnce()
    {
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, value: 1, node: "");
        WriteFile("bb", firstSeconds: 0, startSeconds: 50, value: 2, node: "n2");

        Assert.Equal([(1, 0, 60), (2, 60, 50)], ReadRuns());
    }

    [Fact]
    public void Open_NamesDifferOnlyAtTheEnd_KeepsEachChannelsSamples()
    {
        var first = Lead with { Name = new string('x', 63) + "1", RateHz = 99.87654321012345 };
        var second = first with { Name = new string('x', 63) + "2" };
        float[] positive = [.. Enumerable.Repeat(1f, 200)];
        float[] negative = [.. Enumerable.Repeat(-1f, 200)];
        BedDirectory.WriteRecording(directory.Path, Start, (first, positive), (second, negative));
        BedDirectory.WriteRecording(directory.Path, Start.AddSeconds(5), (second, negative), (first, positive));

        using var recording = Recording.Open(directory.Path, new() { Channels = ["all"] });

        Assert.Equal([first, second], recording.Channels);
        Assert.All(
            recording.ReadBlocks().Where(block => float.IsFinite(block.Samples.Span[0])),
            block => Assert.Equal(block.Channel == first ? 1 : -1, block.Samples.Span[0], 0.001));
    }

    [Fact]
    public void Open_EarlierReleaseStoredOnlyTheTruncatedLabel_JoinsItWithTheFullName()
    {
        var channel = Lead with { Name = "chest-electrode-patch" };
        BedDirectory.WriteRecording(directory.Path, Start, (Lead with { Name = "ECG chest-electr" }, new float[100]));
        BedDirectory.WriteRecording(directory.Path, Start.AddSeconds(5), (channel, new float[100]));

        using var recording = Recording.Open(directory.Path);

        Assert.Equal([channel], recording.Channels);
    }

    private void WriteFile(
        string stream,
        int firstSeconds,
        double startSeconds,
        float value,
        double seconds = 60,
        string? node = null)
    {
        float[] samples = [.. Enumerable.Repeat(value, (int)(seconds * Lead.RateHz))];
        BedDirectory.WriteStreamFile(
            directory.Path,
            $"-{stream}-{firstSeconds * Lead.RateHz}",
            Start.AddSeconds(startSeconds),
            (Lead, samples));
        if (node is not null)
            StreamList.Append(directory.Path, new StreamListEntry(stream, Stay: 0, node));
    }

    /// <summary>
    /// Returns each value with the time of its first sample after <see cref="Start"/>, and its duration.
    /// </summary>
    private (double Value, double StartSeconds, double Seconds)[] ReadRuns()
    {
        using var recording = Recording.Open(directory.Path);
        double originSeconds = (recording.Start!.Value - Start).TotalSeconds;
        return
        [
            .. recording.ReadBlocks()
                .Select(block => (Value: Math.Round(block.Samples.Span[0]), block.Index, block.Samples.Length))
                .GroupBy(block => block.Value)
                .Select(run => (
                    run.Key,
                    originSeconds + (run.First().Index / Lead.RateHz),
                    run.Sum(block => block.Length) / Lead.RateHz)),
        ];
    }
}
