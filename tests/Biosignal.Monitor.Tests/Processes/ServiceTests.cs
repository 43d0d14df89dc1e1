using Biosignal.Analysis.Events;
using Biosignal.Recordings;

namespace Biosignal.Monitor.Tests.Processes;

public sealed class ServiceTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Monitor_EcgStops_RaisesAsystoleWithin5SecondsAndExitsCleanlyOnSigterm()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGTERM.");
        using var monitor = await MonitorProcess.StartAsync(directory);
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/#");
        using var alertsProcess = ChildProcess.StartBiosignal("alerts", "--broker", monitor.BrokerUrl, "--json");
        await alertsProcess.WaitForLineAsync("Listening");

        // Nothing later than 5 s after the last beat is ever sent.
        var ecg = TestClient.CreateAsystoleEcg();
        double lastBeatSeconds = ecg.GenerateBeats()[^1].Seconds;
        await client.SendBlocksAsync(
            "a",
            ecg.GenerateBlocks(25).TakeWhile(block => block.EndSeconds <= lastBeatSeconds + 5));
        var asystole = await client.WaitForAlertAsync("a", AlertKinds.Asystole);
        Assert.Equal(AlertPriority.High, asystole.Priority);
        Assert.InRange(asystole.At - lastBeatSeconds, 4, 5);
        Assert.Equal(asystole.ToJson(), await alertsProcess.WaitForLineAsync("\"kind\":\"asystole\""));
        await client.WaitForMessageAsync("a/alarms", text => text.Contains(asystole.Id, StringComparison.Ordinal));
        await client.WaitForMessageAsync(
            "a/beats",
            text => text.Contains("\"type\":\"beat\"", StringComparison.Ordinal));
        Assert.Contains("biosignal_alerts_total{kind=\"asystole\"} 1", (await monitor.GetAsync("metrics")).Text);

        foreach (var child in new[] { alertsProcess, monitor.Child })
        {
            child.SendSignal("TERM");
            Assert.Equal(0, await child.WaitForExitAsync());
        }

        await client.WaitForMessageAsync("/status", text => text == "offline");
        Assert.DoesNotContain(client.Alerts, alert => alert.Id == asystole.Id && alert.State == AlertState.Cleared);
    }

    [Fact]
    public async Task Restart_AfterSigkill_KeepsAlertsActiveAlarmAndReadableRecording()
    {
        AlertEvent asystole;
        using (var killedMonitor = await MonitorProcess.StartAsync(directory))
        {
            using var device = await TestClient.ConnectAsync(killedMonitor.BrokerUrl, "biosignal/beds/+/alerts");
            await device.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks(125));
            asystole = await device.WaitForAlertAsync("a", AlertKinds.Asystole);

            // No-data after 3 s shows that the guaranteed 2 s flush interval has elapsed since the last sample.
            await Polling.WaitUntilAsync(
                () => device.Alerts.Any(alert => alert is { Kind: AlertKinds.NoData, At: 20 }),
                () => "The no-data alarm was not raised.");
        }

        using var recording =
            Recording.Open(Assert.Single(Directory.GetFiles(directory["data/recordings/a"], "*.bdf")));
        Assert.Equal(20, recording.DurationSeconds);

        using var monitor = await MonitorProcess.StartAsync(directory);
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/#");
        Assert.Equal(asystole, await client.WaitForAlertAsync("a", AlertKinds.Asystole));
        await client.WaitForMessageAsync("a/alarms", text =>
            text.Contains(asystole.Id, StringComparison.Ordinal)
            && text.Contains("\"ongoing\":true", StringComparison.Ordinal));
        await client.AcknowledgeAsync(asystole);
        await client.WaitForAlertAsync("a", AlertKinds.Asystole, AlertState.Acknowledged);
    }

    [Fact]
    public async Task Recording_TruncatedBySigkill_OpensInExternalReaderWithAnnotations()
    {
        string reader = TestPrerequisites.RequireProgram("save2gdf");
        using (var killedMonitor = await MonitorProcess.StartAsync(directory))
        {
            using var player = await ChildProcess.RunBiosignalAsync(
                "replay",
                Repository.GetPath("replay-data", "synthetic-asystole.hea"),
                "--to",
                killedMonitor.BrokerUrl,
                "--bed",
                "a",
                "--speed",
                "max",
                "--binary");
            Assert.Equal(0, player.ExitCode);
            await killedMonitor.Child.WaitForLineAsync("cleared asystole");
            await killedMonitor.Child.WaitForLineAsync("ALARM no-data");
        }

        using var externalReader = new ChildProcess(
            reader,
            ["-JSON", Assert.Single(Directory.GetFiles(directory["data/recordings/a"], "*.bdf"))]);
        Assert.Equal(0, await externalReader.WaitForExitAsync());
        Assert.Contains(externalReader.Output, line => line.Contains("asystole raised", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Demo_Running_ShowsEveryBedAndSecondMonitorReportsResourceInUse()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows has no SIGTERM.");
        using var demo = await MonitorProcess.StartAsync(directory, command: "demo");
        foreach (string header in Directory.GetFiles(Repository.GetPath("replay-data"), "*.hea"))
            await demo.Child.WaitForLineAsync($"{Path.GetFileNameWithoutExtension(header),-20} heart rate");
        Assert.Contains((await demo.GetAsync("healthz")).Text, new[] { "ok\n", "falling behind\n" });

        (object Mqtt, object Http, string Data, string Expected)[] conflicts =
        [
            (new Uri(demo.BrokerUrl).Port, 0, "other", "--mqtt-port"),
            (0, new Uri(demo.DashboardUrl).Port, "other", "--http-port"),
            (0, 0, "data", "in use by another monitor"),
        ];
        foreach (var (mqtt, http, data, expected) in conflicts)
        {
            using var second = await ChildProcess.RunBiosignalAsync(
                "monitor",
                "--mqtt-port",
                mqtt,
                "--http-port",
                http,
                "--data-dir",
                directory[data]);
            Assert.Equal(1, second.ExitCode);
            Assert.Contains(expected, Assert.Single(second.Errors));
        }

        demo.Child.SendSignal("TERM");
        Assert.Equal(0, await demo.Child.WaitForExitAsync());
    }

    [Fact]
    public async Task Monitor_BoardDisconnectedAndReconnected_RaisesAndClearsNoData()
    {
        string socat = TestPrerequisites.RequireProgram("socat");
        await File.WriteAllLinesAsync(
            directory["board.txt"],
            new SyntheticEcg { Seconds = 4 }
                .GenerateSamples()
                .Select(mv => $"{512 + (int)(200 * mv)}"));
        async Task<ChildProcess> StartSerialSourceAsync()
        {
            var socatProcess = new ChildProcess(
                socat,
                [
                    $"pty,raw,echo=0,link={directory["port"]}",
                    $"SYSTEM:while sleep 1 && head -n 250 {directory["board.txt"]}; do true; done",
                ]);
            await Polling.WaitUntilAsync(() => File.Exists(directory["port"]), () => "socat did not create the port.");
            return socatProcess;
        }

        using var first = await StartSerialSourceAsync();
        using var monitor = await MonitorProcess.StartAsync(
            directory,
            "{}",
            "monitor",
            "--serial",
            directory["port"],
            "--device", "text", "--rate", 250, "--bed",
            "a");
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/#");
        await client.WaitForMessageAsync("a/vitals", _ => true);
        first.Kill();
        File.Delete(directory["port"]);
        await client.WaitForMessageAsync(
            "a/alarms",
            text => text.Contains(AlertKinds.NoData, StringComparison.Ordinal));

        using var second = await StartSerialSourceAsync();
        await client.WaitForMessageAsync(
            "a/alarms",
            text => !text.Contains(AlertKinds.NoData, StringComparison.Ordinal));
    }
}
