namespace Biosignal.Cli.Tests;

public sealed class SettingsOverrideTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Monitor_OptionsCompleteOrReplaceFileValues_Starts()
    {
        using var monitor = StartWithSettings(
            """
            { "Http": { "Port": 70000 }, "Mqtt": { "Port": -1 },
              "Cluster": { "Redis": "redis://127.0.0.1:1", "Port": 0 } }
            """,
            "monitor", "--http-port", 0, "--mqtt-port", 0, "--broker", "mqtt://127.0.0.1:1",
            "--cluster-port", ChildProcess.GetFreePort(), "--data-dir", directory["data"]);
        await monitor.WaitForLineAsync("Dashboard: ");
    }

    [Fact]
    public async Task Review_OptionsReplaceFileValues_Starts()
    {
        using var review = StartWithSettings(
            """{ "MainsHz": 55, "Http": { "Port": 70000 }, "Cluster": { "Redis": "redis://127.0.0.1:1" } }""",
            "review", Repository.GetPath("replay-data"), "--mains", 50, "--http-port", 0, "--no-browser");
        await review.WaitForLineAsync("Review: ");
    }

    [Theory]
    [InlineData("""{ "Mqtt": { "Port": -1 } }""", "s.json: Mqtt.Port is -1")]
    [InlineData("""{ "Ward": { "MaxBeds": 1 } }""", "biosignal: Ward.MaxBeds is 1")]
    public async Task Demo_InvalidEffectiveSettings_NamesFileOnlyIfFileIsInvalid(string json, string expectedMessage)
    {
        using var demo = StartWithSettings(json, "demo", "--data-dir", directory["data"]);
        Assert.Equal(2, await demo.WaitForExitAsync());
        Assert.Contains(expectedMessage, Assert.Single(demo.Errors), StringComparison.Ordinal);
    }

    private ChildProcess StartWithSettings(string json, params object[] arguments)
    {
        File.WriteAllText(directory["s.json"], json);
        return ChildProcess.StartBiosignal([.. arguments, "--settings", directory["s.json"]]);
    }
}
