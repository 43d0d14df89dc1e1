using Biosignal.Analysis.Events;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace Biosignal.Monitor.Tests.Broker;

/// <summary>Resends to a real broker, on virtual time.</summary>
public sealed class ExternalResendTests : IDisposable
{
    private const string AlertId = "first";

    private readonly TempDirectory directory = new();
    private readonly FakeTimeProvider time = new(DateTimeOffset.UtcNow);
    private readonly Mosquitto broker;

    public ExternalResendTests() => broker = new Mosquitto(directory);

    public void Dispose()
    {
        broker.Dispose();
        directory.Dispose();
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task ResendSchedule_MonitorRestartsOrReconnects_ResendsAfter5And20And60Seconds(bool restarts)
    {
        await using (var duringOutage = await StartMonitorAsync())
            RaiseAlert(duringOutage, AlertId);
        await broker.StartAsync();
        var monitor = await StartMonitorAsync();
        try
        {
            await WaitForCheckpointAsync();
            using var subscriber = await TestClient.ConnectAsync(broker.Url, Topics.Alerts("a"));
            if (restarts)
            {
                await monitor.DisposeAsync();
                monitor = await StartMonitorAsync();
            }
            else
            {
                await DropMonitorConnectionAsync();
            }

            Assert.Equal(0, await CountCopiesAsync(monitor, subscriber));
            List<int> copyCounts = [];
            foreach (int seconds in (int[])[4, 1, 14, 1, 39, 1, 60])
            {
                time.Advance(TimeSpan.FromSeconds(seconds));
                copyCounts.Add(await CountCopiesAsync(monitor, subscriber));
            }

            Assert.Equal([0, 1, 1, 2, 2, 3, 3], copyCounts);
        }
        finally
        {
            await monitor.DisposeAsync();
        }
    }

    [Fact]
    public async Task Reconnect_BrokerKeepsOrLosesCheckpoint_ResendsOnceOrAgain()
    {
        await broker.StartAsync();
        using var subscriber = await TestClient.ConnectAsync(broker.Url, Topics.Alerts("a"));
        await using var monitor = await StartMonitorAsync();
        RaiseAlert(monitor, AlertId);
        Assert.Equal(1, await CountCopiesAsync(monitor, subscriber));

        const string CheckpointTopic = "biosignal/monitors/m/checkpoint";
        for (int copyCount = 2; copyCount <= 3; copyCount++)
        {
            await subscriber.PublishAsync(CheckpointTopic, "an older checkpoint", retain: true);
            await DropMonitorConnectionAsync();
            await WaitForCheckpointAsync();
            Assert.Equal(copyCount, await CountCopiesAsync(monitor, subscriber));

            await DropMonitorConnectionAsync();
            Assert.Equal(copyCount, await CountCopiesAsync(monitor, subscriber));
        }
    }

    [Fact]
    public async Task ResendRequest_MaxAge_ResendsOnlyNewerAlerts()
    {
        await broker.StartAsync();
        using var subscriber = await TestClient.ConnectAsync(broker.Url, Topics.Alerts("a"));
        await using var monitor = await StartMonitorAsync();
        RaiseAlert(monitor, AlertId);
        await CountCopiesAsync(monitor, subscriber);
        time.Advance(TimeSpan.FromSeconds(100));
        RaiseAlert(monitor, "second");
        await CountCopiesAsync(monitor, subscriber);

        await subscriber.PublishAsync(Topics.Resend("m"), """{"seconds":99}""");
        await Polling.WaitUntilAsync(
            () => subscriber.Alerts.Count(alert => alert.Id == "second") == 2,
            () => "The second alert was not resent.");
        Assert.Equal(1, await CountCopiesAsync(monitor, subscriber));
    }

    private static void RaiseAlert(MonitorHost monitor, string id) => monitor.Services
        .GetRequiredService<AlertJournal>()
        .Add(TestWard.CreateAlert(id, AlertKinds.Asystole), new BedState("a") { Source = BedSource.Replay });

    /// <summary>Counts the copies of the first alert once a new alert, which follows any resend, has arrived.</summary>
    private static async Task<int> CountCopiesAsync(MonitorHost monitor, TestClient subscriber)
    {
        string id = Guid.NewGuid().ToString();
        RaiseAlert(monitor, id);
        var cursor = monitor.Services.GetRequiredService<AlertJournal>().BrokerCursor;
        await Polling.WaitUntilAsync(
            () => subscriber.Alerts.Any(alert => alert.Id == id) && cursor.PendingCount == 0,
            () => "The alert was not received.");
        return subscriber.Alerts.Count(alert => alert.Id == AlertId);
    }

    private async Task WaitForCheckpointAsync()
    {
        using var client = await TestClient.ConnectAsync(broker.Url, "biosignal/monitors/m/checkpoint");
        await client.WaitForMessageAsync("/checkpoint", text => text.Contains("sha256", StringComparison.Ordinal));
    }

    /// <summary>Makes the broker close the monitor's connection and keep its session.</summary>
    private async Task DropMonitorConnectionAsync()
    {
        using var client = await TestClient.ConnectAsync(broker.Url, configure: options =>
            options.WithClientId("biosignal-monitor-m").WithCleanStart(false).WithSessionExpiryInterval(3600));
    }

    private Task<MonitorHost> StartMonitorAsync() => MonitorHost.StartAsync(
        new MonitorSettings
        {
            Id = "m",
            DataDir = directory["data"],
            Mqtt = new() { Broker = broker.Url },
            Http = new() { Port = 0 },
            Logging = new() { Level = LogLevel.None },
        },
        services => services.AddSingleton<TimeProvider>(time));
}
