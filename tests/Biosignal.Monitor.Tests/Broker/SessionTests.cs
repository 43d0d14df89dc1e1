using System.Net;
using System.Net.Sockets;
using System.Text;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;
using MQTTnet.Formatter;

namespace Biosignal.Monitor.Tests.Broker;

public sealed class SessionTests : IDisposable
{
    private const string AllAlertsFilter = "biosignal/beds/+/alerts";

    private readonly TempDirectory directory = new();
    private readonly FakeTimeProvider time = new(DateTimeOffset.UtcNow);

    public void Dispose() => directory.Dispose();

    [Theory]
    [InlineData(MqttProtocolVersion.V311)]
    [InlineData(MqttProtocolVersion.V500)]
    public async Task PersistentSession_MonitorRestarts_KeepsSubscriptionAndAlerts(MqttProtocolVersion version)
    {
        await using (var first = await StartMonitorAsync())
        {
            (await ConnectPersistentClientAsync(first.BrokerAddress, AllAlertsFilter, version)).Dispose();
            RaiseAlert(first, "1");
        }

        // Past the one-minute window in which any new subscriber receives the latest alerts.
        time.Advance(TimeSpan.FromMinutes(10));
        await using (var second = await StartMonitorAsync())
            RaiseAlert(second, "2");

        time.Advance(TimeSpan.FromMinutes(10));
        await using var third = await StartMonitorAsync();
        using var subscriber = await ConnectPersistentClientAsync(third.BrokerAddress, topicFilter: null, version);
        RaiseAlert(third, "3");
        await subscriber.WaitForMessageAsync(
            "/alerts",
            text => text.Contains("\"id\":\"3\"", StringComparison.Ordinal));
        Assert.Equal(["1", "2", "3"], subscriber.Alerts.Select(alert => alert.Id).Where(id => id.Length == 1));
    }

    [Fact]
    public async Task PersistentSession_TakeoverFromStaleConnection_LosesNoAlertAndDoesNotExpire()
    {
        await using var service = await StartMonitorAsync();
        using var proxy = new TcpProxy(new Uri(service.BrokerAddress).Port);
        for (int i = 0; i < 10; i++)
        {
            proxy.EndPartition();
            using var staleClient = await ConnectPersistentClientAsync(proxy.Url, i == 0 ? AllAlertsFilter : null);
            proxy.BeginPartition();
            RaiseAlert(service, $"missed-{i}");
            using var reconnectedClient = await ConnectPersistentClientAsync(service.BrokerAddress, topicFilter: null);
            await WaitForAlertAsync(reconnectedClient, $"missed-{i}");
            if (i == 9)
            {
                time.Advance(TimeSpan.FromHours(2));
                RaiseAlert(service, "later");
                await WaitForAlertAsync(reconnectedClient, "later");
            }
        }
    }

    [Fact]
    public async Task PersistentSession_BacklogExceedsLogCapacity_ReceivesEachAlertOnceInOrder()
    {
        await using var service = await StartMonitorAsync();
        (await ConnectPersistentClientAsync(service.BrokerAddress, AllAlertsFilter)).Dispose();
        string[] ids = [.. Enumerable.Range(0, AlertLog.Capacity + 500).Select(i => $"{i}")];
        Array.ForEach(ids, id => RaiseAlert(service, id));
        var log = service.Services.GetRequiredService<AlertJournal>().Log;
        await Polling.WaitUntilAsync(() => log.ArchivedSeq == 500, () => "The log was not trimmed.");

        using var subscriber = await ConnectPersistentClientAsync(service.BrokerAddress, topicFilter: null);
        await subscriber.WaitForMessageAsync(
            "/alerts",
            text => text.Contains($"\"{ids[^1]}\"", StringComparison.Ordinal));
        Assert.Equal(ids, subscriber.Alerts.Select(alert => alert.Id));
    }

