using System.Text.Json.Nodes;

namespace Biosignal.Cli.Tests.Stored;

/// <summary>The data directory of release 6670a71 opens without loss; see README.md.</summary>
public sealed class Release6670a71Tests : IDisposable
{
    private readonly StoredFixture fixture = new("release-6670a71");
    private readonly HttpClient http = new();

    private string DischargeName => (string)fixture.ReadExpected("control")["discharges"]![0]!["name"]!;

    public void Dispose()
    {
        http.Dispose();
        fixture.Dispose();
    }

    [Fact]
    public async Task Monitor_StoredDataDirectory_ServesBothStaysAsTheReleaseDid()
    {
        using var monitor = ChildProcess.StartBiosignal("monitor", "--settings", fixture["appsettings.json"]);
        http.BaseAddress = new Uri((await monitor.WaitForLineAsync("Dashboard: ")).Split(' ')[^1]);
        var beats = fixture.ReadExpected("discharged-beats");
        (string Name, string Route)[] responses =
        [
            ("control", "beds/bed-1/control"),
            ("alerts", "alerts?bed=bed-1"),
            ("discharged-alerts", $"alerts?bed={DischargeName}"),
            ("discharged-beats", $"beds/{DischargeName}/beats?seconds=600"),
            ("discharged-trend", $"beds/{DischargeName}/trend?minutes=10"),
            ("discharged-signal", $"beds/{DischargeName}/signal?from={beats[2]!["time"]}&to={beats[6]!["time"]}"),
        ];

        JsonAssert.Contains(fixture.ReadExpected("alarms"), (await GetJsonAsync("beds/bed-1"))["alarms"]);
        foreach (var (name, route) in responses)
            JsonAssert.Contains(fixture.ReadExpected(name), await GetJsonAsync(route));

        // That release wrongly included the discharged patient's last three beats in this strip.
        var strip = fixture.ReadExpected("strip");
        strip["beats"]!.AsArray().RemoveRange(0, 3);
        string alertId = (string)fixture.ReadExpected("alarms")[0]!["id"]!;
        JsonAssert.Contains(strip, await GetJsonAsync($"beds/bed-1/strip?alert={alertId}"));
    }

    [Fact]
    public async Task Analyze_StoredRecordingWithEdits_WritesTheReleasesSummary()
    {
        using var analyze = await ChildProcess.RunBiosignalAsync(
            "analyze", fixture[$"data/recordings/{DischargeName}"], "--zone", "UTC", "--out", fixture["results"]);

        var actual = JsonNode.Parse(File.ReadAllText(fixture[$"results/{DischargeName}/summary.json"]))!;
        var expected = fixture.ReadExpected("summary");
        string[] keys = ["version", "start", "seconds", "channels", "edited", "artefactSeconds", "beats"];
        foreach (string key in keys)
            JsonAssert.Contains(expected[key], actual[key]);
        Assert.Empty(expected.AsObject().Select(pair => pair.Key).Except(actual.AsObject().Select(pair => pair.Key)));
    }

    private async Task<JsonNode> GetJsonAsync(string route) => (await http.GetFromJsonAsync<JsonNode>($"api/{route}"))!;
}
