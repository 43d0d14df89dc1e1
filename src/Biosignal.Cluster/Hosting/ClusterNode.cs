using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Coordination;
using Biosignal.Cluster.Silos;
using Biosignal.Cluster.State;
using Biosignal.Cluster.Web;
using Biosignal.Monitor;
using Biosignal.Monitor.Storage;
using Biosignal.Signals;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Cluster.Hosting;

/// <summary>Starts and stops a node's background tasks with the monitor's host.</summary>
internal sealed class ClusterNode(
    IServiceProvider provider,
    TimeProvider time,
    ThrottledLog log,
    ServiceMetrics metrics,
    AlertJournal journal,
    OwnedBedRegistry ownedBeds,
    Replicator replicator,
    BedAcquirer acquirer,
    BedHandoff handoff,
    SiloRunner silo,
    PeerRegistry peers,
    LoadBalancer balancer) : IHostedLifecycleService, IDisposable
{
    private static readonly TimeSpan HandoffTimeout = TimeSpan.FromSeconds(5);

    private readonly CancellationTokenSource stopping = new();
    private readonly CancellationTokenSource stopped = new();
    private readonly List<Task> backgroundTasks = [];

    /// <summary>
    /// Restores the beds before the broker connects, so that nothing is published for a bed that now has another owner.
    /// </summary>
    public async Task StartingAsync(CancellationToken cancellationToken)
    {
        silo.CheckPort();
        try
        {
            await GetService<RedisClient>().MigrateUntaggedKeysAsync();
            if (await GetService<JoinValidator>().GetConfigurationErrorAsync() is { } error)
                throw new InputException(error);
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            replicator.ErrorMessage = RedisClient.FormatError(e);
        }

        journal.Replica = ownedBeds;
        replicator.OnOwnershipLost = OnOwnershipLostAsync;
        await acquirer.RestoreBedsAsync();
        backgroundTasks.Add(Task.Run(() => replicator.RunAsync(stopped.Token), CancellationToken.None));
        await replicator.SyncAsync();
    }

    public Task StartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public Task StartedAsync(CancellationToken cancellationToken)
    {
        metrics.AddGauge("cluster_nodes", "Nodes that answer.", () => 1 + peers.Responsive.Count());
        backgroundTasks.Add(
            Task.Run(
                () => silo.RunAsync(silo => silo.AddNodeServices(provider), stopped.Token),
                CancellationToken.None));
        StartPeriodicTask(PeerRegistry.PollInterval, "peer polling", peers.PollAsync, stopped.Token);
        StartPeriodicTask(
            BedGrainActivator.Interval,
            "grain activation",
            GetService<BedGrainActivator>().ActivateMissingBedsAsync,
            stopping.Token);
        StartPeriodicTask(
            BedGrainActivator.Interval,
            "device discovery",
            () => GetService<DeviceDiscovery>().ListenAsync(stopping.Token),
            stopping.Token);
        StartPeriodicTask(LoadBalancer.Interval, "load balancing", balancer.BalanceAsync, stopping.Token);
        StartPeriodicTask(
            PeerRegistry.PollInterval,
            "orphaned bed check",
            GetService<OrphanedBedAlarms>().UpdateAsync,
            stopping.Token);
        StartPeriodicTask(
            LoadBalancer.Interval,
            "browser session cleanup",
            GetService<RemoteBrowserSessions>().RemoveIdleSessionsAsync,
            stopping.Token);
        return Task.CompletedTask;
    }

    /// <summary>Hands off the beds while the ward, the broker connection and the silo are still running.</summary>
    public async Task StoppingAsync(CancellationToken cancellationToken)
    {
        acquirer.IsClosed = true;
        await stopping.CancelAsync();
        long startTimestamp = time.GetTimestamp();
        bool hasMoved = true;
        while (hasMoved && time.GetElapsedTime(startTimestamp) < HandoffTimeout)
            hasMoved = await balancer.DrainNodeAsync();
    }

    public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    /// <summary>Saves the final state of the remaining beds, then stops the silo.</summary>
    public async Task StoppedAsync(CancellationToken cancellationToken)
    {
        if (backgroundTasks.Count > 0 && !stopped.IsCancellationRequested)
            await replicator.SyncAsync();
        await stopped.CancelAsync();
        await Task.WhenAll(backgroundTasks);
    }

    public void Dispose()
    {
        stopping.Dispose();
        stopped.Dispose();
    }

    private T GetService<T>()
        where T : notnull => provider.GetRequiredService<T>();

    private void StartPeriodicTask(
        TimeSpan interval,
        string operationName,
        Func<Task> iteration,
        CancellationToken stoppingToken) =>
        backgroundTasks.Add(
            Task.Run(
                () => PeriodicTask.RunAsync(interval, operationName, log, iteration, stoppingToken),
                CancellationToken.None));

    private async Task OnOwnershipLostAsync(OwnedBed ownedBed)
    {
        if (ownedBed.Owner.HasSource)
            await acquirer.ReclaimBedAsync(ownedBed);
        else
            handoff.OnOwnershipLost(ownedBed);
    }
}
