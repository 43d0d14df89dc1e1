using Biosignal.Analysis.Events;

namespace Biosignal.Load;

/// <summary>
/// Injects a series of random faults into a cluster of three nodes and twelve beds. At each fault, one bed is already
/// in asystole and another enters it a second later, preferably both on the target node.
/// </summary>
internal sealed class ClusterSoak(ClusterFixture cluster, Random random)
{
    private static readonly Fault[] Faults =
    [
        Fault.NodeKilled, Fault.NodeKilled, Fault.NodeFrozen, Fault.NodeFrozen, Fault.NodeStopped, Fault.NodeStutters,
        Fault.RedisKilled, Fault.RedisFrozen, Fault.BrokerKilled, Fault.BrokerFrozen,
    ];

    private readonly string[] beds = ClusterFixture.CreateBedIds(12);
    private readonly NodeProcess[] nodes = [cluster.AddNode("a"), cluster.AddNode("b"), cluster.AddNode("c")];
    private readonly List<(Fault Fault, double? FailoverSeconds, double AlarmSeconds)> timings = [];
    private readonly List<string> failures = [];
    private readonly Dictionary<string, TimeSpan> recoveryTimes = [];

    private enum Fault
    {
        NodeKilled,
        NodeFrozen,
        NodeStopped,

        /// <summary>Suspended for about the failure detection time.</summary>
        NodeStutters,
        RedisKilled,
        RedisFrozen,
        BrokerKilled,
        BrokerFrozen,
    }

    public static async Task<int> RunAsync(int faultCount, int seed, CancellationToken cancellationToken)
    {
        using var cluster = new ClusterFixture();
        var soak = new ClusterSoak(cluster, new Random(seed));
        await soak.StartClusterAsync();
        string asystoleBed = await soak.TriggerAsystoleAsync(soak.beds[0]);
        for (int round = 1; round <= faultCount && !cancellationToken.IsCancellationRequested; round++)
        {
            try
            {
                asystoleBed = await soak.RunRoundAsync(asystoleBed);
            }
            catch (TimeoutException)
            {
                foreach (var node in soak.nodes)
                    Console.Error.WriteLine($"{node.Name} shows {await node.GetTextAsync("api/beds")}");
                throw;
            }

            Console.Error.WriteLine($"{round}, {cluster.Subscriber.Elapsed.TotalSeconds:F0} s: {soak.timings[^1]}");
        }

        await soak.CompareHistoriesAsync();
        soak.CheckAlarmLifecycles(asystoleBed);
        return soak.PrintReport();
    }

    private static string FormatMedianAndMax(IEnumerable<double> seconds) =>
        seconds.Order().ToArray() is [_, ..] sorted
            ? $"median {sorted[sorted.Length / 2]:F1} s, worst {sorted[^1]:F1} s"
            : "none";

    private async Task StartClusterAsync()
    {
        await cluster.StartAsync(nodes);
        await cluster.AdmitBedsAsync(beds, seconds: 15);
    }

    private AlertEvent[] GetAsystoleAlerts(string bed, AlertState state = AlertState.Raised) =>
        Array.FindAll(cluster.Subscriber.GetAlerts(AlertKinds.Asystole, state), alert => alert.Bed == bed);

    private Task WaitUntilAsync(string description, Func<bool> condition) =>
        cluster.WaitUntilAsync(description, () => Task.FromResult(condition()));

    private async Task<string> TriggerAsystoleAsync(string bed)
    {
        int previousCount = GetAsystoleAlerts(bed).Length;
        cluster.Simulator.SetSignal(SimulatedSignal.Asystole, bed);
        await WaitUntilAsync(
            $"{bed}'s asystole alert is received",
            () => GetAsystoleAlerts(bed).Length > previousCount);
        return bed;
    }

    /// <summary>Runs one fault round. Returns the bed that is left in asystole for the next round.</summary>
    private async Task<string> RunRoundAsync(string asystoleBed)
    {
        var fault = Faults[random.Next(Faults.Length)];
        var owners = await cluster.WaitForBedsAsync(nodes[0], beds);
        var targetNode = random.Next(2) == 0 ? owners[asystoleBed] : owners[beds[random.Next(beds.Length)]];
        string nextAsystoleBed = beds.Where(bed => bed != asystoleBed)
            .OrderBy(bed => owners[bed] != targetNode)
            .ThenBy(recoveryTimes.GetValueOrDefault)
            .First();
        var alarm = GetAsystoleAlerts(asystoleBed)[^1];
        int clearedCount = GetAsystoleAlerts(asystoleBed, AlertState.Cleared).Length;

        var failureTime = cluster.Subscriber.Elapsed;
        async Task<double> TriggerDelayedAsystoleAsync()
        {
            await Task.Delay(TimeSpan.FromSeconds(1));
            await TriggerAsystoleAsync(nextAsystoleBed);
            return Math.Round((cluster.Subscriber.Elapsed - failureTime).TotalSeconds, 1);
        }

        var asystoleTask = TriggerDelayedAsystoleAsync();
        double? failoverSeconds = await InjectFaultAsync(fault, targetNode);
        timings.Add((fault, failoverSeconds, await asystoleTask));
        await cluster.WaitForHealthyClusterAsync(nodes);
        foreach (var node in nodes)
            await cluster.WaitForBedsAsync(node, beds);

        if (GetAsystoleAlerts(asystoleBed)[^1].Id != alarm.Id
            || GetAsystoleAlerts(asystoleBed, AlertState.Cleared).Length != clearedCount)
        {
            failures.Add($"fault {timings.Count}, {fault}: {asystoleBed}'s asystole was cleared or raised again");
        }

        cluster.Simulator.SetSignal(SimulatedSignal.SinusRhythm, asystoleBed);
        recoveryTimes[asystoleBed] = cluster.Subscriber.Elapsed;
        await WaitUntilAsync(
            $"{asystoleBed}'s asystole is cleared",
            () => GetAsystoleAlerts(asystoleBed, AlertState.Cleared).Length > clearedCount);
        return nextAsystoleBed;
    }

