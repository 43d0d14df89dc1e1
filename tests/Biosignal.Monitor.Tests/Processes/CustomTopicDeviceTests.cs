using System.Globalization;
using Biosignal.Analysis.Events;
using MQTTnet;

namespace Biosignal.Monitor.Tests.Processes;

public class CustomTopicDeviceTests
{
    private static readonly string Rate = TestClient.CreateAsystoleEcg()
        .GenerateBlocks().First().Channel.RateHz.ToString(CultureInfo.InvariantCulture);

    [Fact]
    public async Task Publish_UnframedNumbersOnEmbeddedBroker_RaisesAlarmAndHintsAtUnknownTopic()
    {
        using var directory = new TempDirectory();
        using var monitor =
            await MonitorProcess.StartAsync(directory, "{}", "monitor", "--topic", "ecg/raw", "--rate", Rate);
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/#");
        Assert.False((await client.PublishAsync("ecg/raw", "hello")).IsSuccess);
        foreach (string sample in FormatSamples())
            Assert.True((await client.PublishAsync("ecg/raw", sample)).IsSuccess);
        await client.WaitForAlertAsync("ecg-raw", AlertKinds.Asystole);

        await client.PublishAsync("esp32/ecg", "512");
        await monitor.Child.WaitForLineAsync("--topic 'esp32/ecg' --rate HZ");
    }

    [Fact]
    public async Task Publish_NamedFieldOnExternalBroker_RaisesAlarm()
    {
        using var directory = new TempDirectory();
        using var broker = await Mosquitto.StartNewAsync(directory);
        string settings = $$"""{"Beds":[{"Id":"a","Topic":"/esp","Rate":{{Rate}},"Channel":"lead","Unit":"mV"}]}""";
        using var monitor = await MonitorProcess.StartAsync(directory, settings, "monitor", "--broker", broker.Url);
        using var client = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await client.WaitForMessageAsync("/status", text => text == "online");
        foreach (string[] samples in FormatSamples().Chunk(100))
            await client.PublishAsync("/esp", $$"""{"battery":87,"lead":[{{string.Join(',', samples)}}]}""");
        await client.WaitForAlertAsync("a", AlertKinds.Asystole);
    }

    [Fact]
    public async Task Publish_CustomTopicFromOtherDevice_IsNotAuthorized()
    {
        const string Settings = """
            {"Beds":[{"Id":"a","Topic":"ecg","Rate":250}],
             "Mqtt":{"Users":[{"Name":"a","Password":"secret"},{"Name":"b","Password":"secret"}]}}
            """;
        using var directory = new TempDirectory();
        using var monitor = await MonitorProcess.StartAsync(directory, Settings);
        using var authorizedDevice =
            await TestClient.ConnectAsync(monitor.BrokerUrl, configure: o => o.WithCredentials("a", "secret"));
        using var otherDevice =
            await TestClient.ConnectAsync(monitor.BrokerUrl, configure: o => o.WithCredentials("b", "secret"));
        Assert.True((await authorizedDevice.PublishAsync("ecg", "512")).IsSuccess);
        Assert.Equal(
            MqttClientPublishReasonCode.NotAuthorized,
            (await otherDevice.PublishAsync("ecg", "512")).ReasonCode);
    }

    private static IEnumerable<string> FormatSamples() => TestClient.CreateAsystoleEcg()
        .GenerateBlocks()
        .SelectMany(block => block.Samples.ToArray())
        .Select(sample => sample.ToString(CultureInfo.InvariantCulture));
}
