using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class RetentionTests : IDisposable
{
    private const string OldFile = "20200101T000000Z-0123456789-0-250Hz.bdf";
    private const string RecentFile = "20200102T000000Z-0123456789-0-250Hz.bdf";

    private static readonly DateTimeOffset Start = new(2030, 1, 2, 3, 4, 5, TimeSpan.Zero);

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData("a")]
    [InlineData("a@20200103T000000Z")]
    public async Task DeleteExpiredRecordings_RetentionSet_DeletesOldFilesAndCachesAndLogsThem(string bed)
    {
        using var ward = new TestWard(directory, new() { Storage = new() { Record = false, RecordingDays = 7 } });
        string[] keptNames = [RecentFile, "edits.json", "kept-by-a-user.bdf"];
        CreateFiles(bed, ageDays: 8, [OldFile, $"{OldFile}.review.cache", "review.cache", .. keptNames]);
        CreateFiles(bed, ageDays: 6, RecentFile);

        await RunHousekeepingAsync(ward);

        Assert.Equal(keptNames, GetFileNames(bed));
        Assert.Contains(OldFile, Assert.Single(GetDeletionMessages(ward)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Retention_DefaultSettings_DeletesOnlyBeatsVitalsAndEpochs(bool usesShippedFile)
    {
        var storage = usesShippedFile ? SettingsFile.Load(Repository.GetPath("appsettings.json")).Storage : new();
        var ward = await ReopenAfterTenYearsAsync(storage);

        Assert.Equal([OldFile], GetFileNames("a"));
        Assert.Contains(ward.History.ReadAlerts("a", 100), alert => alert.Kind == AlertKinds.Asystole);
        Assert.Equal(["beats", "epochs", "vitals"], GetTablesInLog(ward));
        Assert.Empty(ward.History.ReadBeats(new("a"), Start.AddDays(-1), Start.AddDays(1)));
        Assert.NotEqual(0, CountStrips());
    }

    [Fact]
    public async Task Retention_AlertDaysSet_DeletesAlertsAndStrips()
    {
        var ward = await ReopenAfterTenYearsAsync(new() { AlertDays = 365 });

        // The newest alert is always kept.
        Assert.Single(ward.History.ReadAlerts("a", 100));
        Assert.Equal(["alerts", "beats", "epochs", "strips", "vitals"], GetTablesInLog(ward));
        Assert.Equal(0, CountStrips());
    }

    [Fact]
    public void RetentionClock_ForwardStep_AppliesOnlyAfterItHasLastedADay()
    {
        var time = new SteppingClock(Start);
        var clock = new RetentionClock(time);
        time.WallClockOffset = TimeSpan.FromDays(400);
        for (int hour = 1; hour < 24; hour++)
        {
            time.Advance(TimeSpan.FromHours(1));
            Assert.Equal(Start.AddHours(hour), clock.GetUtcNow());
        }

        time.Advance(TimeSpan.FromHours(1));
        Assert.Equal(time.GetUtcNow(), clock.GetUtcNow());
        time.WallClockOffset = TimeSpan.FromDays(-1);
        Assert.Equal(time.GetUtcNow(), clock.GetUtcNow());
    }

    private static async Task RunHousekeepingAsync(TestWard ward)
    {
        await ward.GetService<Housekeeping>().StartAsync(default);
        await ward.GetService<Housekeeping>().StopAsync(default);
    }

    private static IEnumerable<string> GetDeletionMessages(TestWard ward) => ward.Logger.Collector.GetSnapshot()
        .Select(record => record.Message)
        .Where(message => message.StartsWith("deleted ", StringComparison.Ordinal));

    private static IEnumerable<string> GetTablesInLog(TestWard ward) => ward.Logger.Collector.GetSnapshot()
        .Select(record => record.GetStructuredStateValue("Table")).OfType<string>().Order();

    /// <summary>Stores an asystole, then runs and stops a ward that receives no samples ten years later.</summary>
    private async Task<TestWard> ReopenAfterTenYearsAsync(StorageSettings storage)
    {
        using (var first = new TestWard(directory, analyse: true, now: Start))
            first.SendSamples(TestClient.CreateAsystoleEcg().GenerateBlocks());
        using (var database = Database.Open(Schema.GetAlertsPath(directory.Path)))
            database.Execute("UPDATE alerts SET delivered = 1");
        CreateFiles("a", ageDays: 0, OldFile);

        using var ward = new TestWard(directory, new() { Storage = storage }, now: Start.AddYears(10));
        await RunHousekeepingAsync(ward);
        return ward;
    }

    private void CreateFiles(string bed, int ageDays, params string[] names)
    {
        Directory.CreateDirectory(directory[$"recordings/{bed}"]);
        foreach (string path in names.Select(name => directory[$"recordings/{bed}/{name}"]))
        {
            File.WriteAllText(path, "");
            File.SetLastWriteTimeUtc(path, Start.UtcDateTime.AddDays(-ageDays));
        }
    }

    private IEnumerable<string?> GetFileNames(string bed) =>
        Directory.GetFiles(directory[$"recordings/{bed}"]).Select(Path.GetFileName).Order(StringComparer.Ordinal);

    private long CountStrips()
    {
        using var database = Database.Open(Schema.GetEventsPath(directory.Path));
        return database.Query("SELECT count(*) FROM strips", row => row.GetInt64(0))[0];
    }
}
