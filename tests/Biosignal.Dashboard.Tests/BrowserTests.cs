using System.Collections.Concurrent;
using System.Text.RegularExpressions;
using Biosignal.Analysis.Events;
using Microsoft.Playwright;
using MQTTnet;
using static Microsoft.Playwright.Assertions;

namespace Biosignal.Dashboard.Tests;

public class BrowserTests(ChromiumFixture chromium) : IClassFixture<ChromiumFixture>
{
    private const string DrawnColumnsScript = """
        canvas => {
          if (canvas.width === 0) return "";
          const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
          const columns = new Array(canvas.width).fill(0);
          for (let i = 0; i < data.length / 4; i++) if (data[4 * i + 3] > 0) columns[i % canvas.width] = 1;
          return columns.join("");
        }
        """;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Dashboard_ServiceKilled_ShowsOverlayUntilRestartThenResumesTrace(bool isSecure)
    {
        var page = await chromium.CreatePageAsync();
        using var directory = new TempDirectory();
        int port = ChildProcess.GetFreePort();
        TestCertificate.WriteSelfSigned(directory, "own");
        await File.WriteAllTextAsync(
            directory["settings.json"],
            isSecure ? """{"Http":{"Certificate":"own.pem","CertificateKey":"own.key"}}""" : "{}");
        object[] arguments =
        [
            "monitor",
            "--settings",
            directory["settings.json"],
            "--replay",
            Repository.GetPath("replay-data", "mitdb-208.hea"),
            "--bed",
            "b1",
            "--http-port",
            port,
            "--mqtt-port",
            0,
            "--data-dir",
            directory.Path,
        ];
        using var service = ChildProcess.StartBiosignal(arguments);
        await service.WaitForLineAsync("Dashboard:");
        var pageErrors = new ConcurrentQueue<string>();
        page.PageError += (_, error) => pageErrors.Enqueue(error);

        await page.GotoAsync($"{(isSecure ? "https" : "http")}://127.0.0.1:{port}/");
        await WaitForTraceUpdatesAsync(page.Locator(".tile canvas"));
        await page.Locator(".tile").PressAsync("Enter");
        await Expect(page.GetByLabel("Heart rate", new() { Exact = true })).ToHaveTextAsync(new Regex(@"^\d{2,3}$"));

        service.Kill();
        await Expect(page.GetByRole(AriaRole.Alertdialog)).ToContainTextAsync("Not live");
        await page.Keyboard.PressAsync("Escape");
        var overlayBounds = await page.GetByRole(AriaRole.Alertdialog).BoundingBoxAsync();
        Assert.Equal((1280, 720), (overlayBounds!.Width, overlayBounds.Height));

        using var restarted = ChildProcess.StartBiosignal(arguments);
        await Expect(page.GetByRole(AriaRole.Alertdialog)).ToBeHiddenAsync();
        await Expect(page.Locator(".lane:not([data-silent])")).ToBeVisibleAsync();
        await WaitForTraceUpdatesAsync(page.Locator(".lane canvas"));

        // A suspended service keeps its sockets open.
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no signal that suspends a process.");
        restarted.SendSignal("STOP");
        await Expect(page.GetByRole(AriaRole.Alertdialog)).ToBeVisibleAsync();
        Assert.Empty(pageErrors);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Dashboard_AsystoleAcknowledged_SortsBedFirstPublishesToMqttAndKeepsStrip(
        bool isSecure)
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync(beds: ["a", "z"], isSecure: isSecure);
        using var subscriber = new MqttClientFactory().CreateMqttClient();
        var alerts = new ConcurrentQueue<string>();
        subscriber.ApplicationMessageReceivedAsync += message =>
            Task.Run(() => alerts.Enqueue(message.ApplicationMessage.ConvertPayloadToString()));
        await subscriber.ConnectAsync(
            new MqttClientOptionsBuilder()
                .WithTcpServer("127.0.0.1", new Uri(monitor.Service.BrokerAddress).Port)
                .Build());
        await subscriber.SubscribeAsync("biosignal/beds/z/alerts");
        await page.GotoAsync(monitor.Address);
        await Expect(page.Locator(".tile .bed-name")).ToHaveTextAsync(["a", "z"]);

        string id = await monitor.TriggerAsystoleAsync("z");
        await Expect(page.Locator(".tile .bed-name")).ToHaveTextAsync(["z", "a"]);
        await Expect(page.Locator("#alarm-bar")).ToContainTextAsync("!!! Asystole");
        await page.GetByRole(AriaRole.Button, new() { Name = "Acknowledge" }).ClickAsync();

        await Polling.WaitUntilAsync(
            () =>
                alerts.Any(alert =>
                    alert.Contains(id, StringComparison.Ordinal)
                    && alert.Contains("\"acknowledged\"", StringComparison.Ordinal)),
            () => string.Join('\n', alerts));
        await page.GetByRole(AriaRole.Link, new() { Name = "Alarms" }).ClickAsync();
        await page.ReloadAsync();
        await page.Locator(".history button", new() { HasText = "!!! Asystole ✓" }).ClickAsync();
        Assert.Contains('1', await page.Locator("#strip canvas").First.EvaluateAsync<string>(DrawnColumnsScript));
    }

