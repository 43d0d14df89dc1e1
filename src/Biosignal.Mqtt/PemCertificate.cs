using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Biosignal.Signals;

namespace Biosignal.Mqtt;

/// <summary>A certificate with its key, and the intermediates that follow it in its PEM file.</summary>
internal sealed record PemCertificate(X509Certificate2 Leaf, X509Certificate2Collection Intermediates)
{
    /// <summary>Created offline, since the file contains the required chain.</summary>
    public SslStreamCertificateContext Context { get; } =
        SslStreamCertificateContext.Create(Leaf, Intermediates, offline: true);

    /// <param name="file">The certificate, then any intermediates.</param>
    /// <param name="keyFile">The private key, or null if it is in <paramref name="file"/>.</param>
    /// <exception cref="InputException">A file is unreadable or invalid.</exception>
    public static PemCertificate Load(string file, string? keyFile)
    {
        try
        {
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(file);

            // Windows cannot use an ephemeral key for TLS; the PKCS#12 round trip produces a usable key.
            using var pem = X509Certificate2.CreateFromPemFile(file, keyFile);
            chain.RemoveAt(0);
            return new PemCertificate(
                X509CertificateLoader.LoadPkcs12(pem.Export(X509ContentType.Pkcs12), null),
                chain);
        }
        catch (Exception e)
            when (e is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"failed to load the certificate {file}: {e.Message}", e);
        }
    }
}
