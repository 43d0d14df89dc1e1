using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using StackExchange.Redis;
using StackExchange.Redis.KeyspaceIsolation;

namespace Biosignal.Cluster.State;

/// <summary>The connection to Redis. While it is down, commands fail immediately instead of queueing.</summary>
internal sealed class RedisClient : IDisposable
{
    private const int TimeoutMs = 1500;
    private const int RetryIntervalMs = 500;

    private const string RunIdScript = """
        local info = redis.pcall('INFO', 'server')
        return type(info) == 'string' and string.match(info, 'run_id:(%x+)') or 'only'
        """;

    private static readonly string[] PersistentKeys = ["version", "terms", "holders", "beds", "history"];

    private readonly RedisAddress address;
    private readonly ClusterSettings settings;
    private readonly TrustedRoots? trustedRoots;
    private long nextReconnectMs;

    public RedisClient(MonitorSettings monitor)
    {
        settings = monitor.Cluster;
        address = RedisAddress.Parse(settings.Redis)!;
        trustedRoots = (settings.RedisCaFile ?? settings.CaFile) is { } caFile ? new TrustedRoots(caFile) : null;
        Connection = ConnectionMultiplexer.Connect(CreateOptions());
        Connection.ErrorMessage += ReconnectIfDemoted;
    }

    public IConnectionMultiplexer Connection { get; }

    /// <summary>The database. It prepends <see cref="KeyPrefix"/> to every key.</summary>
    public IDatabase Database => Connection.GetDatabase().WithKeyPrefix(KeyPrefix);

    /// <summary>In cluster mode the prefix is a hash tag, because a script's keys must be in one slot.</summary>
    public string KeyPrefix => IsClusterMode ? $"{{{settings.Name}}}:" : $"{settings.Name}:";

    /// <summary>The result of the last <see cref="ReadRunIdAsync"/>. A restart or a failover changes it.</summary>
    public string? RunId { get; private set; }

    public bool IsClusterMode => Connection.GetServers().Any(server => server.ServerType == ServerType.Cluster);

    public static bool IsFailure(Exception error) =>
        error is RedisException or RedisCommandException or TimeoutException;

    /// <summary>
    /// Returns a one-line message for <paramref name="error"/>; the library's messages span several lines.
    /// </summary>
    public static string FormatError(Exception error) => error switch
    {
        RedisConnectionException when error.ToString().Contains("AuthenticationFail", StringComparison.Ordinal) =>
            "Redis rejected the password or the certificate",
        RedisServerException or RedisCommandException => $"Redis rejected a command ({error.Message})",
        _ => "Redis cannot be reached",
    };

    /// <summary>Returns the run id of the server that stores the keys. The script's key only routes it.</summary>
    public async Task<string> ReadRunIdAsync() =>
        RunId = (string)(await Database.ScriptEvaluateAsync(RunIdScript, ["version"]))!;

    /// <summary>In cluster mode, moves state that was imported from a single server under the hash tag.</summary>
    public async Task MigrateUntaggedKeysAsync()
    {
        if (!IsClusterMode || address.Database != 0 || await Database.KeyExistsAsync("version"))
            return;

        var untagged = Connection.GetDatabase().WithKeyPrefix($"{settings.Name}:");
        foreach (string key in PersistentKeys)
        {
            // RENAME cannot move a key to another slot.
            if (await untagged.KeyDumpAsync(key) is not { } value)
                continue;
            await Database.KeyRestoreAsync(key, value);
            await untagged.KeyDeleteAsync(key);
        }
    }

    /// <summary>Returns the local address of the route to the first host that resolves. Sends no packets.</summary>
    public IPAddress GetLocalAddress()
    {
        for (int i = 0; ; i++)
        {
            try
            {
                var remote = Dns.GetHostAddresses(address.Endpoints[i].Host).MinBy(item => item.AddressFamily)!;
                using var socket = new Socket(remote.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
                socket.Connect(remote, address.Endpoints[i].Port);
                return ((IPEndPoint)socket.LocalEndPoint!).Address;
            }
            catch (SocketException) when (i + 1 < address.Endpoints.Length)
            {
                // The next host is tried.
            }
        }
    }

    public ConfigurationOptions CreateOptions()
    {
        var options = new ConfigurationOptions
        {
            ServiceName = address.ServiceName,
            DefaultDatabase = address.Database,
            User = address.User,
            Password = settings.RedisPassword?.Reveal(),
            Ssl = address.UsesTls,
            SslClientAuthenticationOptions = CreateTlsOptions,
            AbortOnConnectFail = false,
            BacklogPolicy = BacklogPolicy.FailFast,
            ConnectRetry = 1,
            ConnectTimeout = TimeoutMs,
            AsyncTimeout = TimeoutMs,
            SyncTimeout = TimeoutMs,
            HeartbeatInterval = TimeSpan.FromMilliseconds(RetryIntervalMs),
            ReconnectRetryPolicy = new LinearRetry(RetryIntervalMs),

            // Limits how often the roles and the topology are read again. The default of 60 s delays a failover.
            ConfigCheckSeconds = 2,
        };
        foreach (var endpoint in address.Endpoints)
            options.EndPoints.Add(endpoint.Host, endpoint.Port);
        if (settings.SentinelPassword is { } password)
            (options.SentinelUser, options.SentinelPassword) = ("default", password.Reveal());
        return options;
    }

    public void Dispose() => Connection.Dispose();

    /// <summary>
    /// Closes the connection to a server that has become a replica. Without Sentinel the library would keep it,
    /// although a new connection to the same address reaches the new primary.
    /// </summary>
    private void ReconnectIfDemoted(object? sender, RedisErrorEventArgs error)
    {
        bool isReplica = error.Message.Contains("READONLY", StringComparison.Ordinal)
            || error.Message.Contains("MASTERDOWN", StringComparison.Ordinal);
        if (!isReplica || Environment.TickCount64 < Volatile.Read(ref nextReconnectMs))
            return;

        Volatile.Write(ref nextReconnectMs, Environment.TickCount64 + RetryIntervalMs);
        Connection.GetServer(error.EndPoint).Execute("QUIT", [], CommandFlags.FireAndForget);
    }

    private SslClientAuthenticationOptions CreateTlsOptions(string host) => new()
    {
        TargetHost = host,
        ClientCertificateContext = settings.Certificate is { } file
            ? PemCertificate.Load(file, settings.CertificateKey).Context
            : null,
        CertificateChainPolicy = settings.RedisCaFile is null ? null : trustedRoots!.CreateChainPolicy(),

        // Without RedisCaFile, the nodes' CA is trusted in addition to the system's. The host name must always match.
        RemoteCertificateValidationCallback = (_, certificate, chain, errors) =>
            errors == SslPolicyErrors.None
            || (errors == SslPolicyErrors.RemoteCertificateChainErrors
                && settings.RedisCaFile is null
                && trustedRoots?.IsTrusted((X509Certificate2)certificate!, chain!.ChainPolicy.ExtraStore) == true),
    };
}
