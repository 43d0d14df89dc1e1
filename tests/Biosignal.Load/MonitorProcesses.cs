using System.Diagnostics;
using System.Globalization;
using System.Text.Json.Nodes;

namespace Biosignal.Load;

/// <summary>
/// The system under test: a standalone monitor with its embedded broker or mosquitto, or a cluster's nodes.
/// </summary>
internal sealed class MonitorProcesses(string executable) : IDisposable
{
    private readonly HttpClient http = new(new HttpClientHandler { UseProxy = false });
    private readonly List<(ChildProcess Process, string DashboardUrl)> running = [];
    private TempDirectory? directory;
    private Mosquitto? mosquitto;
    private RedisServer? redis;

    public string BrokerUrl { get; private set; } = "";

    public IEnumerable<string> Warnings =>
        running.SelectMany(item => item.Process.Errors)
            .Where(line => line.StartsWith("warning", StringComparison.Ordinal));

    public long BytesOnDisk =>
        new DirectoryInfo(directory!.Path).EnumerateFiles("*", SearchOption.AllDirectories).Sum(file => file.Length);

    /// <summary>The sum of the monitors' peak resident memory, as reported by the operating system.</summary>
    public double PeakMegabytes => running.Sum(item =>
    {
        using var process = Process.GetProcessById(item.Process.Id);
        return process.PeakWorkingSet64 / (double)(1 << 20);
    });

    public async Task StartAsync(int bedCount, int nodeCount, bool usesMosquitto)
    {
        directory = new TempDirectory();
        var settings = new JsonObject { ["Ward"] = new JsonObject { ["MaxBeds"] = bedCount } };
        await File.WriteAllTextAsync(directory["appsettings.json"], settings.ToJsonString());
        object[] command = ["monitor", "--quiet", "--mqtt-port", 0, "--http-port", 0];
        if (usesMosquitto || nodeCount > 0)
        {
            mosquitto = await Mosquitto.StartNewAsync(directory, "allow_anonymous true\nset_tcp_nodelay true");
            command = [.. command, "--broker", mosquitto.Url];
        }

        if (nodeCount == 0)
        {
            await LaunchAsync(command, "Monitoring;");
            return;
        }

        redis = new RedisServer(directory);
        await redis.StartAsync();
        command = [.. command, "--cluster", redis.Url];
        for (int node = 0; node < nodeCount; node++)
            await LaunchAsync([.. command, "--cluster-port", ChildProcess.GetFreePort()], "joined");
        await Task.Delay(TimeSpan.FromSeconds(3));
    }

    /// <summary>Returns each metric summed over the monitors.</summary>
    public async Task<Dictionary<string, double>> ReadMetricsAsync()
    {
        string[] pages = await Task.WhenAll(
            running.Select(item => http.GetStringAsync(new Uri(item.DashboardUrl + "metrics"))));
        return pages.SelectMany(page => page.Split('\n'))
            .Where(line => line.StartsWith("biosignal_", StringComparison.Ordinal))
            .Select(line => line["biosignal_".Length..].Split(' '))
            .GroupBy(parts => parts[0], parts => double.Parse(parts[1], CultureInfo.InvariantCulture))
            .ToDictionary(metric => metric.Key, metric => metric.Sum());
    }

    public void Dispose()
    {
        running.ForEach(item => item.Process.Dispose());
        mosquitto?.Dispose();
        redis?.Dispose();
        directory?.Dispose();
        http.Dispose();
    }

    private async Task LaunchAsync(object[] command, string readyText)
    {
        var process = new ChildProcess(executable, command, directory!.Path);
        running.Add((process, ""));
        running[^1] = (process, (await process.WaitForLineAsync("Dashboard: ")).Split(' ')[^1]);
        BrokerUrl = (await process.WaitForLineAsync("MQTT broker: ")).Split(' ')[^1];
        await process.WaitForLineAsync(readyText);
    }
}
