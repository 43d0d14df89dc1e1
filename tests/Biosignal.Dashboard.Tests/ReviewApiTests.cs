using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using Biosignal.Monitor.Settings;
using Microsoft.Extensions.DependencyInjection;

namespace Biosignal.Dashboard.Tests;

public sealed class ReviewApiTests : IDisposable
{
    private readonly ReviewFixture fixture = new();

    public void Dispose() => fixture.Dispose();

    [Fact]
    public async Task GetSignal_TimeRange_ReturnsRecordedSamplesAndRejectsInvalidRanges()
    {
        await using var monitor = await TestMonitor.StartAsync();
        string bedDirectory = Path.Combine(
            monitor.Service.Services.GetRequiredService<MonitorSettings>().DataDir,
            "recordings",
            "a");
        var leads = ReviewFixture.Leads;
        BedDirectory.WriteRecording(bedDirectory, ReviewFixture.StartTime, leads);

        var channels = (await monitor.GetJsonAsync(
            "api/beds/a/signal?from=2026-03-01T23:02:58+01:00&to=2026-03-01T22:03:01Z"))[
            "channels"
        ]!;

        Assert.Equal(
            ("V5", 250, "mV"),
            ((string?)channels[1]!["name"], (int)channels[1]!["rate"]!, (string?)channels[1]!["unit"]));
        var samples = channels[1]!["samples"]!.AsArray();
        Assert.Equal(leads[1].Samples[^500..], samples.Take(500).Select(sample => (float)sample!), (a, b) =>
            Math.Abs(a - b) < 0.0005);
        Assert.Equal(new JsonNode?[250], samples.Skip(500));
        var beforeRecording =
            await monitor.GetJsonAsync("api/beds/a/signal?from=2020-01-01T00:00Z&to=2020-01-01T00:00:01Z");
        Assert.Equal(new JsonNode?[250], beforeRecording["channels"]![0]!["samples"]!.AsArray());
        Assert.Equal("a", (string?)(await monitor.GetJsonAsync("api/review"))["recordings"]![0]);
        Assert.Equal(180, (double)(await monitor.GetJsonAsync("api/review/a"))["seconds"]!, 0.1);

        foreach (var (path, expectedStatus, expectedMessage) in new[]
        {
            ("a/signal?from=2026-03-01T22:00Z&to=2026-03-01T22:10:01Z", 400, "10 minutes"),
            ("a/signal?from=2026-03-01T22:00Z&to=2026-03-01T21:59Z", 400, "after from"),
            ("a/signal?from=yesterday", 400, "ISO 8601"),
            ("b/signal?from=2026-03-01T22:00Z&to=2026-03-01T22:01Z", 404, "nothing is recorded"),
        })
        {
            using var response = await monitor.Http.GetAsync("api/beds/" + path);
            Assert.Equal(expectedStatus, (int)response.StatusCode);
            Assert.Contains(expectedMessage, await response.Content.ReadAsStringAsync());
        }
    }

    [Fact]
    public async Task ListRecordings_TextFiles_IncludesOnlyReadableExports()
    {
        File.Copy(Repository.GetPath("replay-data", "exports", "watch.csv"), fixture.RootDirectory["watch.csv"]);
        File.WriteAllText(fixture.RootDirectory["notes.txt"], "Slept badly.");
        using var review = ChildProcess.StartBiosignal("review", fixture.RootDirectory.Path, "--http-port", 0);
        fixture.Http.BaseAddress = new Uri((await review.WaitForLineAsync("Review:")).Split(' ')[1]);
        async Task<string> GetRecordingListAsync() =>
            (await fixture.Http.GetFromJsonAsync<JsonNode>("api/review"))!["recordings"]!.ToJsonString();

        Assert.Equal("""["watch.csv"]""", await GetRecordingListAsync());
        Assert.Equal(
            30,
            (double)(await fixture.Http.GetFromJsonAsync<JsonNode>("api/review/watch.csv"))!["seconds"]!,
            0.1);
        File.WriteAllText(fixture.RootDirectory["notes.txt"], "RR\n800\n810\n790\n");
        Assert.Equal("""["notes.txt","watch.csv"]""", await GetRecordingListAsync());
    }

    [Fact]
    public async Task ReviewApi_UsersConfigured_EnforcesLoginOriginAndHostRules()
    {
        File.WriteAllText(
            fixture.RootDirectory["s.json"],
            """{"Http":{"Users":[{"Name":"nurse","Password":"a-long-one"}]}}""");
        await fixture.StartServerAsync("--settings", fixture.RootDirectory["s.json"]);
        foreach (string path in new[] { "review", "review/bed-1", "review/bed-1/files/beats.csv", "beds/bed-1/signal" })
            Assert.Equal(HttpStatusCode.Unauthorized, (await fixture.Http.GetAsync("api/" + path)).StatusCode);

        var headers = fixture.Http.DefaultRequestHeaders;
        headers.Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes("nurse:a-long-one")));
        Assert.Equal(HttpStatusCode.OK, (await fixture.Http.GetAsync("api/review")).StatusCode);
        Assert.Equal(
            HttpStatusCode.UnsupportedMediaType,
            (await fixture.Http.PostAsync("api/review/bed-1/undo", new StringContent("{}"))).StatusCode);
        Assert.Equal(
            HttpStatusCode.Conflict,
            (
                await fixture.Http.PostAsJsonAsync(
                    "api/review/bed-1/edits",
                    new
                    {
                        analysis = "old",
                        from = 1,
                        to = 2,
                    })).StatusCode);
        headers.Add("Origin", "http://other.example");
        Assert.Equal(HttpStatusCode.Forbidden, (await fixture.Http.GetAsync("api/review")).StatusCode);
        headers.Remove("Origin");
        headers.Host = "other.example";
        Assert.Equal(HttpStatusCode.Forbidden, (await fixture.Http.GetAsync("api/review")).StatusCode);
    }

    [Fact]
    public async Task GetSignal_PathTraversalOrSymlink_IsRejected()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Creating symbolic links requires a privilege on Windows.");
        BedDirectory.WriteRecording(fixture.RootDirectory["outside"], ReviewFixture.StartTime, ReviewFixture.Leads);
        Directory.CreateDirectory(fixture.RootDirectory["data/recordings/inner"]);
        Directory.CreateSymbolicLink(fixture.RootDirectory["data/recordings/linked"], fixture.RootDirectory["outside"]);
        File.CreateSymbolicLink(
            fixture.RootDirectory["data/recordings/inner/a.bdf"],
            Directory.GetFiles(fixture.RootDirectory["outside"])[0]);
        await fixture.StartServerAsync();

        foreach (
            string name in new[]
            {
                "linked",
                "inner",
                "..%2F..%2Foutside",
                Uri.EscapeDataString(fixture.RootDirectory["outside"]),
            })
        {
            var expected = name == "inner" ? HttpStatusCode.Forbidden : HttpStatusCode.NotFound;
            Assert.Equal(expected, (await fixture.Http.GetAsync($"api/review/{name}/signal?from=0")).StatusCode);
            Assert.Equal(
                expected,
                (
                    await fixture.Http.GetAsync(
                        $"api/beds/{name}/signal?from=2026-03-01T22:00Z&to=2026-03-01T22:01Z")).StatusCode
            );
        }

        Assert.Equal(HttpStatusCode.OK, (await fixture.Http.GetAsync("api/review/bed-1/signal?from=0")).StatusCode);
    }
}
