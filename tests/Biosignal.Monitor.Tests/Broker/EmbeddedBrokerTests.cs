using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using System.Reactive.Linq;
using Biosignal.Analysis;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Diagnostics.Metrics.Testing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Testing;
using MQTTnet;
using MQTTnet.Formatter;

namespace Biosignal.Monitor.Tests.Broker;

public sealed class EmbeddedBrokerTests : IDisposable
{
    private const string UsersJson = """
        {"Mqtt":{"Users":[
          {"Name":"a","Password":"secret-a"},
          {"Name":"b","Password":"secret-b"},
          {"Name":"screen","Password":"secret-s","Role":"viewer","Beds":["a"]},
          {"Name":"nurse","Password":"secret-n","Role":"operator"}]}}
        """;

    private static readonly byte[] BlockPayload =
        JsonSamples.Write(new SyntheticEcg { Seconds = 1 }.GenerateBlocks().First());

    private readonly TempDirectory directory = new();
    private readonly FakeLogCollector logCollector = new();

    private IEnumerable<string> LoggedLines => logCollector.GetSnapshot().Select(record => record.Message);

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Start_DefaultSettings_ListensOnIPv4AndIPv6LoopbackOnly()
    {
        await using var service = await StartMonitorAsync();
        int[] ports = [new Uri(service.BrokerAddress).Port, new Uri(service.DashboardAddress).Port];
        var listeners = IPGlobalProperties
            .GetIPGlobalProperties()
            .GetActiveTcpListeners()
            .Where(listener => ports.Contains(listener.Port))
            .ToList();
        bool hasIPv6 = NetworkInterface
            .GetAllNetworkInterfaces()
            .Any(networkInterface =>
                networkInterface.GetIPProperties().UnicastAddresses.Any(unicast =>
                    unicast.Address.Equals(IPAddress.IPv6Loopback)));

        Assert.All(listeners, listener => Assert.True(IPAddress.IsLoopback(listener.Address)));
        Assert.Equal(hasIPv6 ? 2 : 1, listeners.Count(listener => listener.Port == ports[0]));
    }

    [Fact]
    public async Task Publish_MalformedMessages_AreRejectedCountedAndThrottledWithoutAffectingBed()
    {
        await using var service = await StartMonitorAsync();
        using var client = await TestClient.ConnectAsync(service.BrokerAddress, "biosignal/#");
        foreach (var block in TestClient.CreateAsystoleEcg().GenerateBlocks(250))
        {
            await client.SendBlocksAsync("a", [block]);
            var result =
                await client.PublishAsync(Topics.Samples("a", "ECG"), """{"kind":"ecg","index":0,"samples":[1]}""");
            Assert.Equal(
                (MqttClientPublishReasonCode.PayloadFormatInvalid, true),
                (result.ReasonCode, result.ReasonString.Contains("rate", StringComparison.Ordinal)));
        }

        await client.WaitForAlertAsync("a", AlertKinds.Asystole);
        await client.WaitForMessageAsync("/refusals", text => text.Contains("malformed", StringComparison.Ordinal));
        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        Assert.Contains(
            "biosignal_messages_refused_total{reason=\"malformed\"} 20\n",
            await http.GetStringAsync(new Uri($"{service.DashboardAddress}metrics")));
        Assert.InRange(LoggedLines.Count(line => line.Contains("refused", StringComparison.Ordinal)), 1, 10);
    }

    [Fact]
    public async Task Publish_InvalidNameOrLimitExceeded_IsRejected()
    {
        await using var service = await StartMonitorAsync("""{"Ward":{"MaxBeds":1}}""");
        using var client = await TestClient.ConnectAsync(service.BrokerAddress);
        foreach (
            string topic in new[]
            {
                "../samples/ECG", "a b/samples/ECG", "<b>/samples/ECG", "a/samples/x/y", "a/samples/",
                $"{new string('a', 65)}/samples/ECG",
            })
        {
            Assert.Equal(
                MqttClientPublishReasonCode.TopicNameInvalid,
                (await client.PublishAsync($"biosignal/beds/{topic}", BlockPayload)).ReasonCode);
        }
        Assert.Empty(service.Ward.GetSnapshots());

        for (int i = 0; i < SamplePayload.MaxChannels; i++)
            await client.PublishAsync($"biosignal/beds/a/samples/c{i}", BlockPayload);
        await Polling.WaitUntilAsync(() => service.Ward.FindBed("a")!.Input.IsIdle, () => "The bed is still busy.");
        Assert.Contains(
            "Ward.MaxBeds",
            (await client.PublishAsync("biosignal/beds/b/samples/ECG", BlockPayload)).ReasonString);
        Assert.Contains(
            "64 channels",
            (await client.PublishAsync("biosignal/beds/a/samples/more", BlockPayload)).ReasonString);
    }

