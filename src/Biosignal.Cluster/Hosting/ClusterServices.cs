using Biosignal.Cluster.Beds;
using Biosignal.Cluster.Coordination;
using Biosignal.Cluster.Silos;
using Biosignal.Cluster.State;
using Biosignal.Cluster.Web;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;

namespace Biosignal.Cluster.Hosting;

internal static class ClusterServices
{
    private static readonly Type[] SingletonTypes =
    [
        typeof(RedisClient), typeof(BedStore), typeof(JoinValidator), typeof(OwnedBedRegistry), typeof(PauseDetector),
        typeof(DischargeArchiver), typeof(HistoryReplicator), typeof(Replicator), typeof(BedImporter),
        typeof(InitialSampleBuffer), typeof(BedAcquirer), typeof(BedHandoff), typeof(NodeStatusTracker),
        typeof(NodeSession), typeof(SiloSetup), typeof(SiloRunner), typeof(PeerRegistry), typeof(BedGrainActivator),
        typeof(LoadBalancer), typeof(DeviceDiscovery), typeof(OrphanedBedAlarms), typeof(LocalWardView),
        typeof(ClusterView), typeof(RemoteBrowserSessions), typeof(LocalRoutes),
    ];

    // Dependencies of the grains and the node service. None is disposable, so disposing a silo does not affect them.
    private static readonly Type[] SiloSharedTypes =
    [
        typeof(BedAcquirer), typeof(BedHandoff), typeof(BedImporter), typeof(InitialSampleBuffer), typeof(PeerRegistry),
        typeof(LocalWardView), typeof(RemoteBrowserSessions), typeof(LocalRoutes),
    ];

    /// <summary>Registers the services that make the monitor a cluster node.</summary>
    public static void AddCluster(this IServiceCollection services)
    {
        foreach (var serviceType in SingletonTypes)
            services.AddSingleton(serviceType);
        services
            .AddSingleton<BrokerSession>(provider => provider.GetRequiredService<NodeSession>())
            .AddSingleton<IBedOwnership, ClusterBedOwnership>()
            .AddSingleton<IWardView>(provider => provider.GetRequiredService<ClusterView>())
            .AddSingleton<IMiddleware, RequestForwarder>()
            .AddSingleton<IHealthSource, ClusterHealth>()
            .AddHostedService<ClusterNode>();
    }

    public static void AddNodeServices(this ISiloBuilder silo, IServiceProvider monitorServices)
    {
        foreach (var serviceType in SiloSharedTypes)
            silo.Services.AddSingleton(serviceType, monitorServices.GetRequiredService(serviceType));
        silo.AddGrainService<NodeService>();
    }
}
