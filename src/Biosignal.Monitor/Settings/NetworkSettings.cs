using System.Net;
using System.Net.Sockets;
using Biosignal.Mqtt;

namespace Biosignal.Monitor.Settings;

/// <summary>A server's bind address, port and TLS certificate.</summary>
internal abstract record ListenerSettings
{
    public const string Loopback = "loopback";
    public const string AllInterfaces = "all";

    /// <summary><see cref="Loopback"/>, <see cref="AllInterfaces"/> or one IP address.</summary>
    public string Bind { get; init; } = Loopback;

    /// <summary>The TCP port. 0 selects any free port.</summary>
    public abstract int Port { get; init; }

    /// <summary>A PEM certificate and any intermediates. Setting it enables TLS.</summary>
    [FilePath]
    public string? Certificate { get; init; }

    [FilePath]
    public string? CertificateKey { get; init; }

    /// <summary>The addresses to bind. Empty if <see cref="Bind"/> is invalid.</summary>
    public IPAddress[] Addresses => Bind.ToLowerInvariant() switch
    {
        Loopback or "localhost" => Socket.OSSupportsIPv6
            ? [IPAddress.Loopback, IPAddress.IPv6Loopback]
            : [IPAddress.Loopback],
        AllInterfaces => Socket.OSSupportsIPv6 ? [IPAddress.Any, IPAddress.IPv6Any] : [IPAddress.Any],
        _ => IPAddress.TryParse(Bind, out var address) ? [address] : [],
    };

    public bool IsLoopback => Addresses.All(IPAddress.IsLoopback);

    public PemCertificate? LoadCertificate() =>
        Certificate is null ? null : PemCertificate.Load(Certificate, CertificateKey);
}

internal sealed record HttpSettings : ListenerSettings
{
    public override int Port { get; init; } = 8080;

    /// <summary>If not empty, the dashboard requires a login.</summary>
    public IReadOnlyList<UserSettings> Users { get; init; } = [];

    /// <summary>Host names that browsers may use for this monitor, besides its addresses.</summary>
    public IReadOnlyList<string> Hosts { get; init; } = [];
}

internal sealed record MqttSettings : ListenerSettings
{
    public override int Port { get; init; } = 1883;

    /// <summary>If not empty, the embedded broker accepts only these users.</summary>
    public IReadOnlyList<MqttUserSettings> Users { get; init; } = [];

    /// <summary>The URL of an external broker, used instead of the embedded one.</summary>
    public string? Broker { get; init; }

    public string? Username { get; init; }

    public Secret? Password { get; init; }

    /// <summary>
    /// The PEM CA certificates used to verify the external broker, instead of the system trust store.
    /// </summary>
    [FilePath]
    public string? CaFile { get; init; }

    /// <summary>The PEM client certificate for authenticating to the external broker.</summary>
    [FilePath]
    public string? ClientCertificate { get; init; }

    [FilePath]
    public string? ClientCertificateKey { get; init; }

    /// <summary>Ids or patterns of the beds that this monitor handles. Other beds are left to other monitors.</summary>
    public IReadOnlyList<string> Beds { get; init; } = ["*"];

    /// <summary>Announces each bed by Home Assistant's MQTT discovery.</summary>
    public bool HomeAssistant { get; init; }

    /// <summary>The broker at <paramref name="url"/>, with these settings' credentials and certificates.</summary>
    public BrokerAddress CreateBrokerAddress(string url)
    {
        var address = new BrokerAddress(url, Username, Password?.Reveal(), CaFile);
        return ClientCertificate is null
            ? address
            : address.WithClientCertificate(ClientCertificate, ClientCertificateKey);
    }
}

internal record UserSettings
{
    public string Name { get; init; } = "";

    public Secret? Password { get; init; }
}

internal enum MqttRole
{
    /// <summary>Publishes samples.</summary>
    Device,

    /// <summary>Subscribes.</summary>
    Viewer,

    /// <summary>Subscribes and acknowledges alarms.</summary>
    Operator,
}

internal sealed record MqttUserSettings : UserSettings
{
    public MqttRole Role { get; init; }

    /// <summary>
    /// Bed ids or patterns. By default a device can access the bed with its user name, and other roles all beds.
    /// </summary>
    public IReadOnlyList<string>? Beds { get; init; }

    public bool CanAccessBed(ReadOnlySpan<char> bed) =>
        Beds is null ? Role != MqttRole.Device || bed.SequenceEqual(Name) : Names.MatchesAny(Beds, bed);
}
