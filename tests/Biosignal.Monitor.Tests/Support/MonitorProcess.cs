namespace Biosignal.Monitor.Tests.Support;

/// <summary>Runs the monitor executable as a child process, on free ports.</summary>
internal sealed record MonitorProcess(ChildProcess Child, string BrokerUrl, string DashboardUrl) : IDisposable
{
    public static Task<MonitorProcess> StartAsync(
        TempDirectory directory,
        string settings = "{}",
        string command = "monitor",
        params object[] extraArguments) => AttachAsync(Launch(directory, settings, [command, .. extraArguments]));

    public static ChildProcess Launch(
        TempDirectory directory,
        string settings,
        object[] arguments,
        Dictionary<string, string>? environment = null)
    {
        File.WriteAllText(directory["appsettings.json"], settings);
        object[] allArguments = [.. arguments, "--http-port", 0, "--mqtt-port", 0, "--data-dir", directory["data"]];
        return new ChildProcess(ChildProcess.BiosignalPath, allArguments, directory.Path, environment);
    }

    /// <summary>Reads the addresses from the log.</summary>
    public static async Task<MonitorProcess> AttachAsync(ChildProcess child)
    {
        try
        {
            return new MonitorProcess(
                child,
                (await child.WaitForLineAsync("MQTT broker: ")).Split(' ')[^1],
                (await child.WaitForLineAsync("Dashboard: ")).Split(' ')[^1]);
        }
        catch
        {
            child.Dispose();
            throw;
        }
    }

    public async Task<(int Status, string Text)> GetAsync(string path)
    {
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        using var response = await http.GetAsync(new Uri(DashboardUrl + path));
        return ((int)response.StatusCode, await response.Content.ReadAsStringAsync());
    }

    public async Task WaitForHealthTextAsync(string expectedText)
    {
        using var timeout = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        while ((await GetAsync("healthz")).Text is var text && !text.Contains(expectedText, StringComparison.Ordinal))
        {
            Assert.False(timeout.IsCancellationRequested, $"{text}\n{string.Join('\n', Child.Errors)}");
            await Task.Delay(50);
        }
    }

    public void Dispose() => Child.Dispose();
}
