using System.Net;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Biosignal.Monitor.Tests.Support;

internal static class TestCertificate
{
    /// <summary>Writes a self-signed certificate for 127.0.0.1 as NAME.pem, and its key as NAME.key.</summary>
    public static void WriteSelfSigned(TempDirectory directory, string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var certificate = CreateRequest(name, key, isAuthority: false).CreateSelfSigned(
            DateTimeOffset.UtcNow.AddDays(-1),
            DateTimeOffset.UtcNow.AddDays(1));
        File.WriteAllText(directory[$"{name}.pem"], certificate.ExportCertificatePem());
        File.WriteAllText(directory[$"{name}.key"], key.ExportPkcs8PrivateKeyPem());
    }

    /// <summary>Writes NAME.pem with a leaf and its intermediate, NAME.key, and their root as NAME-root.pem.</summary>
    public static void WriteChain(TempDirectory directory, string name)
    {
        using var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var rootKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        using var intermediateKey = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var notBefore = DateTimeOffset.UtcNow.AddDays(-1);
        var notAfter = notBefore.AddDays(2);
        using var root = CreateRequest("root", rootKey, isAuthority: true).CreateSelfSigned(notBefore, notAfter);
        using var intermediate =
            CreateRequest("middle", intermediateKey, isAuthority: true).Create(root, notBefore, notAfter, [1]);
        using var signer = intermediate.CopyWithPrivateKey(intermediateKey);
        using var leaf = CreateRequest(name, key, isAuthority: false).Create(signer, notBefore, notAfter, [2]);
        File.WriteAllLines(
            directory[$"{name}.pem"],
            [leaf.ExportCertificatePem(), intermediate.ExportCertificatePem()]);
        File.WriteAllText(directory[$"{name}.key"], key.ExportPkcs8PrivateKeyPem());
        File.WriteAllText(directory[$"{name}-root.pem"], root.ExportCertificatePem());
    }

    private static CertificateRequest CreateRequest(string name, ECDsa key, bool isAuthority)
    {
        var request = new CertificateRequest($"CN={name}", key, HashAlgorithmName.SHA256);
        var names = new SubjectAlternativeNameBuilder();
        names.AddIpAddress(IPAddress.Loopback);
        request.CertificateExtensions.Add(
            isAuthority ? X509BasicConstraintsExtension.CreateForCertificateAuthority() : names.Build());
        return request;
    }
}
