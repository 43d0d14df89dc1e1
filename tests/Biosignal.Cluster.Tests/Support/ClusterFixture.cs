using System.Diagnostics;
using System.Text.Json.Nodes;
using Biosignal.Analysis.Events;

namespace Biosignal.Cluster.Tests.Support;

/// <summary>Redis, a broker, nodes, devices and a subscriber, all real and on loopback.</summary>
internal sealed class ClusterFixture : IDisposable
{
    private static readonly TimeSpan WaitTimeout = TimeSpan.FromSeconds(90);

    public ClusterFixture(string? redisPassword = null)
    {
        Redis = new RedisServer(WorkingDirectory, redisPassword);
        Broker = new Mosquitto(
            WorkingDirectory,
            $"allow_anonymous true\npersistence true\npersistence_location {WorkingDirectory.Path}/");
        Simulator = new EcgSimulator(Broker.Url);
        Subscriber = new Subscriber(Broker.Url);
    }

    public TempDirectory WorkingDirectory { get; } = new();

    public RedisServer Redis { get; }

    public Mosquitto Broker { get; }

    public EcgSimulator Simulator { get; }

    public Subscriber Subscriber { get; }

    public List<NodeProcess> Nodes { get; } = [];

    public static string[] CreateBedIds(int count) => [.. Enumerable.Range(1, count).Select(number => $"bed-{number}")];

    public static string GetOwnerName(JsonNode bed) => (string)bed["node"]!;

    public NodeProcess AddNode(string name)
    {
        Nodes.Add(new NodeProcess(name, WorkingDirectory, Redis.Url, Broker.Url));
        return Nodes[^1];
    }

    /// <summary>Starts the servers and the nodes, and waits until every node is connected to all the others.</summary>
    public async Task StartAsync(params NodeProcess[] nodes)
    {
        await Redis.StartAsync();
        await StartBrokerAndNodesAsync(nodes);
    }

    public async Task StartBrokerAndNodesAsync(params NodeProcess[] nodes)
    {
        await Broker.StartAsync();
        await Task.WhenAll([Subscriber.Subscribed, .. nodes.Select(node => node.StartAsync())]);
        await WaitForHealthyClusterAsync(nodes);
    }

    public async Task WaitForHealthyClusterAsync(params NodeProcess[] nodes)
    {
        foreach (var node in nodes)
        {
            await WaitForResponseTextAsync(node, "metrics", $"biosignal_cluster_nodes {nodes.Length}");
            await WaitForResponseTextAsync(node, "healthz", "ok\n");
        }
    }

    public Task WaitForResponseTextAsync(NodeProcess node, string path, string expectedText) =>
        WaitUntilAsync(
            $"{node.Name}'s {path} contains '{expectedText}'",
            async () => (await node.GetTextAsync(path)).Contains(expectedText, StringComparison.Ordinal));

    /// <summary>
    /// Waits until <paramref name="viewer"/> lists each bed with at least <paramref name="seconds"/> of signal, and
    /// returns every bed's owner.
    /// </summary>
    public async Task<Dictionary<string, NodeProcess>> WaitForBedsAsync(
        NodeProcess viewer,
        string[] beds,
        double seconds = 1)
    {
        Dictionary<string, JsonNode> bedsById = [];
        await WaitUntilAsync($"{viewer.Name} shows every bed with {seconds} s of signal", async () =>
        {
            bedsById = await viewer.GetBedsAsync();
            return beds.All(id => bedsById.GetValueOrDefault(id) is { } bed
                && (bool)bed["receiving"]!
                && (double)bed["seconds"]! >= seconds);
        });
        return bedsById.ToDictionary(bed => bed.Key, bed => Nodes.Single(node => node.Name == GetOwnerName(bed.Value)));
    }

    /// <summary>
    /// Starts the simulated devices, waits for the analysis learning period, and returns every bed's owner.
    /// </summary>
    public async Task<Dictionary<string, NodeProcess>> AdmitBedsAsync(string[] beds, double seconds = 10)
    {
        Simulator.SetSignal(SimulatedSignal.SinusRhythm, beds);
        var owners = await WaitForBedsAsync(Nodes[0], beds, seconds);
        Subscriber.IgnoreReceivedAlerts();
        return owners;
    }

    public async Task<AlertEvent> WaitForAlertAsync(string bed, string kind, AlertState state = AlertState.Raised)
    {
        AlertEvent? FindAlert() => Subscriber.GetAlerts(kind, state).FirstOrDefault(alert => alert.Bed == bed);
        await WaitUntilAsync($"{kind} is {state} on {bed}", () => Task.FromResult(FindAlert() is not null));
        return FindAlert()!;
    }

    public async Task WaitUntilAsync(string description, Func<Task<bool>> condition)
    {
        var stopwatch = Stopwatch.StartNew();
        while (!await condition())
        {
            if (stopwatch.Elapsed > WaitTimeout)
                throw new TimeoutException($"Timed out waiting until {description}.\n{this}");
            await Task.Delay(200);
        }
    }

    public override string ToString() => string.Join('\n', Nodes.Select(node => node.Log).Append($"---\n{Subscriber}"));

    public void Dispose()
    {
        Simulator.Dispose();
        Subscriber.Dispose();
        Nodes.ForEach(node => node.Dispose());
        Broker.Dispose();
        Redis.Dispose();
        WorkingDirectory.Dispose();
    }
}
