using System.Net;
using System.Text;
using System.Text.RegularExpressions;
using Biosignal.Analysis.Events;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Biosignal.Dashboard.Tests;

public sealed class ControlTests(ChromiumFixture chromium) : IClassFixture<ChromiumFixture>
{
    [Fact]
    public async Task Limits_ChangedOnPage_RaisesAlarmAtNewLimit()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        var blocks = new SyntheticEcg { Seconds = 60, HeartRate = _ => 100 }.GenerateBlocks(250).ToArray();
        await monitor.PostBlocksAsync("a", blocks[..30]);
        await page.GotoAsync(monitor.Address + "#/beds/a");
        await Expect(page.Locator("#alarm-bar")).ToHaveTextAsync("No active alarms");

        var limitInput = page.GetByLabel("Tachycardia over", new() { Exact = true });
        await Expect(limitInput).ToHaveValueAsync("120");
        await limitInput.FillAsync("30");
        await ClickButtonAsync(page, "Apply");
        await Expect(page.Locator(".limits .outcome")).ToContainTextAsync("must be under TachycardiaBpm (30)");
        await limitInput.FillAsync("90");
        await ClickButtonAsync(page, "Apply");
        await Expect(page.Locator(".changes")).ToContainTextAsync("changed TachycardiaBpm from 120 to 90");
        await monitor.PostBlocksAsync("a", blocks[30..]);
        await Expect(page.Locator("#alarm-bar .badge")).ToContainTextAsync("Tachycardia");
    }

    [Fact]
    public async Task Replay_PauseSeekAndSpeedChange_ApplyWithoutNoDataAlarm()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor =
            await TestMonitor.StartAsync(replay: Repository.GetPath("replay-data", "mitdb-208.hea"));
        var bed = monitor.Ward.FindBed("r")!;
        await page.GotoAsync(monitor.Address + "#/beds/r");
        await ClickButtonAsync(page, "Pause");
        var lane = page.Locator(".lane").First;
        await Expect(lane).ToHaveAttributeAsync("data-silent", "Paused");

        double pausedAt = bed.Source.Replay!.Seconds;
        await Polling.WaitUntilAsync(
            () => bed.Watchdog.IdleTime.TotalSeconds > 5,
            () => "Expected no samples for 5 s.");
        Assert.Null(bed.Alarms.NoData);
        Assert.Equal(pausedAt, bed.Source.Replay!.Seconds);

        await page.GetByLabel("Place in the recording").FillAsync("100");
        await Polling.WaitUntilAsync(
            () => bed.Source.Replay!.Seconds == 100 && bed.Input.HasEndedStream,
            () => "Expected a seek to 100 s that ends the stream.");
        await page.GetByLabel("Replay speed").SelectOptionAsync("10");
        await Polling.WaitUntilAsync(() => bed.Source.Replay!.Speed == 10, () => "Expected replay speed 10.");
        await ClickButtonAsync(page, "Play");
        await Expect(lane).Not.ToHaveAttributeAsync("data-silent", new Regex("."));
        await Polling.WaitUntilAsync(
            () => bed.Input.Stream is { Seconds: > 20 } stream && stream.Seconds > 2 * stream.Age.TotalSeconds,
            () => "Expected the stream to advance at more than twice real time.");
        Assert.True(bed.Source.Replay!.Seconds > 120);
    }

    [Fact]
    public async Task BedControls_AcknowledgeAllStandbyAndDischarge_UpdatePageAndApi()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        string asystoleId = await monitor.TriggerAsystoleAsync("a");
        var bed = monitor.Ward.FindBed("a")!;
        bed.Alarms.OnEvent(bed.Alarms.Active[0].Alert with { Id = "second", Kind = AlertKinds.Seizure });
        await page.GotoAsync(monitor.Address + "#/beds/a");

        await ClickButtonAsync(page, "Acknowledge all");
        await Expect(page.Locator("#alarm-bar")).ToContainTextAsync("all acknowledged");
        await ClickButtonAsync(page, "Begin standby");
        await Expect(page.Locator(".standby")).ToContainTextAsync("Standby: not monitored until");
        await Expect(page.Locator("#census")).ToContainTextAsync("1 not monitored");
        Assert.Equal("standby", (string?)(await monitor.GetJsonAsync("api/beds/a"))["mode"]);
        await ClickButtonAsync(page, "Discharge…");
        await ClickButtonAsync(page, "Yes, discharge");
        await Expect(page.GetByText("Review the stay until")).ToBeVisibleAsync();
        await Expect(page.Locator(".standby")).ToBeHiddenAsync();

        string name = bed.State.Control.Discharges[0].Name;
        Assert.DoesNotContain(asystoleId, (await monitor.GetJsonAsync("api/alerts?bed=a")).ToJsonString());
        Assert.Contains(asystoleId, (await monitor.GetJsonAsync($"api/alerts?bed={name}")).ToJsonString());
        Assert.Empty((await monitor.GetJsonAsync("api/beds/a/trend"))["epochs"]!.AsArray());
    }

    [Fact]
    public async Task ControlApi_Change_RequiresLoginSameOriginAndValidBodyAndRecordsUser()
    {
        await using var monitor = await TestMonitor.StartAsync(TestMonitor.CreateSettingsWithUser(), ["a"]);
        async Task<HttpStatusCode> PostAndGetStatusAsync(string route, object body) =>
            (await monitor.Http.PostAsJsonAsync($"api/beds/a/{route}", body)).StatusCode;

        Assert.Equal(HttpStatusCode.Unauthorized, await PostAndGetStatusAsync("discharge", new { }));
        monitor.Http.DefaultRequestHeaders.Authorization =
            new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes($"nurse:{TestMonitor.Password}")));
        Assert.Equal(HttpStatusCode.BadRequest, await PostAndGetStatusAsync("limits", new { tachycardia = 100 }));
        Assert.Equal(HttpStatusCode.BadRequest, await PostAndGetStatusAsync("standby", new { }));
        Assert.Equal(HttpStatusCode.BadRequest, await PostAndGetStatusAsync("standby", new { minutes = 241 }));
        Assert.Equal(HttpStatusCode.BadRequest, await PostAndGetStatusAsync("ack", new { all = false }));
        Assert.Equal(HttpStatusCode.Conflict, await PostAndGetStatusAsync("replay", new { paused = true }));
        Assert.Equal(HttpStatusCode.OK, await PostAndGetStatusAsync("limits", new { tachycardiaBpm = 100 }));
        var change = Assert.Single((await monitor.GetJsonAsync("api/beds/a/control"))["changes"]!.AsArray());
        Assert.Equal("nurse", (string?)change!["by"]);

        monitor.Http.DefaultRequestHeaders.Add("Origin", "http://other.example");
        Assert.Equal(HttpStatusCode.Forbidden, await PostAndGetStatusAsync("standby", new { minutes = 5 }));
    }

    private static Task ClickButtonAsync(IPage page, string name) =>
        page.GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).ClickAsync();
}
