using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Recordings.Joining;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Review;

namespace Biosignal.Reports.Tests.Review;

public sealed class EditLocatorTests : IDisposable
{
    private const long StartUnixSeconds = 1_800_000_000;

    private static readonly SyntheticEcg Ecg = new() { Seconds = 60, HeartRate = _ => 60 };

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public void State_LaterUploadMovesEditedStream_KeepsEditsOnTheirBeats()
    {
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, isListed: true);
        var session = Analyze();
        double t = session.State!.Findings.Log.Beats[20].T;
        session.AddEdit(new RelabelEdit(BeatLabel.F, [StartUnixSeconds + t]));
        session.AddEdit(new ArtefactEdit(StartUnixSeconds + 40, StartUnixSeconds + 45));
        string laterPath = WriteFile("bb", firstSeconds: 0, startSeconds: 3, isListed: true);

        session = Analyze();

        Assert.Equal(StartUnixSeconds - 57, session.Recording.Start!.Value.ToUnixTimeSeconds());
        Assert.Equal(t, session.State!.Findings.Log.Beats.Single(beat => beat.IsEdited).T, 0.001);
        Assert.Equal([new Period(40, 45)], session.State.Findings.Log.Artefacts);

        // Retention deletes the edited file. Its edits must not pass to the stream that has the same times.
        File.Delete(Directory.GetFiles(directory.Path, "*.bdf").Single(path => path != laterPath));
        Assert.False(Analyze().State!.Findings.Log.IsEdited);
    }

    [Fact]
    public void State_EditsOfEarlierReleaseOnOverlappingFiles_StayOnTheSamplesThatWereShown()
    {
        // That release showed the first file, and then the last 10 s of the second.
        WriteFile("aa", firstSeconds: 0, startSeconds: 0, isListed: false);
        WriteFile("aa", firstSeconds: 60, startSeconds: 10, isListed: false);
        var beats = Analyze().State!.Findings.Log.Beats;
        double[] expected = [beats.Find(beat => beat.T > 20).T, beats.Find(beat => beat.T > 115).T];
        EditFile.Write(
            directory["edits.json"],
            [
                new RelabelEdit(BeatLabel.F, [StartUnixSeconds + expected[0], StartUnixSeconds + expected[1] - 50]),
                new ArtefactEdit(StartUnixSeconds + 57, StartUnixSeconds + 62),
            ]);

        var log = Analyze().State!.Findings.Log;

        Assert.Equal(expected, log.Beats.Where(beat => beat.IsEdited).Select(beat => beat.T));
        Assert.Equal([new Period(57, 60), new Period(110, 112)], log.Artefacts);
    }

    private string WriteFile(string stream, int firstSeconds, int startSeconds, bool isListed)
    {
        if (isListed)
            StreamList.Append(directory.Path, new StreamListEntry(stream, Stay: 0, Node: ""));
        return BedDirectory.WriteStreamFile(
            directory.Path,
            $"-{stream}-{firstSeconds * Ecg.Channel.RateHz}",
            DateTimeOffset.FromUnixTimeSeconds(StartUnixSeconds + startSeconds),
            (Ecg.Channel, Ecg.GenerateSamples()));
    }

    private ReviewSession Analyze()
    {
        var session = new ReviewSession(Recording.Open(directory.Path), new AnalysisOptions());
        session.Analyze(cacheKey: null, CancellationToken.None);
        return session;
    }
}
