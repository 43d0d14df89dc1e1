using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;

namespace Biosignal.Cli.Tests.Stored;

/// <summary>
/// Verifies that all data stored by release 1 is readable. The expected values are that release's output; see
/// README.md.
/// </summary>
public sealed class StoredVersion1Tests : IDisposable
{
    private readonly StoredFixture fixtureCopy = new("version-1");
    private readonly HttpClient http = new();

    private string SettingsPath => fixtureCopy["appsettings.json"];

    public void Dispose()
    {
        http.Dispose();
        fixtureCopy.Dispose();
    }

    [Fact]
    public async Task Monitor_Version1Data_ServesAlertsLatchedAlarmAndStrip()
    {
        using var monitor = await StartMonitorAsync();

        // No devices are connected, so this run may raise new no-data alerts, which are listed first.
        var alerts = (await GetJsonAsync("alerts")).AsArray();
        var alarms = (await GetJsonAsync("beds/bed-1"))["alarms"]!.AsArray();
        var strip = await GetJsonAsync($"beds/bed-1/strip?alert={ReadExpected("alarms")[0]!["id"]}");

        Assert.All(alerts.SkipLast(11), alert => Assert.True(IsNoData(alert)));
        JsonAssert.Contains(ReadExpected("alerts"), alerts.TakeLast(11));
        JsonAssert.Contains(ReadExpected("alarms"), alarms.Where(alarm => !IsNoData(alarm)));
        JsonAssert.Contains(ReadExpected("strip"), strip);

        static bool IsNoData(JsonNode? alert) => (string?)alert!["kind"] == "no-data";
    }

    [Fact]
    public async Task Monitor_Version1Data_ServesAllBeatsVitalsAndEpochs()
    {
        var timeOffset = MoveEventsToFiveMinutesAgo();
        using var monitor = await StartMonitorAsync();

        foreach (string bed in new[] { "bed-1", "bed-2" })
        {
            JsonAssert.Contains(
                ReadExpected($"{bed}-beats"),
                await GetJsonAsync($"beds/{bed}/beats?seconds=600"),
                timeOffset);
            JsonAssert.Contains(
                ReadExpected($"{bed}-trend"),
                await GetJsonAsync($"beds/{bed}/trend?minutes=10"),
                timeOffset);
        }
    }

    [Theory]
    [InlineData("bed-1", "0:02:01 (121 s)", new[] { "0 ECG ecg 250 Hz mV yes" })]
    [InlineData("bed-2", "0:00:33 (33 s)", new[] { "0 ECG ecg 256 Hz mV yes", "1 EEG-Fp1 eeg 256 Hz uV yes" })]
    public async Task Replay_Version1Recording_ReproducesStoredBeats(string bed, string duration, string[] channels)
    {
        string file = Assert.Single(Directory.GetFiles(fixtureCopy[$"data/recordings/{bed}"]));
        using var info = await ChildProcess.RunBiosignalAsync("info", file);
        var beats = await ReplayEventsAsync(file, "beat", "--bed", bed);

        string[] lines = [.. info.Output.Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .Select(words => string.Join(' ', words))];
        Assert.Empty(info.Errors);
        Assert.Contains($"Duration {duration}", lines);
        Assert.Equal(channels, lines.TakeLast(channels.Length));
        Assert.Equal(
            ReadExpected($"{bed}-beats").AsArray().Select(FormatMeasurements),
            beats.Select(FormatMeasurements));

        static string FormatMeasurements(JsonNode? beat) => $"{beat!["time"]} {beat["t"]} s {beat["amplitudeMv"]} mV";
    }

    [Fact]
    public async Task Replay_Version1ModelInSettings_ReproducesLabels()
    {
        string record = Repository.GetPath("replay-data", "synthetic-ecg-eeg.hea");
        var epochs = await ReplayEventsAsync(record, "epoch", "--channel", "Fp1");

        JsonAssert.Contains(ReadExpected("labels"), epochs.Select(epoch => epoch["labels"]!["eeg"]));
    }

    [Theory]
    [InlineData("bed-1", "bradycardia", "the limit is 55")]
    [InlineData("athlete-1", "bradycardia", "the limit is 40")]
    [InlineData("other", "asystole", "no beat for 5.1 s")]
    public async Task Replay_Version1Settings_AppliesAlarmLimits(string bed, string kind, string expectedMessage)
    {
        var alerts =
            await ReplayEventsAsync(Repository.GetPath("replay-data", "synthetic-asystole.hea"), "alert", "--bed", bed);

        Assert.Contains(expectedMessage, (string?)alerts.First(alert => (string?)alert["kind"] == kind)["message"]);
    }

    private JsonNode ReadExpected(string name) => fixtureCopy.ReadExpected(name);

    private async Task<ChildProcess> StartMonitorAsync()
    {
        const string DashboardPrefix = "Dashboard: ";
        var monitor = ChildProcess.StartBiosignal("monitor", "--settings", SettingsPath);
        try
        {
            http.BaseAddress = new Uri((await monitor.WaitForLineAsync(DashboardPrefix)).Split(DashboardPrefix)[1]);
            return monitor;
        }
        catch
        {
            monitor.Dispose();
            throw;
        }
    }

    private async Task<JsonNode> GetJsonAsync(string route) =>
        JsonNode.Parse(await http.GetStringAsync($"api/{route}"))!;

    private async Task<List<JsonNode>> ReplayEventsAsync(string file, string eventType, params object[] options)
    {
        using var replay = await ChildProcess.RunBiosignalAsync(
            ["replay", file, "--settings", SettingsPath, "--speed", "max", "--json", .. options]);
        Assert.Equal(0, replay.ExitCode);
        return [.. replay.Output.Select(line => JsonNode.Parse(line)!).Where(e => (string?)e["type"] == eventType)];
    }

    /// <summary>
    /// Shifts the copy's timestamps, in the version 1 schema and before the monitor starts, because the beats and trend
    /// routes return at most the last hour and the last day. An integer number of minutes preserves the trend's
    /// buckets.
    /// </summary>
    private TimeSpan MoveEventsToFiveMinutesAgo()
    {
        var age = DateTimeOffset.UtcNow - (DateTimeOffset)ReadExpected("bed-1-beats")[0]!["time"]!;
        var timeOffset = TimeSpan.FromMinutes(Math.Floor(age.TotalMinutes) - 5);
        using var database = new SqliteConnection($"Data Source={fixtureCopy["data/events.db"]};Pooling=false");
        database.Open();
        using var command = database.CreateCommand();
        command.CommandText = """
            UPDATE beats SET time_ms = time_ms + $seconds * 1000, slot = slot + $seconds / 10;
            UPDATE vitals SET time_ms = time_ms + $seconds * 1000, slot = slot + $seconds / 10;
            UPDATE epochs SET time_ms = time_ms + $seconds * 1000,
              json = json_set(json, '$.time', strftime('%Y-%m-%dT%H:%M:%fZ', json ->> 'time', $seconds || ' seconds'));
            """;
        command.Parameters.AddWithValue("$seconds", (long)timeOffset.TotalSeconds);
        command.ExecuteNonQuery();
        return timeOffset;
    }
}
