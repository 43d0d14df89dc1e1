using System.Text.Json.Nodes;

namespace Biosignal.Cli.Tests;

public sealed class DemoTests
{
    private const double FirstMinuteSeconds = 60;

    [Fact]
    public async Task Demo_FirstMinute_HasThreeLeadsAndRaisesTachycardiaAsystoleAndSeizure()
    {
        using var directory = new TempDirectory();
        using var demo = new ChildProcess(
            ChildProcess.BiosignalPath,
            ["demo", "--http-port", 0, "--mqtt-port", 0],
            directory.Path);
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        http.BaseAddress = new Uri((await demo.WaitForLineAsync("Dashboard: ")).Split(' ')[^1]);
        await demo.WaitForLineAsync("Monitoring;");

        // Alert times are in signal time, so the replay can run faster than real time.
        foreach (var bed in (await http.GetFromJsonAsync<JsonArray>("api/beds"))!)
        {
            using var response = await http.PostAsJsonAsync($"api/beds/{bed!["id"]}/replay", new { speed = 20 });
            response.EnsureSuccessStatusCode();
        }

        foreach (string kind in new[] { "ventricular-tachycardia", "asystole", "seizure" })
        {
            await demo.WaitForLineAsync($"ALARM {kind} ");
            var alerts = await http.GetFromJsonAsync<JsonArray>("api/alerts?limit=5000");
            var firstAlert = alerts!.Last(alert => (string?)alert!["kind"] == kind)!;
            Assert.InRange((double)firstAlert["at"]!, 0, FirstMinuteSeconds);
        }

        var beds = (await http.GetFromJsonAsync<JsonArray>("api/beds"))!;
        int GetMaxChannelCount(string kind) =>
            beds.Max(bed => bed!["channels"]!.AsArray().Count(channel => (string?)channel!["kind"] == kind));
        Assert.Equal(3, GetMaxChannelCount("ecg"));
        Assert.NotEqual(0, GetMaxChannelCount("eeg"));
    }
}
