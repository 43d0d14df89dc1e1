using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;

namespace Biosignal.Monitor.Tests.Processes;

public class OutageTests
{
    [Fact]
    public async Task AlertDelivery_BrokerDown30SecondsAndMonitorKilled_LosesNoAlert()
    {
        using var directory = new TempDirectory();
        using var broker = new Mosquitto(
            directory,
            $"allow_anonymous true\npersistence true\npersistence_location {directory.Path}/\nautosave_interval 1");
        await File.WriteAllLinesAsync(
            directory["ecg.txt"],
            new SyntheticEcg { Seconds = 20, HeartRate = t => t is > 10 and < 16 ? 0 : 72 }
                .GenerateSamples()
                .Select(mv => $"{mv:F3}"));
        string settings = $$"""
            {"Id":"m","Mqtt":{"Broker":"{{broker.Url}}"},
             "Beds":[{"Id":"a","Replay":"ecg.txt","Kind":"ecg","Rate":250,"Unit":"mV","Loop":true,"Speed":10}]}
            """;
        Task<TestClient> ConnectSubscriberAsync() =>
            TestClient.ConnectAsync(broker.Url, "biosignal/beds/+/alerts", options =>
                options.WithClientId("station").WithCleanStart(false).WithSessionExpiryInterval(3600));

        await broker.StartAsync();
        using var clientBeforeOutage = await ConnectSubscriberAsync();
        using var firstMonitor = await MonitorProcess.StartAsync(directory, settings);
        await clientBeforeOutage.WaitForAlertAsync("a", AlertKinds.Asystole);
        await Polling.WaitUntilAsync(
            () =>
                File.Exists(directory["mosquitto.db"])
                && File.ReadAllText(directory["mosquitto.db"]).Contains("+/alerts", StringComparison.Ordinal),
            () => "mosquitto never saved the session.");

        broker.Dispose();
        await Task.Delay(TimeSpan.FromSeconds(15));
        Assert.Equal(503, (await firstMonitor.GetAsync("healthz")).Status);
        firstMonitor.Child.Kill();
        using var secondMonitor = await MonitorProcess.StartAsync(directory, settings);
        await Task.Delay(TimeSpan.FromSeconds(15));
        await broker.StartAsync();

        using var clientAfterOutage = await ConnectSubscriberAsync();
        var stored = new HistoryReader(directory["data"])
            .ReadAlerts("a", 10_000)
            .Select(alert => (alert.Id, alert.State))
            .ToHashSet();
        Assert.True(stored.Count(alert => alert.State == AlertState.Raised) > clientBeforeOutage.Alerts.Length + 5);
        await Polling.WaitUntilAsync(
            () => stored.IsSubsetOf(
                clientBeforeOutage.Alerts.Concat(clientAfterOutage.Alerts).Select(alert => (alert.Id, alert.State))),
            () => "An alert was lost.");

        using var lateSubscriber = await TestClient.ConnectAsync(broker.Url, "biosignal/#");
        await lateSubscriber.WaitForMessageAsync("m/status", text => text == "online");
        await lateSubscriber.WaitForMessageAsync(
            "a/alarms",
            text => text.Contains(AlertKinds.Asystole, StringComparison.Ordinal));
        secondMonitor.Child.Kill();
        await lateSubscriber.WaitForMessageAsync("m/status", text => text == "offline");
    }
}
