using System.Net;
using Biosignal.Mqtt;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>Marks a route that exposes no patient data, and that probes request with arbitrary host names.</summary>
internal sealed class AllowAnyHostMetadata;

/// <summary>Protects the monitor against cross-site requests from a user's browser.</summary>
internal static class CrossSiteGuard
{
    /// <exception cref="BadHttpRequestException">The request was made by or for another site.</exception>
    public static void ValidateRequest(HttpRequest request, IReadOnlyList<string> allowedHosts)
    {
        // DNS rebinding: a site can resolve its own name to this machine and appear same-origin. That is impossible
        // with an IP address.
        string host = request.Host.Host;
        if (request.HttpContext.GetEndpoint()?.Metadata.GetMetadata<AllowAnyHostMetadata>() is null
            && !IPAddress.TryParse(host, out _)
            && !allowedHosts.Append("localhost").Contains(host, StringComparer.OrdinalIgnoreCase))
        {
            throw new BadHttpRequestException(
                $"the host name {Names.Quote(host)} is not listed in Http.Hosts.",
                StatusCodes.Status403Forbidden);
        }

        // The scheme may differ behind a TLS-terminating proxy.
        if (request.Headers.Origin is [{ } origin, ..]
            && !IsSameOrigin(origin, "http", request)
            && !IsSameOrigin(origin, "https", request))
        {
            throw new BadHttpRequestException(
                "cross-origin requests are not allowed.",
                StatusCodes.Status403Forbidden);
        }
    }

    public static void AddSecurityHeaders(HttpResponse response)
    {
        var headers = response.Headers;
        headers.ContentSecurityPolicy =
            "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'; "
            + "require-trusted-types-for 'script'";
        headers.XContentTypeOptions = "nosniff";
        headers.CacheControl = "no-store";
        headers["Cross-Origin-Resource-Policy"] = "same-origin";
        headers["Referrer-Policy"] = "same-origin";
    }

    private static bool IsSameOrigin(string origin, string scheme, HttpRequest request) =>
        origin.Equals($"{scheme}://{request.Host.Value}", StringComparison.OrdinalIgnoreCase);
}
