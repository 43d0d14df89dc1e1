using System.Text.Json.Nodes;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Settings;

namespace Biosignal.Monitor.Tests.Processes;

public class StateTopicTests
{
    private const string NoAlarmState = """{"alarm":null,"priority":null,"heartRate":72}""";

    [Fact]
    public async Task StateTopic_HomeAssistantEnabled_RetainsStateAcknowledgesByButtonAndClearsHeartRateOnStop()
    {
        using var directory = new TempDirectory();
        using var broker = new Mosquitto(directory);
        await broker.StartAsync();
        using var monitor = await MonitorProcess.StartAsync(
            directory,
            """{"Id":"home","Mqtt":{"HomeAssistant":true}}""",
            "monitor",
            "--broker",
            broker.Url);
        using var device = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await device.WaitForMessageAsync("/status", text => text == "online");
        await device.SendBlocksAsync("a.1", TestClient.CreateAsystoleEcg().GenerateBlocks());
        await device.WaitForMessageAsync("a.1/state", IsAsystole);

        using var lateSubscriber = await TestClient.ConnectAsync(broker.Url, "#");
        await lateSubscriber.WaitForMessageAsync("a.1/state", IsAsystole);
        const string ButtonTopic = "homeassistant/button/biosignal_a_2e1_acknowledge/config";
        await lateSubscriber.WaitForMessageAsync(ButtonTopic, text => text != "");
        await lateSubscriber.WaitForMessageAsync(
            "_heart_rate/config",
            text => text.Contains("beds/a.1/state", StringComparison.Ordinal));
        var button = JsonNode.Parse(lateSubscriber.GetPayloads(ButtonTopic)[0])!;
        Assert.Equal("biosignal/monitors/home/status", (string?)button["availability_topic"]);
        await lateSubscriber.PublishAsync((string)button["command_topic"]!, (string)button["payload_press"]!);
        await lateSubscriber.WaitForAlertAsync("a.1", AlertKinds.Asystole, AlertState.Acknowledged);

        await device.SendBlocksAsync("b", TestClient.CreateAsystoleEcg(seconds: 11).GenerateBlocks());
        await lateSubscriber.WaitForMessageAsync("b/state", text => JsonNode.Parse(text)!["heartRate"] is not null);
        monitor.Child.SendSignal("TERM");
        await lateSubscriber.WaitForMessageAsync("/status", text => text == "offline");
        Assert.Null(JsonNode.Parse(lateSubscriber.GetPayloads("b/state")[^1])!["heartRate"]);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(true, 3)]
    public async Task StateTopic_BedIdleThenRetired_ClearsHeartRateThenRemovesTopics(
        bool isDiscoveryEnabled,
        int expectedEntityCount)
    {
        using var directory = new TempDirectory();
        var settings = new MonitorSettings
        {
            Storage = new StorageSettings { Record = false },
            Mqtt = new MqttSettings { Port = 0, HomeAssistant = isDiscoveryEnabled },
        };
        using var ward = new TestWard(directory, settings);
        var broker = ward.GetService<IBroker>();
        using var stoppingSource = new CancellationTokenSource();
        var brokerTask = broker.RunAsync(
            ward.GetService<MessageRouter>(),
            ward.Publisher,
            ward.GetService<RejectionReporter>(),
            stoppingSource.Token);
        using var client = await TestClient.ConnectAsync(broker.Address, "#");
        long index = 0;
        void SendVitals(double heartRate)
        {
            ward.HeartRate = heartRate;
            ward.SendSamples(250 * index++);
            ward.AdvanceTime(1);
        }

        SendVitals(72);
        await client.WaitForMessageAsync("a/state", text => text == NoAlarmState);
        SendVitals(73);
        ward.EmitAlert("1", AlertKinds.ExtremeBradycardia);
        ward.EmitAlert("2", AlertKinds.Asystole);
        SendVitals(74);
        await client.WaitForMessageAsync("a/state", IsAsystole);
        Assert.DoesNotContain(client.GetPayloads("a/state"), text => text.Contains("73", StringComparison.Ordinal));

        ward.EmitAlert("1", AlertKinds.ExtremeBradycardia, AlertState.Cleared);
        ward.EmitAlert("2", AlertKinds.Asystole, AlertState.Cleared);
        SendVitals(71);
        for (int second = 0; second < 6; second++)
            SendVitals(72);
        await client.WaitForMessageAsync("a/state", text => text == NoAlarmState);

        ward.AdvanceTime(30);
        await client.WaitForMessageAsync(
            "a/state",
            text => text == """{"alarm":"no-data","priority":"medium","heartRate":null}""");
        ward.Bed.AcknowledgeAll("a nurse");
        ward.AdvanceTime((60 * settings.Ward.RetireAfterMinutes) + 1);
        await client.WaitForMessageAsync("a/state", text => text == "");
        string[] configs = [.. client.Topics.Where(topic => topic.EndsWith("/config", StringComparison.Ordinal))];
        Assert.Equal(expectedEntityCount, configs.Length);
        foreach (string topic in configs)
            await client.WaitForMessageAsync(topic, text => text == "");
        await stoppingSource.CancelAsync();
        await brokerTask;
    }

    private static bool IsAsystole(string state) =>
        state.StartsWith("""{"alarm":"asystole","priority":"high",""", StringComparison.Ordinal);
}
