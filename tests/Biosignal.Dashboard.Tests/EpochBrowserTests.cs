using static Microsoft.Playwright.Assertions;

namespace Biosignal.Dashboard.Tests;

public sealed class EpochBrowserTests(ChromiumFixture chromium) : IClassFixture<ChromiumFixture>
{
    [Fact]
    public async Task BedView_LabelWithheld_ShowsReasonAndIntervals()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        await monitor.PostBlocksAsync("a", new SyntheticEcg { Seconds = 35 }.GenerateBlocks());

        await page.GotoAsync(monitor.Address + "#/beds/a");

        await Expect(page.Locator(".verdict")).ToContainTextAsync([
            "No AF", "SleepNeeds two minutes of sinus rhythm", "ApneaNeeds", "PR", "QT", "QTc", "ST",
        ]);
    }
}
