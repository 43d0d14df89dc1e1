using Biosignal.Signals;

namespace Biosignal.Recordings.Tests.Beats;

public sealed class BeatTimesTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("812.5\n790\n1003.25\n", SignalKind.Rr)]
    [InlineData("812,5\n790,0\n1003,25\n", SignalKind.Rr)]
    [InlineData("0.8125\n0.79\n1.00325", SignalKind.Rr)]
    [InlineData("Phone timestamp;RR-interval [ms]\n12:00:01.1;812.5\n12:00:01.9;790\n12:00:02.8;1003.25", null)]
    public void Open_IntervalList_ReturnsBeatTimes(string text, SignalKind? kind)
    {
        using var recording = Recording.Open(directory.WriteFile("a.txt", text), new() { Kind = kind });
        Assert.Equal([0, 0.8125, 1.6025, 2.60575], ReadBeatTimes(recording));
    }

    [Fact]
    public void Open_MissingInterval_ProducesGap()
    {
        using var recording =
            Recording.Open(directory.WriteFile("a.txt", "1000\nNaN\n1000"), new() { Kind = SignalKind.Rr });
        Assert.Equal([0, 1, 2, 3], ReadBeatTimes(recording));
        Assert.All(recording.ReadSamples()[51..100], sample => Assert.Equal(float.NaN, sample));
    }

    [Fact]
    public void Open_WaveformWithRrKind_Throws() =>
        Assert.Contains(
            "not a valid RR interval",
            RecordingTestHelpers.GetReadError(
                directory.WriteFile("a.txt", "12\n22\n35"),
                new() { Kind = SignalKind.Rr }));

    [Fact]
    public void Open_BeatAnnotationsWithoutSignalFile_ReturnsBeatsForHeaderDuration()
    {
        // N at 250, a rhythm annotation with a note, a skip of 70,000, and V.
        directory.WriteFile(
            "r.qrs",
            RecordingTestHelpers.EncodeInt16(
                (1 << 10) | 250,
                (28 << 10) | 5,
                (63 << 10) | 2,
                '(' | ('N' << 8),
                59 << 10,
                1,
                70_000 - 65_536,
                (5 << 10) | 2,
                0));
        using var recording = Recording.Open(
            directory.WriteFile("r.hea", "r 1 250 100000\nabsent.dat 16"),
            new() { BeatsExtension = "qrs" });
        Assert.Equal([1, 281.028], ReadBeatTimes(recording));
        Assert.Equal(400, recording.ReadBlocks().Last().EndSeconds);
    }

    internal static IEnumerable<double> ReadBeatTimes(Recording recording) =>
        recording
            .ReadSamples()
            .Index()
            .Where(sample => sample.Item > 0)
            .Select(sample => Math.Round((sample.Index + (double)sample.Item - 1) / recording.Selected[0].RateHz, 6));
}
