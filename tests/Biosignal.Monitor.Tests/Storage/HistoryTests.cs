using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class HistoryTests : IDisposable
{
    private static readonly DateTimeOffset Start = new(2030, 1, 2, 3, 4, 0, TimeSpan.Zero);
    private static readonly DateTimeOffset From = Start.AddDays(-1);
    private static readonly DateTimeOffset To = Start.AddDays(1);
    private static readonly PatientStay FirstStay = new("a");

    private readonly TempDirectory directory = new();

    private HistoryReader History => new(directory.Path);

    public void Dispose() => directory.Dispose();

    [Fact]
    public void ReadBeats_ClockSteppedBackAfterDischarge_SeparatesTheStays()
    {
        StoreStream(stay: 0, Start, seconds: 20, heartRate: 60);
        StoreStream(stay: 1, Start, seconds: 10, heartRate: 120);
        var discharge = new Discharge("a@1", Start.AddSeconds(20), "ann", 0);

        Assert.Equal(
            Enumerable.Repeat<double?>(1000, 20),
            History.ReadBeats(FirstStay with { Until = discharge }, From, To).Select(beat => beat.RrMs));
        Assert.Equal(
            Enumerable.Repeat<double?>(500, 10),
            History.ReadBeats(new("a", 1, discharge), From, To).Select(beat => beat.RrMs));
    }

    [Theory]
    [InlineData(-120, 19.001)]
    [InlineData(120, 120)]
    public void ReadEndTime_DischargedStay_IncludesItsLastVitals(int dischargeSeconds, double expectedSeconds)
    {
        StoreStream(stay: 0, Start, seconds: 20, heartRate: 60);
        StoreStream(stay: 1, Start.AddHours(1), seconds: 10, heartRate: 120);
        var stay = FirstStay with { Until = new("a@1", Start.AddSeconds(dischargeSeconds), "ann", 0) };

        Assert.Equal(expectedSeconds, (History.ReadEndTime(stay) - Start)!.Value.TotalSeconds, 1e-6);
    }

    [Fact]
    public void ReadTrend_LaterStreamOverlapsFastReplay_TakesEachStepFromOneStream()
    {
        StoreStream(stay: 0, Start, seconds: 600, heartRate: 60);
        StoreStream(stay: 0, Start.AddSeconds(25), seconds: 25, heartRate: 120);

        Assert.Equal(
            [60, 60, 120, 120, 120],
            History.ReadTrend(FirstStay, From, To, TimeSpan.FromSeconds(10)).Select(point => point.HeartRate));
        Assert.Equal(
            [.. Enumerable.Repeat<double?>(1000, 25), .. Enumerable.Repeat<double?>(500, 25)],
            History.ReadBeats(FirstStay, From, To).Select(beat => beat.RrMs));
    }

    [Fact]
    public void ReadTrend_ConsecutiveStreams_KeepsBoth()
    {
        StoreStream(stay: 0, Start, seconds: 15, heartRate: 60);
        StoreStream(stay: 0, Start.AddSeconds(15), seconds: 15, heartRate: 120);

        Assert.Equal(
            [60, 90, 120],
            History.ReadTrend(FirstStay, From, To, TimeSpan.FromSeconds(10)).Select(point => point.HeartRate));
    }

    [Fact]
    public void ReadBeatsInStrip_TwoStreamsAtTheSameTime_ReturnsOnlyTheStripsOwn()
    {
        var key = StoreStream(stay: 0, Start, seconds: 30, heartRate: 60);
        StoreStream(stay: 0, Start, seconds: 30, heartRate: 120);
        var strip = new SignalStrip(TestWard.Ecg, 1250, Start.AddSeconds(5), new float[5000]) { Key = key };

        Assert.Equal(
            Enumerable.Range(5, 20).Select(second => ((double)second, (double?)1000)),
            History.ReadBeatsInStrip("a", strip).Select(beat => (beat.T, beat.RrMs)));
    }

    [Theory]
    [InlineData(-3600)]
    [InlineData(-20)]
    [InlineData(3600)]
    public void ReadBeats_ClockStepDuringStream_FollowsTheNewClock(int stepSeconds)
    {
        var ward = new TestWard(directory, analyse: true, now: Start);
        using (ward)
        {
            foreach (var block in new SyntheticEcg { Seconds = 60, HeartRate = _ => 60 }.GenerateBlocks(250))
            {
                ward.Time.WallClockOffset = TimeSpan.FromSeconds(block.Index < 30 * 250 ? 0 : stepSeconds);
                ward.AdvanceTime(1);
                ward.SendSamples([block]);
            }
        }

        var now = ward.Time.GetUtcNow();
        var beats = History.ReadBeats(FirstStay, now.AddSeconds(-15), now.AddMinutes(1));
        Assert.InRange(beats.Count, 14, 15);
        Assert.All(beats, beat => Assert.Equal(60 - beat.T, (now - beat.Time!.Value).TotalSeconds, 0.002));
    }

    [Theory]
    [InlineData("version-1")]
    [InlineData("release-6670a71")]
    public void Migration_DatabaseOfEarlierRelease_RewritesNoRowAndStoresOverlappingStream(string release)
    {
        string path = Schema.GetEventsPath(directory.Path);
        File.Copy(Repository.GetPath("tests", "Biosignal.Cli.Tests", "Stored", release, "data", "events.db"), path);
        long oldCount = QueryInteger("SELECT count(*) FROM beats");
        var oldTime = DateTimeOffset.FromUnixTimeMilliseconds(
            QueryInteger("SELECT min(time_ms) FROM beats WHERE bed = 'bed-1'"));

        // Only the schema's pages and those of the new table are written.
        using (Database.Create(path, Schema.Events, Schema.EventsMigration))
            Assert.InRange(new FileInfo($"{path}-wal").Length, 1, 4 * QueryInteger("PRAGMA page_size"));
        var key = StoreStream(stay: 7, oldTime, seconds: 5, heartRate: 60, bed: "bed-1");

        Assert.Equal(2, QueryInteger("PRAGMA user_version"));
        Assert.Equal(oldCount, QueryInteger("SELECT count(*) FROM beats WHERE stay IS NULL"));
        Assert.Equal(5, QueryInteger($"SELECT count(*) FROM beats WHERE stay = 7 AND stream = '{key.Stream}'"));
    }

    /// <summary>Runs a ward that stores one beat and one vitals event for each second.</summary>
    private StreamKey StoreStream(int stay, DateTimeOffset start, int seconds, double heartRate, string bed = "a")
    {
        var key = new StreamKey(stay, Guid.NewGuid().ToString("N"));
        using var ward = new TestWard(directory, now: start);
        var store = ward.GetService<EventStore>();
        for (int t = 0; t < seconds; t++)
        {
            var time = start.AddSeconds(t);
            store.Add(new VitalsEvent { Bed = bed, T = t, At = t, Time = time, HeartRate = heartRate }, key);
            store.Add(
                new BeatEvent { Bed = bed, T = t, At = t, Time = time, Label = BeatLabel.N, RrMs = 60_000 / heartRate },
                key);
        }

        return key;
    }

    private long QueryInteger(string sql)
    {
        using var database = Database.Open(Schema.GetEventsPath(directory.Path));
        return database.Query(sql, row => row.GetInt64(0))[0];
    }
}
