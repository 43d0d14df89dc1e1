using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests;

public sealed class NetworkPartitionTests
{
    [Fact]
    public async Task Balance_NodeLosesBroker_MigratesBedsToConnectedNode()
    {
        using var cluster = new ClusterFixture();
        using var relay = new TcpProxy(cluster.Broker.Port);
        var (partitioned, connected) = (cluster.AddNode("cut"), cluster.AddNode("whole"));
        partitioned.BrokerUrl = relay.Url;
        await cluster.StartAsync(partitioned, connected);
        string[] beds = ClusterFixture.CreateBedIds(4);
        Assert.Contains(partitioned, (await cluster.AdmitBedsAsync(beds)).Values);

        relay.BeginPartition();
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, beds);
        foreach (string bed in beds)
            await cluster.WaitForAlertAsync(bed, AlertKinds.Asystole);

        Assert.All((await cluster.WaitForBedsAsync(connected, beds)).Values, node => Assert.Same(connected, node));

        // Alerts raised during the partition migrate with the beds.
        Assert.NotEmpty(cluster.Subscriber.GetAlerts(AlertKinds.NoData));
        await cluster.WaitForResponseTextAsync(partitioned, "healthz", "not connected to the broker");
    }
}
