using System.Text.Json.Nodes;
using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests;

/// <summary>Runs real nodes on Sentinel, on Redis Cluster and over TLS.</summary>
public sealed class RedisDeploymentTests
{
    [Fact]
    public async Task Failover_SentinelPromotesStaleReplica_RewritesStateAndTakesOverBed()
    {
        using var cluster = new ClusterFixture();
        using var replica = new RedisServer(cluster.WorkingDirectory);
        using var sentinel = new RedisServer(cluster.WorkingDirectory);
        await cluster.Redis.StartAsync();
        await replica.StartReplicaAsync(cluster.Redis);
        await sentinel.StartSentinelAsync(cluster.Redis);
        var (bed, asystole) = await StartNodesWithAsystoleAsync(cluster, $"{sentinel.Url}?serviceName=ward");

        // Simulates writes that asynchronous replication has not delivered.
        await replica.WaitForReplyAsync(asystole.Id, "HGET", "biosignal:beds", bed);
        await replica.RunCommandAsync("CONFIG", "SET", "replica-read-only", "no");
        await replica.RunCommandAsync("DEL", "biosignal:beds", "biosignal:history");
        await sentinel.WaitForReplyAsync("OK", "SENTINEL", "FAILOVER", "ward");

        await replica.WaitForReplyAsync(asystole.Id, "HGET", "biosignal:beds", bed);
        await replica.WaitForReplyAsync(asystole.Id, "XRANGE", "biosignal:history", "-", "+");
        await AssertTakeoverKeepsAlarmAsync(cluster, bed, asystole);
    }

    [Fact]
    public async Task Failover_ClusterModeShardSuspended_FollowsReplicaAndTakesOverBed()
    {
        using var cluster = new ClusterFixture();
        using var second = new RedisServer(cluster.WorkingDirectory);
        using var replica = new RedisServer(cluster.WorkingDirectory);
        var first = cluster.Redis;
        await Task.WhenAll(new[] { first, second, replica }.Select(server => server.StartClusterModeAsync()));
        await RedisServer.FormClusterAsync(first, second);
        var (shard, seed) = int.Parse(await first.RunCommandAsync("CLUSTER", "KEYSLOT", "biosignal")) < 8192
            ? (first, second)
            : (second, first);
        await shard.RunCommandAsync("CONFIG", "SET", "repl-diskless-sync-delay", 0);
        await replica.RunCommandAsync("CLUSTER", "MEET", "127.0.0.1", shard.Port, shard.BusPort);
        await replica.WaitForReplyAsync("OK", "CLUSTER", "REPLICATE", await shard.RunCommandAsync("CLUSTER", "MYID"));
        var (bed, asystole) = await StartNodesWithAsystoleAsync(cluster, seed.Url);

        // One surviving primary is no majority, so the replica is promoted by command.
        shard.SendSignal("STOP");
        await replica.RunCommandAsync("CLUSTER", "FAILOVER", "TAKEOVER");

        await AssertTakeoverKeepsAlarmAsync(cluster, bed, asystole);
    }

    [Fact]
    public async Task Join_RedisCertificateFromSystemCa_ConnectsWithoutTrustingThatCaForNodes()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only on Linux does SSL_CERT_FILE set the system's CAs.");
        using var cluster = new ClusterFixture(redisPassword: "secret");
        await cluster.Redis.StartTlsAsync();
        TestCertificate.WriteChain(cluster.WorkingDirectory, "ward");
        NodeProcess AddNode(string certificate)
        {
            var node = cluster.AddNode(certificate);
            node.RedisUrl = $"rediss://:secret@127.0.0.1:{cluster.Redis.Port}/1";
            node.Environment["SSL_CERT_FILE"] = cluster.WorkingDirectory["redis-root.pem"];
            node.Settings["Cluster"] = new JsonObject
            {
                ["Certificate"] = $"{certificate}.pem",
                ["CertificateKey"] = $"{certificate}.key",
                ["CaFile"] = "ward-root.pem",
            };
            return node;
        }

        var (member, outsider) = (AddNode("ward"), AddNode("redis"));
        await cluster.StartBrokerAndNodesAsync(member);
        await outsider.StartAsync(waitForJoin: false);
        await cluster.AdmitBedsAsync(ClusterFixture.CreateBedIds(1), seconds: 5);

        Assert.Empty(await outsider.GetBedsAsync());
        await cluster.WaitForResponseTextAsync(outsider, "healthz", "not a member of the cluster");
    }

    private static async Task<(string Bed, AlertEvent Asystole)> StartNodesWithAsystoleAsync(
        ClusterFixture cluster,
        string redisUrl)
    {
        NodeProcess[] nodes = [cluster.AddNode("a"), cluster.AddNode("b")];
        Array.ForEach(nodes, node => node.RedisUrl = redisUrl);
        await cluster.StartBrokerAndNodesAsync(nodes);
        string[] beds = ClusterFixture.CreateBedIds(1);
        await cluster.AdmitBedsAsync(beds);
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, beds);
        return (beds[0], await cluster.WaitForAlertAsync(beds[0], AlertKinds.Asystole));
    }

    private static async Task AssertTakeoverKeepsAlarmAsync(ClusterFixture cluster, string bed, AlertEvent asystole)
    {
        foreach (var node in cluster.Nodes)
            await node.Child.WaitForLineAsync("Redis has restarted or failed over");
        await cluster.WaitForHealthyClusterAsync([.. cluster.Nodes]);
        var owner = (await cluster.WaitForBedsAsync(cluster.Nodes[0], [bed]))[bed];
        var survivor = cluster.Nodes.Single(node => node != owner);

        owner.Child.Kill();
        await survivor.Child.WaitForLineAsync($"bed {bed} is taken over");
        await cluster.WaitForResponseTextAsync(survivor, $"api/beds/{bed}", asystole.Id);
        Assert.Single(cluster.Subscriber.GetAlerts(AlertKinds.Asystole));
        Assert.Empty(cluster.Subscriber.GetAlerts(AlertKinds.Asystole, AlertState.Cleared));
    }
}
