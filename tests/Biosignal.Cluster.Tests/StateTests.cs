using Biosignal.Cluster.Beds;
using Biosignal.Cluster.State;
using Biosignal.Monitor;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Cluster.Tests;

public sealed class StateTests
{
    private const string Version1Json = """
        {"source":"Mqtt","alarms":"[]","control":null,"patient":"{}","undelivered":[{"seq":7,"json":"{}"}],
         "isRetired":false,"version":1}
        """;

    private readonly FakeTimeProvider time = new(DateTimeOffset.UtcNow);

    [Fact]
    public void ParseBedRecord_Version1_Succeeds()
    {
        var record = ParseRecord(ParseRecord(Version1Json)!.ToJson())!;
        Assert.Equal((BedSource.Mqtt, 0, 7), (record.State.Source, record.State.Revision, record.Undelivered[0].Seq));
    }

    [Theory]
    [InlineData(null, true)]
    [InlineData(4, true)]
    [InlineData(5, false)]
    [InlineData(0, false)]
    public void SelectNewest_RedisRecordAndReplica_UsesReplicaOnlyIfNewer(int? storedRevision, bool usesReplica)
    {
        var record = ParseRecord(Version1Json)!;
        var stored =
            storedRevision is { } revision ? record with { State = record.State with { Revision = revision } } : null;
        var selected = BedRecord.SelectNewest(stored, new BedState("bed") { Revision = 5, IsReplica = true });
        Assert.Equal(usesReplica, selected.State.IsReplica);
        Assert.Equal(stored?.Undelivered ?? [], selected.Undelivered);
    }

    [Theory]
    [InlineData("\"version\":1", "\"version\":2")]
    [InlineData("\"[]\"", "\"[{}]\"")]
    [InlineData("\"[]\"", "null")]
    [InlineData("Mqtt", "Pigeon")]
    public void ParseBedRecord_NewerOrCorrupt_ReturnsNull(string original, string replacement) =>
        Assert.Null(ParseRecord(Version1Json.Replace(original, replacement, StringComparison.Ordinal)));

    [Fact]
    public async Task SaveAsync_PreviousOwner_IsFencedEvenAfterRedisFlush()
    {
        using var directory = new TempDirectory();
        using var server = new RedisServer(directory);
        await server.StartAsync();
        using var redis = new RedisClient(new MonitorSettings { Cluster = new() { Redis = server.Url } });
        var store = new BedStore(redis, time);
        var record = ParseRecord(Version1Json)!;
        async Task<BedOwner> ClaimBedAsync(string node) =>
            new((await store.ClaimAsync("bed", new BedOwner(0, node, false), force: true))!.Term, node, false);

        var first = await ClaimBedAsync("a");
        Assert.Null(await store.ClaimAsync("bed", new BedOwner(0, "b", false), force: false));
        var second = await ClaimBedAsync("b");
        Assert.True(await store.SaveAsync("bed", second, record, []));
        Assert.False(await store.SaveAsync("bed", first, record, [new HistoryEntry("bed")]));
        Assert.Equal(second, (await store.GetOwnersAsync())["bed"]);
        Assert.Empty((await store.ReadHistoryAsync(BedStore.InitialHistoryCursor)).Entries);

        await server.RunCommandAsync("FLUSHALL");
        time.Advance(TimeSpan.FromSeconds(1));
        await ClaimBedAsync("c");
        Assert.False(await store.SaveAsync("bed", second, record, []));
    }

    [Fact]
    public void GetNextSeq_ClockStepsBackOrTagsDiffer_IsMonotonicAndUnique()
    {
        long first = SharedAlert.GetNextSeq(0, time.GetUtcNow(), tag: 9);
        Assert.True(SharedAlert.GetNextSeq(first, time.GetUtcNow().AddHours(-1), tag: 1) > first);
        Assert.NotEqual(first, SharedAlert.GetNextSeq(0, time.GetUtcNow(), tag: 1));
    }

    [Fact]
    public void PauseDetector_TimerNotYetFired_DetectsPause()
    {
        using var pauseDetector = new PauseDetector(new MonitorSettings(), time);
        for (int tick = 0; tick < 100; tick++)
            time.Advance(TimeSpan.FromMilliseconds(100));
        Assert.Null(pauseDetector.Latest);

        var pauseStart = time.GetUtcNow();
        time.AdjustTime(pauseStart.AddSeconds(3));
        Assert.Equal(new ProcessPause(pauseStart, pauseStart.AddSeconds(3)), pauseDetector.Latest);
    }

    private BedRecord? ParseRecord(string json) =>
        BedRecord.TryParse("bed", json, new ThrottledLog(NullLogger.Instance, time));
}
