using Biosignal.Analysis.Events;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Tests.Processes;

public class ExternalBrokerTests
{
    [Fact]
    public async Task Run_TwoMonitorsStartedBeforeBroker_PartitionBedsAndResubscribeAfterRestart()
    {
        using TempDirectory north = new();
        using TempDirectory south = new();
        using var broker = new Mosquitto(north);
        using var northMonitor = await MonitorProcess.StartAsync(
            north,
            """{"Id":"north","Mqtt":{"Beds":["n-*"]}}""",
            "monitor",
            "--broker",
            broker.Url);
        using var southMonitor = await MonitorProcess.StartAsync(
            south,
            """{"Id":"south","Mqtt":{"Beds":["s-1","old"]}}""",
            "monitor",
            "--broker",
            broker.Url);
        async Task<TestClient> StartBroker()
        {
            await broker.StartAsync();
            var client = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
            await client.WaitForMessageAsync("north/status", text => text == "online");
            await client.WaitForMessageAsync("south/status", text => text == "online");
            return client;
        }

        using var clientBeforeRestart = await StartBroker();
        await clientBeforeRestart.SendBlocksAsync("n-1", TestClient.CreateAsystoleEcg().GenerateBlocks());
        var asystole = await clientBeforeRestart.WaitForAlertAsync("n-1", AlertKinds.Asystole);
        broker.Dispose();

        using var clientAfterRestart = await StartBroker();
        await clientAfterRestart.WaitForMessageAsync(
            "n-1/alarms",
            text => text.Contains(asystole.Id, StringComparison.Ordinal));
        foreach (string bed in new[] { "nobody", "s-1", "n-2" })
            await clientAfterRestart.SendBlocksAsync(bed, TestClient.CreateAsystoleEcg().GenerateBlocks());
        await clientAfterRestart.WaitForAlertAsync("s-1", AlertKinds.Asystole);
        await clientAfterRestart.WaitForAlertAsync("n-2", AlertKinds.Asystole);
        Assert.Contains("biosignal_beds 2\n", (await northMonitor.GetAsync("metrics")).Text);
        Assert.Contains("biosignal_beds 1\n", (await southMonitor.GetAsync("metrics")).Text);
    }

    [Fact]
    public async Task Run_TlsAndPassword_ConnectsRejectsUntrustedCertificateAndIgnoresRetainedSamples()
    {
        using var directory = new TempDirectory();
        TestCertificate.WriteSelfSigned(directory, "broker");
        TestCertificate.WriteSelfSigned(directory, "stranger");
        using (
            var passwordTool = new ChildProcess(
                TestPrerequisites.RequireProgram("mosquitto_passwd"),
                ["-b", "-c", directory["passwords"], "ward", "hunter2"]))
        {
            await passwordTool.WaitForExitAsync();
        }
        using var broker = new Mosquitto(
            directory,
            $"certfile {directory["broker.pem"]}\nkeyfile {directory["broker.key"]}\npassword_file "
            + $"{directory["passwords"]}");
        await broker.StartAsync();
        string BuildUrl(string credentials) => $"mqtts://{credentials}127.0.0.1:{broker.Port}";

        await Assert.ThrowsAsync<IOException>(() =>
            TestClient.ConnectAsync(BuildUrl("ward:hunter2@"), caFile: directory["stranger.pem"]));
        await Assert.ThrowsAsync<BrokerRejectedException>(() =>
            TestClient.ConnectAsync(BuildUrl("ward:wrong@"), caFile: directory["broker.pem"]));
        using var client =
            await TestClient.ConnectAsync(BuildUrl("ward:hunter2@"), "biosignal/#", caFile: directory["broker.pem"]);
        await client.PublishAsync(
            "biosignal/beds/old/samples/ECG",
            JsonSamples.Write(TestClient.CreateAsystoleEcg().GenerateBlocks().First()),
            retain: true);

        using var monitor = await MonitorProcess.StartAsync(
            directory,
            """{"Mqtt":{"Username":"ward","Password":"hunter2","CaFile":"broker.pem"}}""",
            "monitor",
            "--broker",
            BuildUrl(""));
        await client.WaitForMessageAsync("/status", text => text == "online");
        await client.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());
        await client.AcknowledgeAsync(await client.WaitForAlertAsync("a", AlertKinds.Asystole));
        await client.WaitForAlertAsync("a", AlertKinds.Asystole, AlertState.Acknowledged);
        Assert.Contains("biosignal_beds 1\n", (await monitor.GetAsync("metrics")).Text);

        monitor.Child.SendSignal("TERM");
        Assert.Equal(0, await monitor.Child.WaitForExitAsync());
        await client.WaitForMessageAsync("/status", text => text == "offline");
        Assert.DoesNotContain(monitor.Child.Errors, line => line.Contains("hunter2", StringComparison.Ordinal));
    }
}