    [Fact]
    public async Task Publish_MonitorTopicFromClientOrWill_IsRejected()
    {
        await using var service = await StartMonitorAsync("""{"Id":"m"}""");
        using var rejectedCounter = new MetricCollector<long>(GetMetrics(service).MessagesRejected);
        using var listener = await TestClient.ConnectAsync(service.BrokerAddress, "biosignal/beds/#", options =>
            options.WithProtocolVersion(MqttProtocolVersion.V311).WithClientId(""));
        using (
            var client = await TestClient.ConnectAsync(service.BrokerAddress, configure: options =>
                options.WithClientId("m").WithWillTopic("biosignal/beds/a/alarms").WithWillPayload("[]")))
        {
            foreach (string topic in new[] { "beds/a/alerts", "beds/a/alarms", "beds/a/vitals", "monitors/m/status" })
            {
                Assert.Equal(
                    MqttClientPublishReasonCode.NotAuthorized,
                    (await client.PublishAsync($"biosignal/{topic}", "{}", retain: true)).ReasonCode);
            }
        }

        await Polling.WaitUntilAsync(
            () => SumByTag(rejectedCounter, "forbidden") == 5,
            () => "The will was not refused.");
        Assert.Empty(listener.Topics);
    }

    [Fact]
    public async Task Authorize_ConfiguredUsers_EnforcesRoleAndBedRestrictions()
    {
        await using var service = await StartMonitorAsync(UsersJson);
        Task<TestClient> ConnectAsAsync(string credentials, string? topic = null, string? id = null) =>
            TestClient.ConnectAsync(
                service.BrokerAddress.Replace("//", $"//{credentials}@", StringComparison.Ordinal),
                topic,
                options => options.WithClientId(id ?? Guid.NewGuid().ToString()));

        await Assert.ThrowsAsync<BrokerRejectedException>(() => TestClient.ConnectAsync(service.BrokerAddress));
        await Assert.ThrowsAsync<BrokerRejectedException>(() => ConnectAsAsync("a:secret-b"));
        await Assert.ThrowsAsync<BrokerRejectedException>(() => ConnectAsAsync("a:secret-a", "#"));
        using var nurse = await ConnectAsAsync("nurse:secret-n", "#", id: "station");
        await Assert.ThrowsAsync<BrokerRejectedException>(() => ConnectAsAsync("a:secret-a", id: "station"));

        using var a = await ConnectAsAsync("a:secret-a");
        using var b = await ConnectAsAsync("b:secret-b");
        Assert.False((await a.PublishAsync("biosignal/beds/b/samples/ECG", BlockPayload)).IsSuccess);
        await b.SendBlocksAsync("b", TestClient.CreateAsystoleEcg().GenerateBlocks());
        await nurse.WaitForMessageAsync("b/alarms", text => text.Contains("asystole", StringComparison.Ordinal));

        using var viewer = await ConnectAsAsync("screen:secret-s", "biosignal/beds/#");
        await a.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks());
        var asystole = await viewer.WaitForAlertAsync("a", AlertKinds.Asystole);
        Assert.All(viewer.Topics, topic => Assert.StartsWith("biosignal/beds/a/", topic));
        Assert.False((await a.AcknowledgeAsync(asystole)).IsSuccess);
        Assert.False((await viewer.AcknowledgeAsync(asystole)).IsSuccess);
        await nurse.AcknowledgeAsync(asystole);
        Assert.EndsWith(
            "by nurse",
            (await viewer.WaitForAlertAsync("a", AlertKinds.Asystole, AlertState.Acknowledged)).Message);
        Assert.DoesNotContain(LoggedLines, line => line.Contains("secret-", StringComparison.Ordinal));
    }

    [Fact]
    public async Task Start_WithCertificate_ServesTls()
    {
        TestCertificate.WriteSelfSigned(directory, "own");
        await using var service =
            await StartMonitorAsync("""{"Mqtt":{"Certificate":"own.pem","CertificateKey":"own.key"}}""");
        using var client = await TestClient.ConnectAsync(
            service.BrokerAddress,
            "biosignal/monitors/+/status",
            caFile: directory["own.pem"]);
        await client.WaitForMessageAsync("/status", text => text == "online");
        await Assert.ThrowsAsync<IOException>(() => TestClient.ConnectAsync(service.BrokerAddress));
    }

    [Fact]
    public async Task Publish_FailedBedHungBedAndStalledSubscriber_DoNotBlockOtherBeds()
    {
        using var release = new ManualResetEventSlim();
        await using var service = await StartMonitorAsync(analyzer: (blocks, options) => options.Bed switch
        {
            "throws" => blocks.Do(_ => throw new InvalidOperationException("a bug")).Analyze(options),
            "hangs" => blocks.Do(_ => release.Wait()).Analyze(options),
            _ => blocks.Analyze(options),
        });
        using var droppedCounter = new MetricCollector<long>(GetMetrics(service).EventsDropped);
        using var stalled = await ConnectStalledSubscriberAsync(service);
        using var client = await TestClient.ConnectAsync(service.BrokerAddress, "biosignal/beds/+/alerts");
        service.Ward.Subscribe(_ => throw new InvalidOperationException("a broken output"));

        // Enough to fill the stalled client's socket buffer, and then its best-effort queue.
        for (int i = 0; i < 6000; i++)
            await client.PublishFillerAsync(i < 200 ? 100_000 : 1);
        await Polling.WaitUntilAsync(
            () => SumByTag(droppedCounter, "subscriber") > 0,
            () => "The subscriber never stalled.");

        foreach (string bed in new[] { "throws", "hangs", "sound" })
            await client.SendBlocksAsync(bed, TestClient.CreateAsystoleEcg().GenerateBlocks(250));
        await client.WaitForAlertAsync("sound", AlertKinds.Asystole);
        Assert.Contains("a bug", (await client.WaitForAlertAsync("throws", AlertKinds.NoData)).Message);
        await client.WaitForAlertAsync("hangs", AlertKinds.NoData);

        release.Set();
        await client.WaitForAlertAsync("hangs", AlertKinds.Asystole);
    }

    /// <summary>Connects and subscribes to everything in MQTT 3.1.1, and then never reads again.</summary>
    private static async Task<TcpClient> ConnectStalledSubscriberAsync(MonitorHost service)
    {
        var socket = new TcpClient { ReceiveBufferSize = 1024 };
        await socket.ConnectAsync(IPAddress.Loopback, new Uri(service.BrokerAddress).Port);
        await socket
            .GetStream()
            .WriteAsync(Convert.FromHexString("100D00044D515454040200000001" + "73" + "8206000100012301"));
        await socket.GetStream().ReadExactlyAsync(new byte[9]);
        return socket;
    }

    private static ServiceMetrics GetMetrics(MonitorHost service) =>
        service.Services.GetRequiredService<ServiceMetrics>();

    private static long SumByTag(MetricCollector<long> counter, string tag) =>
        counter.GetMeasurementSnapshot()
            .Where(measurement => measurement.Tags.Values.Contains(tag))
            .Sum(measurement => measurement.Value);

    private Task<MonitorHost> StartMonitorAsync(string json = "{}", Analyzer? analyzer = null)
    {
        var settings = SettingsFile.Parse(json, directory.Path);
        settings = settings with
        {
            DataDir = directory["data"],
            Mqtt = settings.Mqtt with { Port = 0 },
            Http = settings.Http with { Port = 0 },
        };
        return MonitorHost.StartAsync(settings, services => services
            .AddSingleton(analyzer ?? Pipeline.Analyze)
            .AddLogging(logging => logging.ClearProviders().AddProvider(new FakeLoggerProvider(logCollector))));
    }
}
