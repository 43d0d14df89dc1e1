using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Tests.Processes;

public sealed class LiveControlTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task Reload_ChangedSettingsFile_AppliesLimitsListsRestartKeysAndRejectsInvalidValues()
    {
        using var monitor = await MonitorProcess.StartAsync(directory, """{ "Beds": [{ "Id": "a" }] }""");
        var child = monitor.Child;

        WriteSettingsFile(
            """{ "Beds": [{ "Id": "a", "Alarms": { "TachycardiaBpm": 99 } }], "Ward": { "MaxBeds": 7 } }""");
        await child.WaitForLineAsync("the settings file changed TachycardiaBpm from 120 to 99");
        Assert.EndsWith("restart: Ward.MaxBeds", await child.WaitForLineAsync("need a restart"));
        WriteSettingsFile("""{ "Alarms": { "AsystoleSeconds": 99 } }""");
        Assert.Contains("AsystoleSeconds is 99", await child.WaitForLineAsync("are refused"));
        Assert.Contains("\"tachycardiaBpm\":99", (await monitor.GetAsync("api/beds/a/control")).Text);
    }

    [Fact]
    public async Task Mqtt_AcknowledgeAllThenStandby_AcknowledgesAlarmsAndRetainsMode()
    {
        using var monitor = await MonitorProcess.StartAsync(directory);
        using var client = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/#");
        await client.SendBlocksAsync("a", TestClient.CreateAsystoleEcg().GenerateBlocks(125));
        await client.WaitForAlertAsync("a", AlertKinds.Asystole);
        await client.WaitForAlertAsync("a", AlertKinds.NoData);

        await client.PublishAsync("biosignal/beds/a/ack", """{"all":true}""");
        await client.WaitForAlertAsync("a", AlertKinds.Asystole, AlertState.Acknowledged);
        await client.WaitForAlertAsync("a", AlertKinds.NoData, AlertState.Acknowledged);

        using var http = new HttpClient(new HttpClientHandler { UseProxy = false });
        var standbyUri = new Uri($"{monitor.DashboardUrl}api/beds/a/standby");
        (await http.PostAsJsonAsync(standbyUri, new { minutes = 5 })).EnsureSuccessStatusCode();
        await client.WaitForMessageAsync("a/mode", text => text.Contains("\"standby\"", StringComparison.Ordinal));
        using var lateSubscriber = await TestClient.ConnectAsync(monitor.BrokerUrl, "biosignal/beds/a/mode");
        await lateSubscriber.WaitForMessageAsync(
            "a/mode",
            text => text.Contains("\"standby\"", StringComparison.Ordinal));
        (await http.DeleteAsync(standbyUri)).EnsureSuccessStatusCode();
        await lateSubscriber.WaitForMessageAsync(
            "a/mode",
            text => text == """{"mode":"monitoring","until":null,"by":null}""");
    }

    private void WriteSettingsFile(string settings)
    {
        File.WriteAllText(directory["next.json"], settings);
        File.Move(directory["next.json"], directory["appsettings.json"], overwrite: true);
    }
}
