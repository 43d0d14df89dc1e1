using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests;

public sealed class RedisOutageTests
{
    [Fact]
    public async Task Failover_RedisDownThenRestartedEmpty_KeepsAlarmingAndAcquiresOrphanedBeds()
    {
        using var cluster = new ClusterFixture();
        var (survivor, failedNode) = (cluster.AddNode("a"), cluster.AddNode("b"));
        await cluster.StartAsync(survivor, failedNode);
        string[] beds = ClusterFixture.CreateBedIds(4);
        var owners = await cluster.AdmitBedsAsync(beds);
        string orphanedBed = beds.First(bed => owners[bed] == failedNode);

        cluster.Redis.Dispose();
        await cluster.WaitForResponseTextAsync(
            survivor,
            "healthz",
            "Redis cannot be reached: running beds are still analysed and alarmed");
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, beds);
        foreach (string bed in beds)
            await cluster.WaitForAlertAsync(bed, AlertKinds.Asystole);
        var asystole = await cluster.WaitForAlertAsync(orphanedBed, AlertKinds.Asystole);

        // Without Redis, a node receives another's alarms only from the reports that it polls twice a second.
        await cluster.WaitForBedsAsync(survivor, [orphanedBed], seconds: asystole.At + 3);

        failedNode.Child.Kill();
        var noData = await cluster.WaitForAlertAsync(orphanedBed, AlertKinds.NoData);
        Assert.Contains("no other has taken the bed over", noData.Message, StringComparison.Ordinal);
        await cluster.WaitForResponseTextAsync(survivor, "healthz", "its beds are not monitored");
        var bedJson = (await survivor.GetBedsAsync())[orphanedBed];
        Assert.Null(bedJson["heartRate"]);
        Assert.Contains(noData.Id, bedJson["alarms"]!.ToJsonString(), StringComparison.Ordinal);
        Assert.Equal(503, await survivor.PostAsync($"api/beds/{orphanedBed}/ack", new { all = true }));

        await cluster.Redis.StartAsync();
        await cluster.WaitForBedsAsync(survivor, beds, seconds: 6);
        await cluster.WaitForAlertAsync(orphanedBed, AlertKinds.NoData, AlertState.Cleared);
        await cluster.WaitForHealthyClusterAsync(survivor);
        Assert.Contains(asystole.Id, await survivor.GetTextAsync($"api/beds/{orphanedBed}"), StringComparison.Ordinal);
        Assert.Equal(beds.Length, cluster.Subscriber.GetAlerts(AlertKinds.Asystole).Length);
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.Asystole, AlertState.Cleared));
        string record = await cluster.Redis.RunCommandAsync("HGET", "biosignal:beds", orphanedBed);
        Assert.Contains("\"version\":1", record, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Failover_RedisRestartsEmptyOrFromOldSnapshot_KeepsLimitsAndDischarges(bool hasSnapshot)
    {
        using var cluster = new ClusterFixture();
        await cluster.StartAsync(cluster.AddNode("a"), cluster.AddNode("b"));
        string[] beds = ClusterFixture.CreateBedIds(1);
        var owner = (await cluster.AdmitBedsAsync(beds, seconds: 2))["bed-1"];
        var survivor = cluster.Nodes.Single(node => node != owner);
        if (hasSnapshot)
            await cluster.Redis.RunCommandAsync("SAVE");

        cluster.Redis.Dispose();
        Assert.Equal(200, await owner.PostAsync("api/beds/bed-1/discharge", new { }));
        Assert.Equal(200, await owner.PostAsync("api/beds/bed-1/limits", new { tachycardiaBpm = 101 }));
        var expected = await owner.GetJsonAsync("api/beds/bed-1/control");

        // Nodes poll each other twice a second.
        await cluster.WaitForBedsAsync(survivor, beds, seconds: 5);
        owner.Child.Kill();
        await cluster.Redis.StartAsync();
        await cluster.WaitForResponseTextAsync(survivor, "api/beds/bed-1/control", "hasOwnLimits");
        Assert.Equal(expected.ToJsonString(), (await survivor.GetJsonAsync("api/beds/bed-1/control")).ToJsonString());
    }

    [Fact]
    public async Task HistoryReplication_RedisLosesAlert_StillReachesOtherNode()
    {
        using var cluster = new ClusterFixture();
        var (first, lateNode) = (cluster.AddNode("a"), cluster.AddNode("b"));
        await cluster.StartAsync(first);
        string[] beds = ClusterFixture.CreateBedIds(1);
        await cluster.AdmitBedsAsync(beds);
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, beds);
        var asystole = await cluster.WaitForAlertAsync(beds[0], AlertKinds.Asystole);

        cluster.Redis.Dispose();
        await cluster.WaitForResponseTextAsync(first, "healthz", "Redis cannot be reached");
        await cluster.Redis.StartAsync();
        await lateNode.StartAsync();
        await cluster.WaitForResponseTextAsync(lateNode, "api/alerts", asystole.Id);
    }
}
