using System.Globalization;
using System.Net;
using System.Text.RegularExpressions;

namespace Biosignal.Monitor.Settings;

/// <summary>A parsed Redis URL.</summary>
/// <param name="Endpoints">The server, the seed nodes of a Redis Cluster, or the Sentinels.</param>
/// <param name="UsesTls">True for the scheme <c>rediss</c>.</param>
/// <param name="User">The ACL user, or null for the default user.</param>
/// <param name="Password">The password in the URL, or null.</param>
/// <param name="Database">The database number.</param>
/// <param name="ServiceName">The name under which the Sentinels monitor the primary, or null without Sentinel.</param>
internal sealed partial record RedisAddress(
    DnsEndPoint[] Endpoints,
    bool UsesTls,
    string? User,
    Secret? Password,
    int Database,
    string? ServiceName)
{
    /// <summary>The error message for an invalid URL. It omits the URL, which may contain a password.</summary>
    public const string FormatError =
        "must look like redis://HOST:PORT or rediss://HOST:PORT, optionally followed by further ,HOST:PORT, "
        + "by /DATABASE and by ?serviceName=NAME.";

    private const int DefaultPort = 6379;
    private const int DefaultSentinelPort = 26379;

    [GeneratedRegex(
        """
        ^redis(?<tls>s)?://
        (((?<user>[^:@/?\#]*):)?(?<password>[^@/?\#]*)@)?
        (?<hosts>[^@/?\#]+)
        (/(?<database>[0-9]{1,9})?)?
        (\?serviceName=(?<service>[^&\#]+))?$
        """,
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex UrlPattern { get; }

    /// <summary>Parses <paramref name="url"/>. Returns null if it is null or invalid.</summary>
    public static RedisAddress? Parse(string? url)
    {
        if (url is null || UrlPattern.Match(url.Trim()) is not { Success: true } match)
            return null;

        string? GetGroup(string name) =>
            match.Groups[name].Value is { Length: > 0 } value ? Uri.UnescapeDataString(value) : null;
        string? serviceName = GetGroup("service");
        List<DnsEndPoint> endpoints = [];
        foreach (string host in match.Groups["hosts"].Value.Split(','))
        {
            if (!Uri.TryCreate($"redis://{host}", UriKind.Absolute, out var uri) || uri is { Host: "" } or { Port: 0 })
                return null;
            endpoints.Add(
                new DnsEndPoint(
                    uri.IdnHost,
                    uri.Port > 0 ? uri.Port : serviceName is null ? DefaultPort : DefaultSentinelPort));
        }

        return new RedisAddress(
            [.. endpoints.Distinct()],
            match.Groups["tls"].Success,
            GetGroup("user"),
            GetGroup("password") is { } password ? new Secret(password) : null,
            int.Parse(GetGroup("database") ?? "0", CultureInfo.InvariantCulture),
            serviceName);
    }
}
