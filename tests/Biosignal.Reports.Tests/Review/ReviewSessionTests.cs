using System.Text.Json;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Recordings;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Holter.Findings;
using Biosignal.Reports.Review;

namespace Biosignal.Reports.Tests.Review;

public sealed class ReviewSessionTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2026, 3, 1, 22, 0, 0, TimeSpan.Zero);
    private static readonly SyntheticEcg Ecg = new() { IsVentricular = beat => beat % 7 == 6 };

    private readonly TempDirectory directory = new();

    public ReviewSessionTests() =>
        BedDirectory.WriteRecording(directory.Path, Start, (Ecg.Channel, Ecg.GenerateSamples()));

    public void Dispose() => directory.Dispose();

    [Fact]
    public void GroupBeats_SameLabelDifferentMorphology_SeparatesGroups()
    {
        var referenceBeats = Ecg.GenerateBeats();
        var beats = referenceBeats
            .Select(beat =>
                HolterBeat.FromEvent(
                    new BeatEvent
                    {
                        Bed = "b",
                        T = beat.Seconds,
                        At = 0,
                        Label = BeatLabel.N,
                    }))
            .ToList();
        BeatGrouper.GroupBeats(beats, [Ecg.Channel], Ecg.GenerateBlocks());
        Assert.Equal(
            referenceBeats.SkipLast(1).Select(beat => beat.Ventricular ? 1 : 0),
            beats.SkipLast(1).Select(beat => (int)beat.Group));
    }

    [Fact]
    public void Analyze_WithCache_ReusesValidCacheAndIgnoresStaleOrCorruptCache()
    {
        string SerializeOverview(ReviewSession session) =>
            JsonSerializer.Serialize(ReviewOverview.CreateOverview(session, session.State!), NumberJson.Compact);
        var first = CreateAnalysedSession("a");
        var cached = CreateAnalysedSession("a");
        Assert.Equal((0, SerializeOverview(first)), (cached.Progress, SerializeOverview(cached)));
        Assert.Equal(first.State!.Findings.Log.Epochs[0].Features, cached.State!.Findings.Log.Epochs[0].Features);
        Assert.NotEqual(0, CreateAnalysedSession("b").Progress);

        byte[] bytes = File.ReadAllBytes(directory["review.cache"]);
        bytes[^9] ^= 1;
        File.WriteAllBytes(directory["review.cache"], bytes);
        Assert.NotEqual(0, CreateAnalysedSession("b").Progress);

        BedDirectory.WriteRecording(directory.Path, Start.AddMinutes(1), (Ecg.Channel, Ecg.GenerateSamples()));
        Assert.True(first.IsOutdated);
        Assert.Equal(120, CreateAnalysedSession("b").State!.Findings.FullPeriod.To, 0);
    }

    [Fact]
    public void AddEdit_EarlierFileAddedToDirectory_StaysOnSameBeat()
    {
        var session = CreateAnalysedSession(null);
        double t = session.State!.Findings.Log.Beats[20].T;
        session.AddEdit(new RelabelEdit(BeatLabel.F, [Edit.GetOriginSeconds(session.Recording) + t]));
        BedDirectory.WriteRecording(directory.Path, Start.AddMinutes(-2), (Ecg.Channel, Ecg.GenerateSamples()));
        Assert.Equal(
            t + 120,
            CreateAnalysedSession(null).State!.Findings.Log.Beats.Single(beat => beat.IsEdited).T,
            0.02);
    }

    [Fact]
    public void Add_EditsFileNotWritable_ThrowsAndLeavesFindingsUnchanged()
    {
        Directory.CreateDirectory(directory["edits.json"]);
        Directory.CreateDirectory(directory["review.cache"]);
        var session = CreateAnalysedSession("a");
        double originSeconds = Edit.GetOriginSeconds(session.Recording);
        var error = Assert.Throws<Signals.InputException>(() =>
            session.AddEdit(new ArtefactEdit(originSeconds + 5, originSeconds + 10)));
        Assert.Contains("edits.json cannot be written", error.Message);
        Assert.Empty(session.State!.Findings.Log.Artefacts);
        Assert.Empty(Directory.GetFiles(directory.Path, "*.partial"));
    }

    private ReviewSession CreateAnalysedSession(string? cacheKey)
    {
        var session = new ReviewSession(Recording.Open(directory.Path), new AnalysisOptions());
        session.Analyze(cacheKey, CancellationToken.None);
        return session;
    }
}