    [Theory]
    [InlineData(59, new[] { "before", "after", "live" })]
    [InlineData(60, new[] { "live" })]
    public async Task Subscribe_FirstMinute_RewindsToMinuteBeforeStart(int elapsedSeconds, string[] expectedIds)
    {
        await using (var first = await StartMonitorAsync())
        {
            await RaiseAndPublishAlertAsync(first, "old");
            time.Advance(TimeSpan.FromSeconds(61));
            await RaiseAndPublishAlertAsync(first, "before");
        }

        await using var second = await StartMonitorAsync();
        await RaiseAndPublishAlertAsync(second, "after");
        time.Advance(TimeSpan.FromSeconds(elapsedSeconds));
        using var subscriber = await TestClient.ConnectAsync(second.BrokerAddress, AllAlertsFilter);
        RaiseAlert(second, "live");
        await WaitForAlertAsync(subscriber, "live");
        Assert.Equal(expectedIds, subscriber.Alerts.Select(alert => alert.Id).Where(id => id.All(char.IsLetter)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Subscriber_StopsReadingOrAcknowledging_QueuesBoundedBytesAndEveryAlert(bool isReading)
    {
        const int MessageBytes = 200_000, MessageCount = 250;
        await using var service = await StartMonitorAsync();
        using var socket = new TcpClient();
        await socket.ConnectAsync(IPAddress.Loopback, new Uri(service.BrokerAddress).Port);

        // CONNECT, and SUBSCRIBE to # at QoS 1, in MQTT 3.1.1. The client never sends a PUBACK.
        var stream = socket.GetStream();
        await stream.WriteAsync(Convert.FromHexString("100D00044D515454040200000001" + "73" + "8206000100012301"));
        await stream.ReadExactlyAsync(new byte[9]);
        var readTask = isReading ? ReadUntilAsync(stream, "last-alert") : null;

        using var publisher = await TestClient.ConnectAsync(service.BrokerAddress);
        for (int i = 0; i < MessageCount; i++)
            await publisher.PublishAsync("filler", new byte[MessageBytes]);
        RaiseAlert(service, "last-alert");

        long byteCount = await (readTask ?? ReadUntilAsync(stream, "last-alert")).WaitAsync(TimeSpan.FromSeconds(90));
        Assert.InRange(byteCount, SubscriberQueue.MaxBytes - (2 * MessageBytes), SubscriberQueue.MaxBytes);
    }

    /// <summary>Returns the number of bytes read until <paramref name="marker"/> has arrived.</summary>
    private static async Task<long> ReadUntilAsync(Stream stream, string marker)
    {
        long byteCount = 0;
        string overlap = "";
        byte[] buffer = new byte[4096];
        while (await stream.ReadAsync(buffer) is > 0 and int count)
        {
            byteCount += count;
            string text = overlap + Encoding.Latin1.GetString(buffer, 0, count);
            if (text.Contains(marker, StringComparison.Ordinal))
                return byteCount;
            overlap = text[Math.Max(0, text.Length - marker.Length)..];
        }

        throw new EndOfStreamException($"The connection closed before '{marker}' arrived.");
    }

    private static Task RaiseAndPublishAlertAsync(MonitorHost service, string id)
    {
        RaiseAlert(service, id);
        var journal = service.Services.GetRequiredService<AlertJournal>();
        return Polling.WaitUntilAsync(
            () => journal.IsDrained && journal.BrokerCursor.PendingCount == 0,
            () => $"Alert {id} was not published.");
    }

    private static Task WaitForAlertAsync(TestClient client, string id) =>
        Polling.WaitUntilAsync(() => client.Alerts.Any(alert => alert.Id == id), () => $"Alert {id} was not received.");

    private static Task<TestClient> ConnectPersistentClientAsync(
        string url,
        string? topicFilter,
        MqttProtocolVersion version = MqttProtocolVersion.V500) =>
        TestClient.ConnectAsync(url, topicFilter, options => options
            .WithProtocolVersion(version)
            .WithClientId("station")
            .WithCleanStart(false)
            .WithSessionExpiryInterval(version == MqttProtocolVersion.V500 ? 3600u : 0));

    private static void RaiseAlert(MonitorHost service, string id) => service.Services
        .GetRequiredService<AlertJournal>()
        .Add(TestWard.CreateAlert(id, AlertKinds.Asystole), new BedState("a") { Source = BedSource.Replay });

    private Task<MonitorHost> StartMonitorAsync() => MonitorHost.StartAsync(
        new MonitorSettings
        {
            DataDir = directory.Path,
            Mqtt = new() { Port = 0 },
            Http = new() { Port = 0 },
            Logging = new() { Level = LogLevel.None },
        },
        services => services.AddSingleton<TimeProvider>(time));
}
