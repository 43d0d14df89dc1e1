using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;

namespace Biosignal.Monitor.Tests.Processes;

public sealed class HostTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Monitor_UnderSystemd_NotifiesReadyWatchdogAndStopping()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "systemd requires Linux.");
        using var systemd = new Socket(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified);
        systemd.Bind(new UnixDomainSocketEndPoint(directory["notify"]));
        using var timeout = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        async Task WaitForNotificationAsync(string expectedState)
        {
            byte[] buffer = new byte[256];
            string received;
            do
                received = Encoding.UTF8.GetString(buffer, 0, await systemd.ReceiveAsync(buffer, timeout.Token));
            while (received != expectedState);
        }

        using var child = MonitorProcess.Launch(
            directory,
            "{}",
            ["monitor"],
            new() { ["NOTIFY_SOCKET"] = directory["notify"], ["WATCHDOG_USEC"] = "200000" });
        await WaitForNotificationAsync("READY=1");
        await WaitForNotificationAsync("WATCHDOG=1");
        await WaitForNotificationAsync("WATCHDOG=1");
        Assert.StartsWith("Dashboard: ", await child.WaitForLineAsync("Dashboard"));

        child.SendSignal("TERM");
        await WaitForNotificationAsync("STOPPING=1");
        Assert.Equal(0, await child.WaitForExitAsync());
    }

    [Fact]
    public async Task Logging_EnvironmentOverrides_WritesJsonAtDebugLevel()
    {
        var environment = new Dictionary<string, string>
        {
            ["BIOSIGNAL_LOGGING__FORMAT"] = "json",
            ["BIOSIGNAL_LOGGING__LEVEL"] = "debug",
            ["BIOSIGNAL_DATA"] = "unrelated",
        };
        using var child = MonitorProcess.Launch(directory, """{"Beds":[{"Id":"a"}]}""", ["monitor"], environment);
        await child.WaitForLineAsync("Monitoring");

        var lines = child.Errors.Select(line => JsonNode.Parse(line)!).ToList();
        Assert.Equal(("Debug", "a"), ((string?)lines[0]["LogLevel"], (string?)lines[0]["State"]!["Bed"]));
        Assert.StartsWith("http://127.0.0.1:", (string?)lines[1]["State"]!["Address"]);
        Assert.All(lines, line => Assert.EndsWith("Z", (string?)line["Timestamp"]));
    }

    [Fact]
    public async Task Monitor_DefaultSettings_KeepsPublishedLogLinesAndMetricNames()
    {
        using var monitor = await MonitorProcess.StartAsync(directory);
        await monitor.Child.WaitForLineAsync("Monitoring");
        Assert.Equal(
            ["Dashboard:", "MQTT", "Data:", "Monitoring;"],
            monitor.Child.Errors.Select(line => line.Split(' ')[0]));

        string[] expected =
        [
            "alarms_active gauge", "alerts_total counter", "bed_faults_total counter", "beds gauge",
            "broker_connected gauge", "events_dropped_total counter", "falling_behind gauge",
            "messages_refused_total counter", "outbox_messages gauge", "processor_seconds gauge",
            "resident_memory_bytes gauge",
            "samples_dropped_total counter", "samples_missing_total counter", "samples_repeated_total counter",
            "samples_total counter",
            "samples_unrecorded_total counter",
            "wait_seconds gauge",
        ];
        string[] lines = (await monitor.GetAsync("metrics")).Text.Split('\n');
        var types = lines.Where(line => line.StartsWith("# TYPE", StringComparison.Ordinal));
        Assert.Equal(expected.Select(type => $"# TYPE biosignal_{type}"), types.Order(StringComparer.Ordinal));
        Assert.Contains("biosignal_samples_total 0", lines);
    }
}
