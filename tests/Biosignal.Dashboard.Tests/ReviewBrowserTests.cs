using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Biosignal.Dashboard.Tests;

public sealed class ReviewBrowserTests(ChromiumFixture chromium) : IClassFixture<ChromiumFixture>, IDisposable
{
    // Returns the trace height in pixels in the top and bottom halves of the canvas, sampled just right of its centre.
    private const string TraceHeightsScript = """
        canvas => [0, 1].map(lane => {
          const height = Math.floor((canvas.height - 60) / 2);
          const { data } = canvas.getContext("2d").getImageData(canvas.width / 2 + 60, 40 + lane * height, 250, height);
          const rows = [];
          for (let i = 0; i < data.length / 4; i++) if (data[4 * i] < 90) rows.push(Math.floor(i / 250));
          return rows.length ? rows.at(-1) - rows[0] + 1 : 0;
        })
        """;

    private readonly ReviewFixture fixture = new();
    private readonly ConcurrentQueue<string> pageErrors = new();

    public void Dispose() => fixture.Dispose();

    [Fact]
    public async Task Overview_AlarmClicked_OpensStripAndUrlRestoresPosition()
    {
        var page = await OpenReviewPageAsync();
        Assert.All(await GetTraceHeightsAsync(page), height => Assert.InRange(height, 30, 80));

        await page.Locator("#overview")
            .GetByRole(AriaRole.Button, new() { NameRegex = new("^Asystole at") })
            .ClickAsync();
        await Expect(page.GetByLabel("Reading")).ToContainTextAsync("Asystole");
        await Expect(page).ToHaveURLAsync(new Regex("recording=bed-1&at=2026-03-01T22:01:(39|40)"));
        Assert.All(await GetTraceHeightsAsync(page), height => Assert.InRange(height, 1, 8));

        await page.ReloadAsync();
        await Expect(page.GetByLabel("Moment")).ToHaveTextAsync(new Regex("22:01:(39|40)"));

        await page.GetByLabel("Next: Ventricular ectopic (V)").ClickAsync();
        await Expect(page.Locator("#position")).ToHaveTextAsync(new Regex("^[56] of 8"));
        await page.Keyboard.PressAsync("Home");
        await page.Keyboard.PressAsync(".");
        await Expect(page.Locator("#position")).ToHaveTextAsync("1 of 8");

        await page.Keyboard.PressAsync("d");
        var paperBounds = (await page.Locator("#paper").BoundingBoxAsync())!;
        await page.Mouse.ClickAsync(
            paperBounds.X + 44 + ((paperBounds.Width - 44) * 30.5f / 60),
            paperBounds.Y + paperBounds.Height - 40);
        await Expect(page.GetByLabel("Moment")).ToContainTextAsync("22:02:30");
        Assert.Empty(pageErrors);
    }

    [Fact]
    public async Task Strip_CalipersSaveAndPrint_MeasureAtCurrentScaleAndExport()
    {
        var page = await OpenReviewPageAsync();
        await page.Keyboard.PressAsync("c");
        await DragMouseAsync(page, 80, 40);
        await Expect(page.GetByLabel("Reading")).ToHaveTextAsync("800 ms · 1.00 mV · 75/min");

        await page.GetByLabel("Speed").SelectOptionAsync("50");
        await page.GetByLabel("Gain").SelectOptionAsync("20");
        await DragMouseAsync(page, 80, 40);
        await Expect(page.GetByLabel("Reading")).ToHaveTextAsync("400 ms · 0.50 mV · 150/min");

        var download = await page.RunAndWaitForDownloadAsync(() => page.Locator("#save").ClickAsync());
        Assert.Equal("PNG"u8.ToArray(), File.ReadAllBytes(await download.PathAsync())[1..4]);
        await page.PdfAsync();
        await page.EmulateMediaAsync(new() { Media = Media.Print });
        await Expect(page.Locator("body > :visible")).ToHaveClassAsync(["printout"]);
        Assert.Empty(pageErrors);
    }

