using Biosignal.Signals;
using Microsoft.Playwright;
using static Microsoft.Playwright.Assertions;

namespace Biosignal.Dashboard.Tests;

public sealed class LeadsBrowserTests(ChromiumFixture chromium) : IClassFixture<ChromiumFixture>
{
    [Fact]
    public async Task BedViewAndStrip_TwoLeads_ShowBoth()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        var ecg = new SyntheticEcg { Seconds = 24, HeartRate = t => t < 15 ? 70 : 0 };
        await monitor.PostBlocksAsync("a", CreateTwoLeadBlocks(ecg, ecg.GenerateSamples()));

        await page.GotoAsync(monitor.Address + "#/beds/a");
        await Expect(page.Locator(".lane-caption")).ToHaveTextAsync(["II · 10 mm/mV", "V5 · 10 mm/mV"]);
        await Expect(page.GetByRole(AriaRole.Link, new() { Name = "Review" }))
            .ToHaveAttributeAsync("href", "review#recording=a");
        await page.Locator("#alarm-bar").GetByText("Strip").ClickAsync();
        var row = page.Locator("#strip .stack > div").First;
        await Expect(row.GetByLabel("II from")).ToBeVisibleAsync();
        await Expect(row.GetByLabel("V5 from")).ToBeVisibleAsync();
    }

    [Fact]
    public async Task Tile_FirstLeadFlat_ShowsPrimaryLead()
    {
        var page = await chromium.CreatePageAsync();
        await using var monitor = await TestMonitor.StartAsync();
        var ecg = new SyntheticEcg { Seconds = 30 };
        await monitor.PostBlocksAsync("a", CreateTwoLeadBlocks(ecg, new float[ecg.GenerateSamples().Length]));

        await page.GotoAsync(monitor.Address);
        await Expect(page.Locator(".tile").GetByLabel("Live trace of V5")).ToBeVisibleAsync();
    }

    private static IEnumerable<SampleBlock> CreateTwoLeadBlocks(SyntheticEcg secondLead, float[] firstLeadSamples) =>
        SyntheticEcg.SliceIntoBlocks(secondLead.Channel with { Name = "II" }, firstLeadSamples, 100)
            .Zip(
                SyntheticEcg.SliceIntoBlocks(
                    secondLead.Channel with { Name = "V5" },
                    secondLead.GenerateSamples(),
                    100),
                (a, b) => new[] { a, b })
            .SelectMany(pair => pair);
}
