using System.Security.Cryptography.X509Certificates;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.State;

/// <summary>
/// Validates certificate chains against the roots in a PEM file. The system trust store is not used.
/// </summary>
internal sealed class TrustedRoots(string caFile)
{
    private readonly X509Certificate2Collection roots = BrokerAddress.LoadCaCertificates(caFile);

    public X509ChainPolicy CreateChainPolicy()
    {
        var policy = new X509ChainPolicy
        {
            TrustMode = X509ChainTrustMode.CustomRootTrust,
            RevocationMode = X509RevocationMode.NoCheck,
            DisableCertificateDownloads = true,
        };
        policy.CustomTrustStore.AddRange(roots);
        return policy;
    }

    public bool IsTrusted(X509Certificate2 certificate, X509Certificate2Collection intermediates)
    {
        using var chain = new X509Chain { ChainPolicy = CreateChainPolicy() };
        chain.ChainPolicy.ExtraStore.AddRange(intermediates);
        return chain.Build(certificate);
    }
}