    [Fact]
    public async Task Relabel_BeatGroup_UpdatesReportAndExportsUntilUndone()
    {
        var page = await OpenReviewPageAsync();
        string file = Directory.GetFiles(fixture.BedDirectoryPath, "*.bdf").Single();
        byte[] originalBytes = File.ReadAllBytes(file);
        Assert.Equal((8, 0, false), await GetReportCountsAsync());

        await page.GetByLabel("Relabel 8 beats labelled V").SelectOptionAsync("F");
        await Expect(page.Locator("#edits")).ToContainTextAsync("8 beats to F");
        Assert.Equal((0, 8, true), await GetReportCountsAsync());
        var report = await page.RunAndWaitForPopupAsync(() => page.Locator("#report").ClickAsync());
        await Expect(report.Locator("[data-count=beats-F]")).ToHaveTextAsync("8");
        await Expect(report.Locator("header .kind")).ToHaveCSSAsync("text-transform", "uppercase");

        await page.GetByLabel("Next: Fusion (F)").ClickAsync();
        await page.GetByLabel("Relabel this beat as S").ClickAsync();
        await Expect(page.GetByLabel("Reading")).ToContainTextAsync("Supraventricular ectopic (edited)");
        await page.Keyboard.PressAsync("x");
        await DragMouseAsync(page, 200, 0);
        await Expect(page.Locator("#edits")).ToContainTextAsync("Artefact, 2 s");

        using var run = await ChildProcess.RunBiosignalAsync(
            "analyze",
            fixture.BedDirectoryPath,
            "--out",
            fixture.RootDirectory["out"]);
        var summary = JsonNode.Parse(File.ReadAllText(fixture.RootDirectory["out/bed-1/summary.json"]))!;
        Assert.Equal(
            (true, 7, 2),
            (
                (bool)summary["edited"]!,
                (int)summary["labels"]!["F"]!,
                Math.Round((double)summary["artefactSeconds"]!, 1)));
        Assert.Equal(
            8,
            File.ReadLines(fixture.RootDirectory["out/bed-1/beats.csv"])
                .Count(line => line.EndsWith(",label,V", StringComparison.Ordinal)));

        for (int remainingEdits = 2; remainingEdits >= 0; remainingEdits--)
        {
            await page.Locator("#undo").ClickAsync();
            await Expect(page.Locator("#edits button")).ToHaveCountAsync(remainingEdits);
        }

        Assert.Equal((8, 0, false), await GetReportCountsAsync());
        Assert.Equal(originalBytes, File.ReadAllBytes(file));
        Assert.Empty(pageErrors);
    }

    private static async Task<int[]> GetTraceHeightsAsync(IPage page)
    {
        await Expect(page.Locator("#paper")).ToHaveAttributeAsync("aria-busy", "false");
        return await page.Locator("#paper canvas").EvaluateAsync<int[]>(TraceHeightsScript);
    }

    private static async Task DragMouseAsync(IPage page, int rightPx, int downPx)
    {
        var paperBounds = (await page.Locator("#paper").BoundingBoxAsync())!;
        await page.Mouse.MoveAsync(paperBounds.X + 100, paperBounds.Y + 80);
        await page.Mouse.DownAsync();
        await page.Mouse.MoveAsync(paperBounds.X + 100 + rightPx, paperBounds.Y + 80 + downPx, new() { Steps = 3 });
        await page.Mouse.UpAsync();
    }

    private async Task<IPage> OpenReviewPageAsync()
    {
        var page = await chromium.CreatePageAsync(1440, 900);
        page.PageError += (_, error) => pageErrors.Enqueue(error);
        await page.GotoAsync(await fixture.StartServerAsync());
        await Expect(page.Locator("#about")).ToContainTextAsync("beats");
        return page;
    }

    private async Task<(int Ventricular, int Fusion, bool IsEdited)> GetReportCountsAsync()
    {
        string report = await fixture.Http.GetStringAsync("api/review/bed-1/files/report.html");
        int ParseBeatCount(char label) =>
            int.Parse(Regex.Match(report, $"\"beats-{label}\">([0-9]+)").Groups[1].ValueSpan, provider: null);
        return (
            ParseBeatCount('V'),
            ParseBeatCount('F'),
            report.Contains("Edited in review", StringComparison.Ordinal));
    }
}
