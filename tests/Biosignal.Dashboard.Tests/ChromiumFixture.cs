using Microsoft.Playwright;

namespace Biosignal.Dashboard.Tests;

/// <summary>
/// Launches the system's Chromium headless, once per test class. Its network access is restricted to loopback.
/// </summary>
public sealed class ChromiumFixture : IAsyncLifetime
{
    // Reached only by a failing test.
    private const int TimeoutMs = 90_000;

    private IPlaywright? playwright;
    private IBrowser? browser;

    public async Task<IPage> CreatePageAsync(int width = 1280, int height = 720)
    {
        string executablePath = TestPrerequisites.RequireProgram("chromium", "chromium-browser", "google-chrome");
        playwright ??= await Playwright.CreateAsync();
        browser ??= await playwright.Chromium.LaunchAsync(
            new()
            {
                ExecutablePath = executablePath,
                Args =
                [
                    "--disable-background-networking",
                    "--no-proxy-server",
                    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                ],
            });
        foreach (var previousContext in browser.Contexts.ToArray())
            await previousContext.CloseAsync();

        var page = await browser.NewPageAsync(
            new()
            {
                ViewportSize = new() { Width = width, Height = height },
                IgnoreHTTPSErrors = true,
            });
        page.SetDefaultTimeout(TimeoutMs);
        Assertions.SetDefaultExpectTimeout(TimeoutMs);
        return page;
    }

    public ValueTask InitializeAsync() => ValueTask.CompletedTask;

    public async ValueTask DisposeAsync()
    {
        if (browser is not null)
            await browser.DisposeAsync();
        playwright?.Dispose();
    }
}
