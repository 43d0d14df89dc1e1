using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using MQTTnet.Channel;

namespace Biosignal.Mqtt;

/// <summary>
/// Connects with a client certificate. Replaces MQTTnet's TLS, which cannot send intermediate certificates.
/// </summary>
/// <param name="host">The name that the broker's certificate must have.</param>
/// <param name="clientCertificate">The client's certificate.</param>
/// <param name="trustedRoots">The roots that the broker's certificate must chain to; null for the system's.</param>
internal sealed class MutualTlsProvider(
    string host,
    PemCertificate clientCertificate,
    X509Certificate2Collection? trustedRoots)
    : IMqttClientStreamProvider
{
    public async Task<Stream> ConnectAsync(EndPoint brokerEndPoint, CancellationToken cancellationToken)
    {
        var policy = new X509ChainPolicy { RevocationMode = X509RevocationMode.NoCheck };
        if (trustedRoots is not null)
        {
            policy.TrustMode = X509ChainTrustMode.CustomRootTrust;
            policy.CustomTrustStore.AddRange(trustedRoots);
        }

        var options = new SslClientAuthenticationOptions
        {
            TargetHost = host,
            ClientCertificateContext = clientCertificate.Context,
            CertificateChainPolicy = policy,
        };
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            await socket.ConnectAsync(brokerEndPoint, cancellationToken);
            var sslStream = new SslStream(new NetworkStream(socket, ownsSocket: true));
            await sslStream.AuthenticateAsClientAsync(options, cancellationToken);
            return sslStream;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
