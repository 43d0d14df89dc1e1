using System.Security.Claims;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Http;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Web;

/// <summary>
/// Middleware for every route: validates the origin and the login, and converts exceptions to JSON errors.
/// </summary>
internal sealed class RequestGuard(MonitorSettings settings, ThrottledLog log, Login? login = null) : IMiddleware
{
    public static ClaimsPrincipal CreatePrincipal(string user) =>
        new(new ClaimsIdentity([new Claim(ClaimTypes.Name, user)], nameof(Login)));

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        CrossSiteGuard.AddSecurityHeaders(context.Response);
        try
        {
            CrossSiteGuard.ValidateRequest(context.Request, settings.Http.Hosts);
            await (AuthorizeRequest(context) ? next(context) : Login.Challenge(context).ExecuteAsync(context));
        }
        catch (Exception e) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            await CreateErrorResult(e, context.Request).ExecuteAsync(context);
        }
    }

    /// <summary>If users are configured, requires authentication for every route without AllowAnonymous.</summary>
    private bool AuthorizeRequest(HttpContext context)
    {
        if (login?.AuthenticateRequest(context) is not { } user)
            return login is null || context.GetEndpoint()?.Metadata.GetMetadata<IAllowAnonymous>() is not null;

        context.User = CreatePrincipal(user);
        return true;
    }

    public IResult CreateErrorResult(Exception error, HttpRequest request)
    {
        if (error is BadHttpRequestException badRequest)
            return ApiResults.Error(badRequest.StatusCode, badRequest.Message);
        if (error is BedUnavailableException)
            return ApiResults.Error(StatusCodes.Status503ServiceUnavailable, error.Message);
        if (error is SqliteException or IOException)
        {
            return ApiResults.Error(
                StatusCodes.Status503ServiceUnavailable,
                $"the monitor's storage cannot be used: {error.Message}");
        }

        log.RequestFailed(Names.Quote(request.Path.Value), error);
        return ApiResults.Error(
            StatusCodes.Status500InternalServerError,
            "the request failed; see the log for details.");
    }
}
