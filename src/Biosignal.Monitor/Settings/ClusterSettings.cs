using System.Net;

namespace Biosignal.Monitor.Settings;

/// <summary>Settings for running a monitor as a cluster node.</summary>
internal sealed record ClusterSettings
{
    /// <summary>The Redis URL, or null in standalone mode.</summary>
    public string? Redis { get; init; }

    /// <summary>The Redis password, used unless the URL contains one.</summary>
    public Secret? Password { get; init; }

    /// <summary>The Sentinels' password. Defaults to the Redis credentials.</summary>
    public Secret? SentinelPassword { get; init; }

    /// <summary>
    /// The PEM CA certificates that Redis's certificate must chain to. Defaults to the system's and
    /// <see cref="CaFile"/>. They are never trusted for nodes.
    /// </summary>
    [FilePath]
    public string? RedisCaFile { get; init; }

    /// <summary>Distinguishes clusters that share a Redis server or a broker.</summary>
    public string Name { get; init; } = "biosignal";

    public int Port { get; init; } = 11111;

    /// <summary>
    /// The address advertised to other nodes. If the cluster is secured, defaults to the local address that routes to
    /// Redis.
    /// </summary>
    public string? Address { get; init; }

    /// <summary>The PEM certificate that authenticates this node to the others.</summary>
    [FilePath]
    public string? Certificate { get; init; }

    [FilePath]
    public string? CertificateKey { get; init; }

    /// <summary>The PEM CA certificates that other nodes' certificates must chain to.</summary>
    [FilePath]
    public string? CaFile { get; init; }

    /// <summary>The probe timeout. A node that misses three consecutive probes is declared dead.</summary>
    public double ProbeSeconds { get; init; } = 1;

    public bool IsOn => Redis is not null;

    /// <summary>Must be true for the cluster port to be exposed to other machines.</summary>
    public bool IsSecured => Certificate is not null && RedisPassword is not null;

    public Secret? RedisPassword => RedisAddress.Parse(Redis)?.Password ?? Password;

    public IEnumerable<string> GetErrors()
    {
        var redis = RedisAddress.Parse(Redis);
        if (Redis is not null && redis is null)
            yield return $"Cluster.Redis {RedisAddress.FormatError}";
        if (RedisCaFile is not null && redis is { UsesTls: false })
            yield return "Cluster.RedisCaFile requires a Redis URL that begins with rediss://.";
        if (SentinelPassword is not null && redis is { ServiceName: null })
            yield return "Cluster.SentinelPassword requires a Redis URL that ends with ?serviceName=NAME.";
        if (CertificateKey is not null && Certificate is null)
            yield return "Cluster.CertificateKey requires Cluster.Certificate.";
        if (Certificate is not null && CaFile is null)
            yield return "Cluster.Certificate needs Cluster.CaFile, the CA that issues node certificates.";
        if (Address is null)
            yield break;

        if (!IPAddress.TryParse(Address, out var address) || address.Equals(IPAddress.Any)
            || address.Equals(IPAddress.IPv6Any))
        {
            yield return "Cluster.Address must be one of this machine's IP addresses.";
        }
        else if (!IPAddress.IsLoopback(address) && !IsSecured)
        {
            yield return $"Cluster.Address is {address}, which other machines can reach, so Cluster.Certificate "
                + "and a Redis password must be set.";
        }
    }
}
