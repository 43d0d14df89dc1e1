using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests;

public sealed class FailoverTests(ITestOutputHelper output)
{
    [Theory]
    [InlineData("KILL")]
    [InlineData("STOP")]
    public async Task Failover_NodeKilledOrSuspended_RaisesAsystoleWithin15Seconds(string signal)
    {
        using var cluster = new ClusterFixture();
        NodeProcess[] nodes = [cluster.AddNode("a"), cluster.AddNode("b"), cluster.AddNode("c")];
        await cluster.StartAsync(nodes);
        string[] beds = ClusterFixture.CreateBedIds(12);
        var owners = await cluster.AdmitBedsAsync(beds);
        Assert.Equal(3, owners.Values.Distinct().Count());
        var failedNode = owners.Values.CountBy(node => node).MaxBy(node => node.Value).Key;

        failedNode.Child.SendSignal(signal);
        var failureTime = cluster.Subscriber.Elapsed;
        await Task.Delay(TimeSpan.FromSeconds(1));
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, beds);
        foreach (string bed in beds)
            await cluster.WaitForAlertAsync(bed, AlertKinds.Asystole);

        var maxLatency = cluster.Subscriber.GetReceivedEvents<AlertEvent>()
            .Where(item => item.Event.Kind == AlertKinds.Asystole)
            .DistinctBy(item => item.Event.Bed)
            .Max(item => item.At - failureTime);
        output.WriteLine($"the last of the 12 asystole alerts was received after {maxLatency.TotalSeconds:F1} s");
        Assert.True(maxLatency <= TimeSpan.FromSeconds(15), $"{maxLatency}\n{cluster}");
        foreach (var survivor in nodes.Where(node => node != failedNode))
        {
            var currentOwners = await cluster.WaitForBedsAsync(survivor, beds);
            Assert.Equal(beds.Order(), currentOwners.Keys.Order());
            Assert.DoesNotContain(failedNode, currentOwners.Values);
        }

        if (signal == "STOP")
            await AssertResumePublishesNoStaleEventsAsync(cluster, failedNode, nodes, beds);
    }

    private static async Task AssertResumePublishesNoStaleEventsAsync(
        ClusterFixture cluster,
        NodeProcess suspendedNode,
        NodeProcess[] nodes,
        string[] beds)
    {
        var resumeTime = cluster.Subscriber.Elapsed;
        suspendedNode.Child.SendSignal("CONT");
        await suspendedNode.Child.WaitForLineAsync("is rejoining the cluster");
        await cluster.WaitForHealthyClusterAsync(nodes);
        await cluster.WaitForBedsAsync(suspendedNode, beds);

        // The node's queues held sinus rhythm samples, and its watchdog received none while it was suspended.
        Assert.DoesNotContain(
            cluster.Subscriber.GetReceivedEvents<VitalsEvent>(),
            item => item.At > resumeTime && item.Event.HeartRate > 0);
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.NoData));
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.Asystole, AlertState.Cleared));
        Assert.Equal(beds.Length, cluster.Subscriber.GetAlerts(AlertKinds.Asystole).Length);
        var receivedIds = cluster.Subscriber.GetReceivedEvents<AlertEvent>().Select(item => item.Event.Id).ToHashSet();
        var history = (await suspendedNode.GetJsonAsync("api/alerts")).AsArray();
        Assert.Equal(receivedIds, history.Select(stored => (string)stored!["id"]!).ToHashSet());
    }
}
