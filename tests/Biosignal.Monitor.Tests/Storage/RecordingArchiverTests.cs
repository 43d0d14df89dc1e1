using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Recordings;
using Biosignal.Recordings.Joining;
using Microsoft.Extensions.Logging.Testing;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class RecordingArchiverTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2030, 1, 2, 3, 4, 0, TimeSpan.Zero);

    // Their times are earlier than every file's, as if the other node's clock were wrong.
    private static readonly Discharge[] Discharges =
        [new("a@1", DateTimeOffset.UnixEpoch, "ann", 0), new("a@2", DateTimeOffset.UnixEpoch, "ann", 0)];

    private readonly TempDirectory directory = new();
    private readonly FakeLogger logger = new();

    private RecordingArchiver Archiver => new(new MonitorSettings { DataDir = directory.Path }, logger);

    public void Dispose() => directory.Dispose();

    [Fact]
    public void ArchiveCurrentStay_FileCannotBeMoved_HidesItAndMovesItLater()
    {
        WriteStream("aa", stay: 0, startSeconds: 0);
        string blockedName = WriteStream("bb", stay: 0, startSeconds: 10);

        // An obstacle at the destination fails both renames on every system, as an open file does on Windows.
        var obstacle = Directory.CreateDirectory(directory[$"recordings/a@1/{blockedName}"]);
        Archiver.ArchiveCurrentStay("a", "a@1");
        WriteStream("cc", stay: 1, startSeconds: 20);

        Assert.Equal(["aa"], GetStreams("a@1"));
        Assert.Equal(["cc"], GetStreams("a"));
        Assert.Contains(blockedName, logger.LatestRecord.Message);

        Archiver.ArchiveCurrentStay("a", "a@2");
        obstacle.Delete();
        Archiver.RetryPendingMoves();

        Assert.Equal(["aa", "bb"], GetStreams("a@1"));
        Assert.Equal(["cc"], GetStreams("a@2"));
        Assert.Empty(Directory.GetFiles(directory["recordings/a"]));
    }

    [Fact]
    public void ArchiveEndedStays_ClocksDisagree_MovesEachStreamToItsOwnStay()
    {
        WriteStream("aa", stay: 0, startSeconds: 20);
        WriteStream("bb", stay: 1, startSeconds: 10);
        WriteStream("cc", stay: 2, startSeconds: 0);
        File.WriteAllText(directory["recordings/a/edits.json"], "");

        Archiver.ArchiveEndedStays("a", knownStay: 0, Discharges);

        Assert.Equal([["aa"], ["bb"], ["cc"]], new[] { "a@1", "a@2", "a" }.Select(GetStreams));
        Assert.True(File.Exists(directory["recordings/a/edits.json"]));
    }

    [Theory]
    [InlineData(0, "a@1")]
    [InlineData(1, "a@2")]
    [InlineData(2, "a")]
    public void ArchiveEndedStays_FilesOfEarlierRelease_BelongToTheKnownStay(int knownStay, string expectedName)
    {
        WriteStream("aa", stay: null, startSeconds: 0);
        File.WriteAllText(directory["recordings/a/edits.json"], "");

        Archiver.ArchiveEndedStays("a", knownStay, Discharges);

        Assert.Equal(["aa"], GetStreams(expectedName));
        Assert.True(File.Exists(directory[$"recordings/{expectedName}/edits.json"]));
    }

    [Fact]
    public void ArchiveEndedStays_StreamRecordedByWard_IsListedWithItsStay()
    {
        using (var ward = new TestWard(directory, new MonitorSettings { Storage = new() { MinFreeMegabytes = 0 } }))
            ward.SendSamples(0, 1000);

        Archiver.ArchiveEndedStays("a", knownStay: 2, Discharges);

        Assert.Single(GetStreams("a@1"));
    }

    /// <summary>Writes a file of 1 s and returns its name. A null stay leaves the stream unlisted.</summary>
    private string WriteStream(string stream, int? stay, int startSeconds)
    {
        string path = BedDirectory.WriteStreamFile(
            directory["recordings/a"],
            $"-{stream}-0",
            Start.AddSeconds(startSeconds),
            (TestWard.Ecg, new float[250]));
        if (stay is { } number)
            StreamList.Append(directory["recordings/a"], new StreamListEntry(stream, number, ""));
        return Path.GetFileName(path);
    }

    private string[] GetStreams(string name)
    {
        using var recording = Recording.Open(directory[$"recordings/{name}"]);
        return [.. recording.BedFiles.Select(file => file.Stream!)];
    }
}
