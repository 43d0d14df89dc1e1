using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>The address, credentials and TLS settings for connecting to a broker.</summary>
public sealed class BrokerAddress
{
    private const int DefaultTcpPort = 1883;
    private const int DefaultTlsPort = 8883;

    // Short, so that a half-open connection is detected, and the last will published, within seconds.
    private static readonly TimeSpan KeepAlive = TimeSpan.FromSeconds(5);

    private readonly Uri uri;
    private readonly string? username;
    private readonly string? password;
    private readonly X509Certificate2Collection? trustedRoots;
    private PemCertificate? clientCertificate;

    /// <summary>Validates the address and loads the certificates. Does not connect.</summary>
    /// <param name="url">mqtt://HOST:PORT or mqtts://HOST:PORT. The broker must support MQTT 5.</param>
    /// <param name="username">The user name, used unless <paramref name="url"/> contains USER@.</param>
    /// <param name="password">The password, used unless <paramref name="url"/> contains USER:PASSWORD@.</param>
    /// <param name="caFile">PEM root certificates to trust instead of the system trust store.</param>
    /// <exception cref="InputException"><paramref name="url"/> or <paramref name="caFile"/> is invalid.</exception>
    public BrokerAddress(string url, string? username = null, string? password = null, string? caFile = null)
    {
        if (GetValidationError(url) is { } error)
            throw new InputException($"the broker's address {error}");

        uri = new Uri(url);
        string[] credentials = [.. uri.UserInfo.Split(':', 2).Select(Uri.UnescapeDataString)];
        this.username = credentials[0] == "" ? username : credentials[0];
        this.password = credentials.Length > 1 ? credentials[1] : password;
        if (IsTls && caFile is not null)
            trustedRoots = LoadCaCertificates(caFile);
    }

    internal static TimeSpan Timeout { get; } = TimeSpan.FromSeconds(10);

    private bool IsTls => uri.Scheme == "mqtts";

    private int Port => uri.Port > 0 ? uri.Port : IsTls ? DefaultTlsPort : DefaultTcpPort;

    /// <summary>Returns a copy of this address that authenticates with a client certificate.</summary>
    /// <param name="certificateFile">A PEM certificate, followed by any intermediates.</param>
    /// <param name="keyFile">The PEM private key, or null if it is in <paramref name="certificateFile"/>.</param>
    /// <exception cref="InputException">A file is unreadable or invalid.</exception>
    public BrokerAddress WithClientCertificate(string certificateFile, string? keyFile = null)
    {
        ArgumentNullException.ThrowIfNull(certificateFile);
        var copy = (BrokerAddress)MemberwiseClone();
        copy.clientCertificate = IsTls ? PemCertificate.Load(certificateFile, keyFile) : null;
        return copy;
    }

    /// <summary>
    /// Returns the error message for an invalid <paramref name="url"/>, or null. The message omits the URL, which may
    /// contain a password.
    /// </summary>
    internal static string? GetValidationError(string url) =>
        Uri.TryCreate(url, UriKind.Absolute, out var uri)
        && uri is { Scheme: "mqtt" or "mqtts", Host: not "", PathAndQuery: "" or "/", Fragment: "", Port: not 0 }
            ? null
            : "must have the format mqtt://HOST:PORT or mqtts://HOST:PORT.";

    /// <summary>Creates options for a client with a unique id that includes <paramref name="role"/>.</summary>
    internal MqttClientOptionsBuilder CreateClientOptions(string role)
    {
        var options = new MqttClientOptionsBuilder()
            .WithTcpServer(uri.IdnHost, Port)
            .WithClientId($"biosignal-{role}-{RandomNumberGenerator.GetHexString(12, lowercase: true)}")
            .WithKeepAlivePeriod(KeepAlive)
            .WithTimeout(Timeout)
            .WithoutPacketFragmentation();
        if (username is not null)
            options.WithCredentials(username, password);
        if (clientCertificate is not null)
        {
            options.WithStreamProvider(new MutualTlsProvider(uri.IdnHost, clientCertificate, trustedRoots));
        }
        else if (IsTls)
        {
            options.WithTlsOptions(tls =>
            {
                tls.UseTls().WithTargetHost(uri.IdnHost).WithRevocationMode(X509RevocationMode.NoCheck);
                if (trustedRoots is not null)
                    tls.WithTrustChain(trustedRoots);
            });
        }

        return options;
    }

    /// <summary>Returns the URL without credentials.</summary>
    public override string ToString() => $"{uri.Scheme}://{uri.Host}:{Port}";

    internal static X509Certificate2Collection LoadCaCertificates(string file)
    {
        var certificates = new X509Certificate2Collection();
        try
        {
            certificates.ImportFromPemFile(file);
        }
        catch (Exception e) when (e is CryptographicException or IOException or UnauthorizedAccessException)
        {
            throw new InputException($"failed to load CaFile {file}: {e.Message}", e);
        }

        return certificates.Count > 0
            ? certificates
            : throw new InputException($"CaFile {file} contains no PEM certificate.");
    }
}
