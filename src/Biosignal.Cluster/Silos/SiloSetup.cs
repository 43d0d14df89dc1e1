using System.Net;
using Biosignal.Cluster.State;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Connections.Security;
using Orleans.Serialization;

namespace Biosignal.Cluster.Silos;

/// <summary>Configures Orleans to detect a dead node in seconds rather than minutes.</summary>
internal sealed class SiloSetup(MonitorSettings settings, RedisClient redis)
{
    private static readonly TimeSpan HeartbeatInterval = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(5);

    private readonly ClusterSettings cluster = settings.Cluster;

    private readonly (PemCertificate Certificate, TrustedRoots TrustedRoots)? tls = settings.Cluster.Certificate
        is { } file
        ? (PemCertificate.Load(file, settings.Cluster.CertificateKey), new TrustedRoots(settings.Cluster.CaFile!))
        : null;

    public IPEndPoint Endpoint => new(
        cluster.Address is { } configuredAddress ? IPAddress.Parse(configuredAddress)
            : cluster.IsSecured ? redis.GetLocalAddress()
            : IPAddress.Loopback,
        cluster.Port);

    /// <summary>
    /// The membership table is keyed by run id, because a restart or failover may restore an old table.
    /// </summary>
    public static string GetMembersKey(string redisRunId) => $"members:{redisRunId}";

    public void Configure(ISiloBuilder silo, string redisRunId)
    {
        var endpoint = Endpoint;
        silo.Services.AddSerializer(serializer => serializer.AddAssembly(typeof(BedGrain).Assembly));
        silo.ConfigureEndpoints(endpoint.Address, endpoint.Port, gatewayPort: 0)
            .Configure<SiloOptions>(options => options.SiloName = settings.Id)
            .Configure<ClusterOptions>(options =>
            {
                options.ServiceId = cluster.Name;
                options.ClusterId = $"{cluster.Name}-{redisRunId}";
            })
            .Configure<ClusterMembershipOptions>(ConfigureFailureDetection)
            .Configure<SiloMessagingOptions>(options => options.ResponseTimeout = CallTimeout)
            .Configure<ActivationCountBasedPlacementOptions>(options => options.ChooseOutOf = 8)

            // The term in Redis fences a previous owner, so a dead node's grains need not wait for a lease to expire.
            .Configure<GrainDirectoryOptions>(options => options.RangeLeaseDuration = TimeSpan.Zero)
            .UseRedisClustering(options =>
            {
                options.ConfigurationOptions = redis.CreateOptions();
                options.CreateMultiplexer = _ => Task.FromResult((redis.Connection, true));
                options.CreateRedisKey = _ => redis.KeyPrefix + GetMembersKey(redisRunId);
            });
#pragma warning disable ORLEANSEXP003 // The default directory can run a grain twice while the members change.
        silo.AddDistributedGrainDirectory();
#pragma warning restore ORLEANSEXP003
        if (tls is var (localCertificate, trustedRoots))
            silo.UseTls(options => ConfigureMutualTls(options, localCertificate, trustedRoots));
    }

    /// <summary>
    /// Requires certificates on both sides. Nodes connect by IP address, so a certificate proves membership and its
    /// name is not checked.
    /// </summary>
    private static void ConfigureMutualTls(
        TlsOptions options,
        PemCertificate localCertificate,
        TrustedRoots trustedRoots)
    {
        options.LocalCertificate = localCertificate.Leaf;
        options.ClientCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.RemoteCertificateMode = RemoteCertificateMode.RequireCertificate;
        options.OnAuthenticateAsClient = (_, client) => client.TargetHost = "biosignal";
        options.RemoteCertificateValidation = (certificate, chain, _) =>
            trustedRoots.IsTrusted(
                certificate,
                [.. localCertificate.Intermediates, .. chain?.ChainPolicy.ExtraStore ?? []]);
    }

    private void ConfigureFailureDetection(ClusterMembershipOptions options)
    {
        var probeTimeout = TimeSpan.FromSeconds(cluster.ProbeSeconds);
        options.ProbeTimeout = options.MinProbeTimeout = options.MaxProbeTimeout = probeTimeout;
        options.IAmAliveTablePublishTimeout = HeartbeatInterval;
        options.TableRefreshTimeout = HeartbeatInterval;
        options.MaxJoinAttemptTime = TimeSpan.FromSeconds(20);

        // High load on the surviving nodes must not delay failover.
        options.ExtendProbeTimeoutDuringDegradation = false;
    }
}
