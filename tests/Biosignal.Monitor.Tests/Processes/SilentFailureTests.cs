using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Tests.Processes;

/// <summary>Tests network connections and external brokers that fail without reporting an error.</summary>
public sealed class SilentFailureTests : IDisposable
{
    private const string SettingsJson = """{"Id":"m"}""";

    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task HealthCheck_NetworkPartition_ReportsDisconnectAndAnalysesBacklogOnReconnect()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var proxy = new TcpProxy(broker.Port);
        using var monitor = await MonitorProcess.StartAsync(directory, SettingsJson, "monitor", "--broker", proxy.Url);
        using var client = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await monitor.WaitForHealthTextAsync("ok\n");

        proxy.BeginPartition();
        await client.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());
        await monitor.WaitForHealthTextAsync("not connected");
        proxy.EndPartition();
        await client.WaitForAlertAsync("a", AlertKinds.Asystole);
        await client.WaitForMessageAsync("m/status", text => text == "online");
    }

    [Theory]
    [InlineData("topic write biosignal/#", "not passing samples on")]
    [InlineData("topic biosignal/beds/+/samples/#", "refuses alerts")]
    public async Task HealthCheck_AclBlocksSamplesOrAlerts_ReportsError(
        string rule,
        string expectedError)
    {
        await File.WriteAllTextAsync(directory["acl"], rule + "\n");
        using var broker =
            await Mosquitto.StartNewAsync(directory, $"allow_anonymous true\nacl_file {directory["acl"]}");
        using var monitor = await MonitorProcess.StartAsync(directory, SettingsJson, "monitor", "--broker", broker.Url);
        await monitor.Child.WaitForLineAsync("connected to the broker");
        using var client = await TestClient.ConnectAsync(broker.Url);
        await client.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());
        await monitor.WaitForHealthTextAsync(expectedError);
    }

    [Fact]
    public async Task AlertsCommand_BrokerAndMonitorRestart_MissesNoAlertAndReportsEachOutage()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var proxy = new TcpProxy(broker.Port);
        using var monitor = await MonitorProcess.StartAsync(directory, SettingsJson, "monitor", "--broker", broker.Url);
        using var listener = ChildProcess.StartBiosignal("alerts", "--broker", proxy.Url);
        await listener.WaitForLineAsync("Listening");
        await monitor.WaitForHealthTextAsync("ok\n");

        // The alert is raised before both restarts, so that only the listener's resend request can deliver it.
        proxy.BeginPartition();
        using (var device = await TestClient.ConnectAsync(broker.Url, "biosignal/beds/+/alerts"))
        {
            await device.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());
            await device.WaitForAlertAsync("a", AlertKinds.Asystole);
        }

        await listener.WaitForLineAsync("no alerts can arrive until it is back");
        monitor.Child.SendSignal("TERM");
        await monitor.Child.WaitForExitAsync();
        broker.Dispose();
        await broker.StartAsync();
        using var restarted =
            await MonitorProcess.StartAsync(directory, SettingsJson, "monitor", "--broker", broker.Url);
        proxy.EndPartition();
        await listener.WaitForLineAsync("ALARM asystole");

        restarted.Child.Kill();
        await listener.WaitForLineAsync("monitor m is offline");
    }

    [Fact]
    public async Task Status_MonitorKilledWhileBrokerIsDown_DoesNotRemainOnline()
    {
        using var broker = await Mosquitto.StartNewAsync(
            directory,
            $"allow_anonymous true\npersistence true\npersistence_location {directory.Path}/\nautosave_interval 1");
        using var monitor = await MonitorProcess.StartAsync(directory, SettingsJson, "monitor", "--broker", broker.Url);
        await Polling.WaitUntilAsync(
            () =>
                File.Exists(directory["mosquitto.db"])
                && File.ReadAllText(directory["mosquitto.db"]).Contains("online", StringComparison.Ordinal),
            () => "mosquitto never saved the status.");
        broker.Dispose();
        monitor.Child.Kill();
        await Task.Delay(TimeSpan.FromSeconds(10));
        await broker.StartAsync();

        using var client = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await client.PublishAsync("biosignal/marker", "after the retained messages");
        await client.WaitForMessageAsync("/marker", _ => true);
        Assert.DoesNotContain("online", client.GetPayloads("m/status"));
    }
}