    [Fact]
    public async Task Silence_NewAlarmOrTimeout_DoesNotMuteNewAlarmAndExpires()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        // Counts tone bursts at the high-priority frequency, and lets the test advance the page's clock.
        await page.AddInitScriptAsync("""
            globalThis.bursts = globalThis.skippedMs = 0;
            const { start } = OscillatorNode.prototype, now = performance.now.bind(performance);
            OscillatorNode.prototype.start = function (time) {
              if (this.frequency.value === 880) bursts++;
              start.call(this, time);
            };
            performance.now = () => now() + skippedMs;
            """);
        await page.GotoAsync(monitor.Address);
        var silenceButton = page.Locator("#silence");
        await page.Locator("footer").ClickAsync();
        await monitor.TriggerAsystoleAsync("a");
        await WaitForAlarmToneAsync(page);

        await silenceButton.ClickAsync();
        await page.EvaluateAsync("bursts = 0; skippedMs += 60000");
        await Expect(silenceButton).ToContainTextAsync("Silenced 0:");
        Assert.Equal(0, await page.EvaluateAsync<int>("bursts"));

        await monitor.TriggerAsystoleAsync("b");
        await WaitForAlarmToneAsync(page);
        await page.EvaluateAsync("skippedMs += 60000");
        await Expect(silenceButton).ToHaveTextAsync("Silence 2 min");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Dashboard_PhoneViewportWithThousandBeds_SignsInFiltersAndEscapesMarkup(bool isSecure)
    {
        const string Markup = "<img src=x><b>bold</b>";
        var page = await chromium.CreatePageAsync(width: 360, height: 740);
        await using var monitor = await TestMonitor.StartAsync(
            TestMonitor.CreateSettingsWithUser(),
            Enumerable.Range(1, 1000).Select(n => $"bed-{n}"),
            isSecure);
        await page.GotoAsync(monitor.Address);
        await page.GetByLabel("Name").FillAsync("nurse");
        await page.GetByLabel("Password").FillAsync(TestMonitor.Password);
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.Locator(".tile .bed-name").Nth(9)).ToHaveTextAsync("bed-10");

        await page.Keyboard.TypeAsync("/d-987");
        await Expect(page.Locator(".tile .bed-name")).ToHaveTextAsync(["bed-987"]);
        await page.Keyboard.PressAsync("Enter");
        await Expect(page.GetByRole(AriaRole.Heading, new() { Name = "bed-987" })).ToBeVisibleAsync();
        monitor.Ward.FindBed("bed-987")!.Alarms.OnEvent(new AlertEvent
        {
            Bed = "bed-987",
            T = 0,
            At = 0,
            Time = DateTimeOffset.UtcNow,
            Id = Markup,
            Kind = AlertKinds.Asystole,
            Priority = AlertPriority.High,
            State = AlertState.Raised,
            Message = Markup,
        });

        await Expect(page.Locator("#alarm-bar")).ToContainTextAsync(Markup);
        await Expect(page.Locator(".history")).ToContainTextAsync(Markup);
        Assert.True(
            await page.EvaluateAsync<bool>(
                "[document.body, document.querySelector('main')].every(part => part.scrollWidth <= innerWidth)"));
    }

    [Fact]
    public async Task Dashboard_TimersDisabled_DetectsDisconnectAndReconnect()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync(beds: ["a"]);

        // Chromium throttles a hidden tab's timers only after five minutes, and never under automation.
        await page.AddInitScriptAsync("""
            Object.defineProperty(document, "hidden", { value: true });
            globalThis.setInterval = globalThis.setTimeout = () => 0;
            """);
        await page.GotoAsync(monitor.Address);
        await WaitUntilAsync(async () => await page.Locator(".tile").CountAsync() == 1);

        await monitor.RestartAsync(new(), () => WaitUntilAsync(async () => await page.TitleAsync() == "NOT LIVE"));
        await WaitUntilAsync(async () => await page.TitleAsync() == "Biosignal");
    }

    private static async Task WaitForAlarmToneAsync(IPage page) =>
        await WaitUntilAsync(() => page.EvaluateAsync<bool>("bursts > 0"));

    private static async Task WaitForTraceUpdatesAsync(ILocator canvas)
    {
        HashSet<string> frames = [];
        await WaitUntilAsync(async () =>
            frames.Add(await canvas.EvaluateAsync<string>(DrawnColumnsScript)) && frames.Count > 5);
    }

    private static async Task WaitUntilAsync(Func<Task<bool>> condition)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        while (!await condition())
            await Task.Delay(100, timeout.Token);
    }
}