    /// <summary>
    /// Injects <paramref name="fault"/> and then recovers. Returns the seconds until other nodes received every bed's
    /// samples, or null for a fault whose failover is not timed.
    /// </summary>
    private async Task<double?> InjectFaultAsync(Fault fault, NodeProcess targetNode)
    {
        var outage = TimeSpan.FromSeconds(2 + (4 * random.NextDouble()));
        async Task SuspendAsync(Action<string> sendSignal)
        {
            sendSignal("STOP");
            await Task.Delay(outage);
            sendSignal("CONT");
        }

        async Task RestartAsync(IDisposable server, Func<Task> start)
        {
            server.Dispose();
            await Task.Delay(outage);
            await start();
        }

        await (fault switch
        {
            Fault.NodeStutters => SuspendAsync(targetNode.Child.SendSignal),
            Fault.RedisKilled => RestartAsync(cluster.Redis, () => cluster.Redis.StartAsync()),
            Fault.RedisFrozen => SuspendAsync(cluster.Redis.SendSignal),
            Fault.BrokerKilled => RestartAsync(cluster.Broker, cluster.Broker.StartAsync),
            Fault.BrokerFrozen => SuspendAsync(cluster.Broker.SendSignal),
            _ => Task.CompletedTask,
        });
        return fault is Fault.NodeKilled or Fault.NodeFrozen or Fault.NodeStopped
            ? await FailNodeAsync(fault, targetNode)
            : null;
    }

    private async Task<double> FailNodeAsync(Fault fault, NodeProcess targetNode)
    {
        var failureTime = cluster.Subscriber.Elapsed;
        targetNode.Child.SendSignal(
            fault switch { Fault.NodeKilled => "KILL", Fault.NodeFrozen => "STOP", _ => "TERM" });
        var survivor = nodes.First(node => node != targetNode);
        await cluster.WaitUntilAsync("every bed is on another node", async () =>
            !(await cluster.WaitForBedsAsync(survivor, beds, seconds: 0)).ContainsValue(targetNode));
        double seconds = Math.Round((cluster.Subscriber.Elapsed - failureTime).TotalSeconds, 1);
        if (fault == Fault.NodeFrozen)
        {
            targetNode.Child.SendSignal("CONT");
        }
        else
        {
            await targetNode.Child.WaitForExitAsync();
            await targetNode.StartAsync();
        }

        return seconds;
    }

    /// <summary>Checks that every node's stored alerts equal the alerts that the subscriber received.</summary>
    private async Task CompareHistoriesAsync()
    {
        // Nodes resend their alerts for a minute after a broker restart.
        await Task.Delay(TimeSpan.FromSeconds(65));
        var received = cluster.Subscriber
            .GetReceivedEvents<AlertEvent>()
            .Select(item => $"{item.Event.Id} {item.Event.State}")
                .ToHashSet(StringComparer.OrdinalIgnoreCase);
        foreach (var node in nodes)
        {
            var stored = (await node.GetJsonAsync("api/alerts?limit=5000")).AsArray()
                .Select(alert => $"{alert!["id"]} {alert["state"]}")
                .ToHashSet(StringComparer.OrdinalIgnoreCase);
            failures.AddRange(stored.Where(alert => !received.Contains(alert)).Select(alert => $"lost: {alert}"));
            failures.AddRange(received.Except(stored, stored.Comparer).Select(alert => $"not on {node.Name}: {alert}"));
        }

        Console.WriteLine(
            $"{received.Count} alerts, received {cluster.Subscriber.GetReceivedEvents<AlertEvent>().Length} times");
    }

    /// <summary>
    /// Checks that each alarm was first received as raised and was later cleared, except on
    /// <paramref name="asystoleBed"/>.
    /// </summary>
    private void CheckAlarmLifecycles(string asystoleBed)
    {
        foreach (var alarm in cluster.Subscriber
            .GetReceivedEvents<AlertEvent>()
            .Select(item => item.Event)
            .GroupBy(alert => alert.Id))
        {
            if (alarm.First().State != AlertState.Raised)
                failures.Add($"out of order: {alarm.Key}");
            if (alarm.First().Bed != asystoleBed && !alarm.Any(alert => alert.State == AlertState.Cleared))
                failures.Add($"never cleared: {alarm.Key}");
        }
    }

    private int PrintReport()
    {
        foreach (var kind in timings.GroupBy(timing => timing.Fault).OrderBy(kind => kind.Key))
        {
            var failoverTimes = kind.Select(item => item.FailoverSeconds).OfType<double>();
            Console.WriteLine(
                $"{kind.Key,-13} {kind.Count(),3}  failover: {FormatMedianAndMax(failoverTimes)}"
                + $"  asystole after the fault: {FormatMedianAndMax(kind.Select(item => item.AlarmSeconds))}");
        }

        Console.WriteLine(failures is [] ? "no alert was lost, and no bed was left unmonitored" : $"{cluster}");
        failures.ForEach(Console.WriteLine);
        return failures is [] ? 0 : 1;
    }
}
