using System.Security.Cryptography;
using System.Text;

namespace Biosignal.Monitor.Settings;

/// <summary>A password that is redacted in ToString, so that it cannot be logged by accident.</summary>
internal sealed class Secret(string text)
{
    public string Reveal() => text;

    /// <summary>Compares the password with <paramref name="candidate"/> in constant time.</summary>
    public bool Matches(string? candidate) =>
        candidate is not null && CryptographicOperations.FixedTimeEquals(ComputeHash(text), ComputeHash(candidate));

    public override string ToString() => "(hidden)";

    private static byte[] ComputeHash(string value) => SHA256.HashData(Encoding.UTF8.GetBytes(value));
}
