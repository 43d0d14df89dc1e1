using System.Net;
using System.Text;
using System.Text.Json.Nodes;

namespace Biosignal.Dashboard.Tests;

public class ApiTests
{
    [Fact]
    public async Task GetBeds_ActiveAndEmptyBeds_ReturnsVitalsOrNull()
    {
        await using var monitor = await TestMonitor.StartAsync(beds: ["empty"]);
        await monitor.PostBlocksAsync("bed-1", new SyntheticEcg { Seconds = 35 }.GenerateBlocks());

        var beds = (await monitor.GetJsonAsync("api/beds")).AsArray();

        Assert.Equal(["bed-1", "empty"], beds.Select(bed => (string?)bed!["id"]));
        Assert.InRange((double)beds[0]!["heartRate"]!, 68, 76);
        Assert.Equal(250, (double)beds[0]!["channels"]![0]!["rate"]!);
        Assert.Null(beds[1]!["heartRate"]);
        Assert.False((bool)beds[1]!["receiving"]!);
        Assert.Equal(0, (int)(await monitor.GetJsonAsync("api/beds/bed-1"))["epochs"]![0]!["index"]!);
    }

    [Fact]
    public async Task GetTrendAndBeats_StoredEvents_ReturnsThem()
    {
        await using var monitor = await TestMonitor.StartAsync();
        await monitor.PostBlocksAsync("bed-1", new SyntheticEcg { Seconds = 65 }.GenerateBlocks(), advanceClock: true);
        await Polling.WaitUntilAsync(
            () =>
                monitor.History.ReadEpochs(new("bed-1"), DateTimeOffset.UnixEpoch, DateTimeOffset.MaxValue).Count == 2,
            () => "Expected 2 stored epochs.");

        var trend = await monitor.GetJsonAsync("api/beds/bed-1/trend?minutes=10");

        Assert.InRange((double)trend["vitals"]![15]!["heartRate"]!, 68, 76);
        Assert.InRange((double)trend["epochs"]![1]!["sdnn"]!, 1, 100);
        Assert.InRange((await monitor.GetJsonAsync("api/beds/bed-1/beats?seconds=600")).AsArray().Count, 60, 80);
    }

    [Fact]
    public async Task Ack_ActiveAlarm_StoresHistoryAndKeepsStrip()
    {
        await using var monitor = await TestMonitor.StartAsync();
        string id = await monitor.TriggerAsystoleAsync("bed-1");

        var response = await monitor.Http.PostAsJsonAsync("api/beds/bed-1/ack", new { id });

        Assert.Equal(HttpStatusCode.NoContent, response.StatusCode);
        await Polling.WaitUntilAsync(
            () => monitor.History.ReadAlerts("bed-1", 9).Count(alert => alert.Id == id) == 2,
            () => "The acknowledgement was not stored.");
        var alerts =
            (await monitor.GetJsonAsync("api/alerts?bed=bed-1")).AsArray().Where(alert => (string?)alert!["id"] == id);
        Assert.Equal(["acknowledged", "raised"], alerts.Select(alert => (string?)alert!["state"]));
        double[] strip =
        [
            .. (await monitor.GetJsonAsync($"api/beds/bed-1/strip?alert={id}"))["trace"]!["samples"]!
                .AsArray()
                .Select(sample => (double)sample!),
        ];
        Assert.InRange(strip.Take(2000).Max(), 0.6, 1.3);
        Assert.InRange(strip.TakeLast(1000).Max(), 0, 0.1);
    }

    [Fact]
    public async Task GetOpenApiDocument_Default_ListsRoutesAndParameters()
    {
        await using var monitor = await TestMonitor.StartAsync();

        var paths = (await monitor.GetJsonAsync("openapi/v1.json"))["paths"]!.AsObject();

        string[] expected =
        [
            "/api/alerts", "/api/beds", "/api/beds/{bed}", "/api/beds/{bed}/ack", "/api/beds/{bed}/beats",
            "/api/beds/{bed}/control", "/api/beds/{bed}/discharge", "/api/beds/{bed}/limits",
            "/api/beds/{bed}/replay", "/api/beds/{bed}/signal", "/api/beds/{bed}/standby",
            "/api/beds/{bed}/strip", "/api/beds/{bed}/trend", "/api/live", "/api/session", "/healthz",
        ];
        Assert.Equal(expected, paths.Select(path => path.Key).Order(StringComparer.Ordinal));
        var parameters = paths["/api/alerts"]!["get"]!["parameters"]!.AsArray();
        Assert.Equal(["bed", "limit"], parameters.Select(parameter => (string?)parameter!["name"]));
        Assert.Equal(5000, (int)parameters[1]!["schema"]!["maximum"]!);
        Assert.NotNull(paths["/api/beds/{bed}/ack"]!["post"]!["requestBody"]!["content"]!["application/json"]);
    }

    [Theory]
    [InlineData("HEAD", "")]
    [InlineData("HEAD", "api/beds")]
    [InlineData("GET", "/api/beds/")]
    public async Task Routing_HeadMethodOrExtraSlashes_ReturnsOk(string method, string path)
    {
        await using var monitor = await TestMonitor.StartAsync();
        using var request = new HttpRequestMessage(new HttpMethod(method), monitor.Address + path);

        Assert.Equal(HttpStatusCode.OK, (await monitor.Http.SendAsync(request)).StatusCode);
    }

    [Theory]
    [InlineData("api/nothing", null, 404, "no GET route")]
    [InlineData("api/beds", "{}", 404, "no POST route")]
    [InlineData("api/beds/nobody", null, 404, "nobody")]
    [InlineData("api/beds/bed-1/trend?minutes=0", null, 400, "minutes")]
    [InlineData("api/alerts?limit=99999999999", null, 400, "limit")]
    [InlineData("api/beds/bed-1/strip", null, 404, "no signal")]
    [InlineData("api/live", null, 400, "WebSocket")]
    [InlineData("scripts/none.js", null, 404, "file")]
    [InlineData("api/beds/bed-1/ack", "{\"id\":\"none\"}", 404, "no such active alarm")]
    [InlineData("api/beds/bed-1/ack", "{\"id\":7}", 400, "body")]
    [InlineData("api/beds/bed-1/ack", "[", 400, "body")]
    public async Task Api_InvalidRequest_ReturnsStatusAndCause(
        string path,
        string? body,
        int expectedStatus,
        string expectedMessage)
    {
        await using var monitor = await TestMonitor.StartAsync(beds: ["bed-1"]);

        var response = body is null
            ? await monitor.Http.GetAsync(path)
            : await monitor.Http.PostAsync(path, new StringContent(body, Encoding.UTF8, "application/json"));

        Assert.Equal(expectedStatus, (int)response.StatusCode);
        Assert.Contains(expectedMessage, (string?)(await response.Content.ReadFromJsonAsync<JsonNode>())!["error"]);
    }
}
