using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Tests.Processes;

public sealed class SecondaryFaultTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Monitor_ClosedStdoutAndMissingSerialPort_KeepsMonitoringOtherBeds()
    {
        await File.WriteAllTextAsync(
            directory["appsettings.json"],
            """{"Beds":[{"Id":"wired","Serial":"/dev/no-such-port","Device":"ad8232"}]}""");
        object[] arguments =
        [
            "-c",
            "exec \"$@\" >&-",
            "sh",
            ChildProcess.BiosignalPath,
            "monitor", "--http-port", 0, "--mqtt-port", 0,
        ];
        using var monitor = await MonitorProcess.AttachAsync(
            new ChildProcess(TestPrerequisites.RequireProgram("sh"), arguments, directory.Path));
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/+/alerts");
        await client.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());

        await client.WaitForAlertAsync("a", AlertKinds.Asystole);
        Assert.Contains("no-such-port", (await client.WaitForAlertAsync("wired", AlertKinds.NoData)).Message);
        Assert.Contains("biosignal_alerts_total{kind=\"seizure\"} 0\n", (await monitor.GetAsync("metrics")).Text);
    }

    [Fact]
    public async Task Replay_BrokerRestart_Reconnects()
    {
        using var broker = await Mosquitto.StartNewAsync(directory);
        using var device = ChildProcess.StartBiosignal(
            "replay",
            Repository.GetPath("replay-data", "mitdb-208.hea"),
            "--to",
            broker.Url);
        await device.WaitForLineAsync("Publishing");
        broker.Dispose();
        await device.WaitForLineAsync("wait until it is back");
        await broker.StartAsync();

        using var client = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await Polling.WaitUntilAsync(() => client.Topics.Length > 0, () => "No samples were received.");
    }

    [Fact]
    public async Task Output_FileNameWithControlCharacters_IsSanitized()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Windows forbids control characters in file names.");
        string file = directory["rr\e[2J\a\u009b.txt"];
        await File.WriteAllLinesAsync(file, ["RR", .. Enumerable.Repeat("800", 40)]);
        object[][] commands =
        [
            ["info", file],
            ["info", file + "x"],
            ["analyze", file, "--out", directory["out"]],
            ["replay", file, "--speed", "max"],
        ];
        foreach (object[] command in commands)
        {
            using var child = await ChildProcess.RunBiosignalAsync(command);
            string printed = string.Concat([.. child.Output, .. child.Errors]);
            Assert.Contains("rr", printed);
            Assert.DoesNotContain(printed, char.IsControl);
        }
    }

    [Fact]
    public async Task Analyze_SmallFileWithCorruptTimestamp_ProducesBoundedOutput()
    {
        var beats = Enumerable.Repeat("800", 40).ToArray();
        await File.WriteAllLinesAsync(directory["rr.txt"], ["RR", .. beats, "4294967295", .. beats]);
        var rows = Enumerable.Range(0, 1000).Select(i => $"{(i / 250.0) + (i < 990 ? 0 : 4_000_000):F3},{i % 7}");
        await File.WriteAllLinesAsync(directory["ecg.csv"], ["time (s),ECG (mV)", .. rows]);

        using var intervals =
            await ChildProcess.RunBiosignalAsync("analyze", directory["rr.txt"], "--out", directory["out"]);
        using var waveform =
            await ChildProcess.RunBiosignalAsync("analyze", directory["ecg.csv"], "--out", directory["out"]);
        Assert.Equal((0, 2), (intervals.ExitCode, waveform.ExitCode));
        Assert.InRange(
            new DirectoryInfo(directory["out"]).GetFiles("*", SearchOption.AllDirectories).Sum(file => file.Length),
            1,
            1 << 20);
    }

    [Fact]
    public async Task LoadSettings_SystemdCredentialsDirectory_ReadsSecretFromCredential()
    {
        await File.WriteAllTextAsync(directory["secrets_nurse"], "hunter2");
        using var monitor = await MonitorProcess.AttachAsync(MonitorProcess.Launch(
            directory,
            """{"Mqtt":{"Users":[{"Name":"a","Password":{"File":"/etc/biosignal/secrets/nurse"}}]}}""",
            ["monitor"],
            new() { ["CREDENTIALS_DIRECTORY"] = directory.Path }));
        using var device = await TestClient.ConnectAsync(
            monitor.BrokerUrl.Replace("//", "//a:hunter2@", StringComparison.Ordinal)
        );
        await device.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks().Take(1));
    }
}
