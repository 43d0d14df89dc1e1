using System.Text.Json.Nodes;

namespace Biosignal.Cluster.Tests.Support;

/// <summary>
/// Runs the real executable as one node. Its cluster port and data directory persist across restarts.
/// </summary>
internal sealed class NodeProcess(string name, TempDirectory directory, string redisUrl, string brokerUrl) : IDisposable
{
    private readonly HttpClient http = new(new HttpClientHandler { UseProxy = false });
    private ChildProcess? child;

    public string Name => name;

    public int Port { get; } = ChildProcess.GetFreePort();

    public string DashboardUrl { get; private set; } = "";

    public string RedisUrl { get; set; } = redisUrl;

    public string BrokerUrl { get; set; } = brokerUrl;

    public string DataDir { get; set; } = directory[name];

    /// <summary>The contents of the node's settings file.</summary>
    public JsonObject Settings { get; } = new() { ["Id"] = name };

    public object[] Arguments { get; set; } = [];

    public Dictionary<string, string> Environment { get; } = [];

    public ChildProcess Child => child!;

    public bool IsRunning => child is { HasExited: false };

    public string Log => $"--- {name}\n{string.Join('\n', child?.Errors ?? [])}";

    public ChildProcess Launch()
    {
        child?.Dispose();
        string settingsPath = directory[$"{name}-{Port}.json"];
        File.WriteAllText(settingsPath, Settings.ToJsonString());
        object[] arguments =
        [
            "monitor", "--cluster", RedisUrl, "--cluster-port", Port, "--broker", BrokerUrl,
            "--http-port", 0, "--data-dir", DataDir, "--settings", settingsPath, "--quiet", .. Arguments,
        ];
        return child = new ChildProcess(ChildProcess.BiosignalPath, arguments, environment: Environment);
    }

    public async Task StartAsync(bool waitForJoin = true)
    {
        DashboardUrl = (await Launch().WaitForLineAsync("Dashboard: ")).Split(' ')[^1];
        if (waitForJoin)
            await Child.WaitForLineAsync("has joined the cluster");
    }

    public async Task<int> StopAsync()
    {
        Child.SendSignal("TERM");
        return await Child.WaitForExitAsync();
    }

    public async Task<string> GetTextAsync(string path)
    {
        using var response = await http.GetAsync(new Uri(DashboardUrl + path));
        return await response.Content.ReadAsStringAsync();
    }

    public async Task<JsonNode> GetJsonAsync(string path) => JsonNode.Parse(await GetTextAsync(path))!;

    public async Task<Dictionary<string, JsonNode>> GetBedsAsync() =>
        (await GetJsonAsync("api/beds")).AsArray().ToDictionary(bed => (string)bed!["id"]!, bed => bed!);

    public async Task<int> PostAsync(string path, object body)
    {
        using var response = await http.PostAsJsonAsync(new Uri(DashboardUrl + path), body);
        return (int)response.StatusCode;
    }

    public void Dispose()
    {
        child?.Dispose();
        http.Dispose();
    }
}
