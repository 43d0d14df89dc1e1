using System.Net.Security;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;

namespace Biosignal.Monitor.Tests.Processes;

public sealed class CertificateTests : IDisposable
{
    private readonly TempDirectory directory = new();

    public CertificateTests() => TestCertificate.WriteChain(directory, "full");

    public void Dispose() => directory.Dispose();

    [Fact]
    public async Task TlsHandshake_FullChainCertificate_SendsIntermediatesOnBothPorts()
    {
        const string Tls = """{"Certificate":"full.pem","CertificateKey":"full.key"}""";
        using var monitor = await MonitorProcess.StartAsync(directory, $$"""{"Http":{{Tls}},"Mqtt":{{Tls}}}""");
        foreach (string address in new[] { monitor.BrokerUrl, monitor.DashboardUrl })
        {
            var policy = new X509ChainPolicy
            {
                TrustMode = X509ChainTrustMode.CustomRootTrust,
                RevocationMode = X509RevocationMode.NoCheck,
            };
            policy.CustomTrustStore.ImportFromPemFile(directory["full-root.pem"]);
            using var socket = new TcpClient("127.0.0.1", new Uri(address).Port);
            await using var tlsStream = new SslStream(socket.GetStream());
            await tlsStream.AuthenticateAsClientAsync(
                new SslClientAuthenticationOptions { TargetHost = "127.0.0.1", CertificateChainPolicy = policy });
            Assert.True(tlsStream.IsAuthenticated);
        }
    }

    [Fact]
    public async Task Connect_ExternalBrokerRequiresClientCertificate_SendsCertificateChain()
    {
        TestCertificate.WriteSelfSigned(directory, "broker");
        using var broker = await Mosquitto.StartNewAsync(
            directory,
            $"certfile {directory["broker.pem"]}\nkeyfile {directory["broker.key"]}\ncafile "
            + $"{directory["full-root.pem"]}\n"
            + "require_certificate true\nuse_identity_as_username true");
        string url = $"mqtts://127.0.0.1:{broker.Port}";
        await Assert.ThrowsAnyAsync<IOException>(() => TestClient.ConnectAsync(url, caFile: directory["broker.pem"]));

        using var monitor = await MonitorProcess.StartAsync(
            directory,
            """{"Mqtt":{"CaFile":"broker.pem","ClientCertificate":"full.pem","ClientCertificateKey":"full.key"}}""",
            "monitor",
            "--broker",
            url);
        await monitor.WaitForHealthTextAsync("ok\n");
    }
}
