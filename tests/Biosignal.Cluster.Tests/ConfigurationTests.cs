using System.Net;
using System.Net.NetworkInformation;
using System.Text.Json.Nodes;

namespace Biosignal.Cluster.Tests;

public sealed class ConfigurationTests
{
    [Theory]
    [InlineData("--cluster must look like redis://", "--cluster", "localhost:6379")]
    [InlineData("a cluster needs a broker", "--cluster", "redis://127.0.0.1:1")]
    [InlineData("--cluster-port applies only with --cluster", "--cluster-port", "11111")]
    [InlineData("--cluster-port must be from 1", "--cluster", "redis://127.0.0.1:1", "--cluster-port", "0")]
    public async Task Monitor_InvalidClusterOption_ReportsErrorAndCreatesNoDataDirectory(
        string expectedMessage,
        params string[] options)
    {
        using var directory = new TempDirectory();
        using var monitor =
            await ChildProcess.RunBiosignalAsync(["monitor", "--data-dir", directory["data"], .. options]);
        Assert.Equal(2, monitor.ExitCode);
        Assert.Contains(expectedMessage, Assert.Single(monitor.Errors), StringComparison.Ordinal);
        Assert.False(Directory.Exists(directory["data"]));
    }

    [Fact]
    public async Task Monitor_Standalone_LoadsNoOrleansOrRedisAssembly()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Only Linux lists another process's files.");
        using var directory = new TempDirectory();
        using var monitor = ChildProcess.StartBiosignal(
            "monitor", "--http-port", 0, "--mqtt-port", 0, "--data-dir", directory["data"]);
        await monitor.WaitForLineAsync("Monitoring;");

        string memoryMaps = await File.ReadAllTextAsync($"/proc/{monitor.Id}/maps");
        Assert.Contains("Biosignal.Monitor.dll", memoryMaps, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"Orleans[\w.]*\.dll|StackExchange", memoryMaps);
    }

    [Fact]
    public async Task Join_IncompatibleConfiguration_IsRejectedWithReason()
    {
        using var cluster = new ClusterFixture();
        var member = cluster.AddNode("a");
        await cluster.StartAsync(member);
        var listeners = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners();
        Assert.Equal(IPAddress.Loopback, Assert.Single(listeners, item => item.Port == member.Port).Address);

        var duplicate = cluster.AddNode("twin");
        duplicate.Settings["Id"] = "a";
        await AssertJoinRejectedAsync(duplicate, "Id 'a' is already used");

        var exposed = cluster.AddNode("exposed");
        exposed.Settings["Cluster"] = new JsonObject { ["Address"] = "192.0.2.1" };
        await AssertJoinRejectedAsync(exposed, "Cluster.Certificate and a Redis password must be set");

        await cluster.Redis.RunCommandAsync("SET", "biosignal:version", 2);
        await AssertJoinRejectedAsync(cluster.AddNode("old"), "has version 2, but this program supports version 1");
    }

    [Fact]
    public async Task Join_MutualTls_AllowsSharedDataDirectoryAndRejectsUntrustedCertificate()
    {
        using var cluster = new ClusterFixture(redisPassword: "open sesame");
        TestCertificate.WriteChain(cluster.WorkingDirectory, "ward");
        TestCertificate.WriteChain(cluster.WorkingDirectory, "stranger");
        NodeProcess[] nodes = [AddSecuredNode(cluster, "a", "ward"), AddSecuredNode(cluster, "b", "ward")];
        await cluster.StartAsync(nodes);
        Assert.Single(Directory.GetDirectories(Path.Combine(nodes[0].DataDir, "nodes")));

        // This node trusts the cluster's CA, so only the cluster's client certificate validation can reject it.
        var untrusted = AddSecuredNode(cluster, "stranger", "stranger");
        await untrusted.StartAsync(waitForJoin: false);
        string[] beds = ClusterFixture.CreateBedIds(4);
        var owners = await cluster.AdmitBedsAsync(beds);

        Assert.Equal(nodes, owners.Values.Distinct().OrderBy(node => node.Name));
        Assert.Empty(await untrusted.GetBedsAsync());
        await cluster.WaitForResponseTextAsync(untrusted, "healthz", "not a member of the cluster");
        Assert.DoesNotContain("sesame", cluster.ToString(), StringComparison.Ordinal);
    }

    private static NodeProcess AddSecuredNode(ClusterFixture cluster, string name, string certificate)
    {
        var node = cluster.AddNode(name);
        node.DataDir = cluster.WorkingDirectory[certificate];
        node.Settings["Cluster"] = new JsonObject
        {
            ["Password"] = "open sesame",
            ["Certificate"] = $"{certificate}.pem",
            ["CertificateKey"] = $"{certificate}.key",
            ["CaFile"] = "ward-root.pem",
        };
        return node;
    }

    private static async Task AssertJoinRejectedAsync(NodeProcess node, string expectedMessage)
    {
        Assert.Equal(2, await node.Launch().WaitForExitAsync());
        Assert.Contains(expectedMessage, node.Log, StringComparison.Ordinal);
    }
}
