using Biosignal.Monitor.Web;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Biosignal.Cluster.Web;

/// <summary>Handles a forwarded request with this node's route handlers.</summary>
internal sealed class LocalRoutes(IServiceProvider services, EndpointDataSource endpoints, RequestGuard guard)
{
    public static bool IsBedRoute(string? route) =>
        route?.StartsWith("/api/beds/{bed}", StringComparison.Ordinal) == true;

    public async Task<BedReply> HandleRequestAsync(BedRequest request)
    {
        using var body = new MemoryStream(request.Body);
        using var reply = new MemoryStream();
        var context = new DefaultHttpContext { RequestServices = services };
        context.Request.Method = request.Method;
        context.Request.Path = request.Route;
        context.Request.RouteValues["bed"] = request.Bed;
        context.Request.QueryString = new QueryString(request.Query);
        context.Request.ContentType = request.ContentType;
        context.Request.Body = body;
        context.Response.Body = reply;
        if (request.User is { } user)
            context.User = RequestGuard.CreatePrincipal(user);
        try
        {
            await GetHandler(request)(context);
        }
        catch (Exception e)
        {
            await guard.CreateErrorResult(e, context.Request).ExecuteAsync(context);
        }

        await context.Response.CompleteAsync();
        return new BedReply(context.Response.StatusCode, context.Response.ContentType, reply.ToArray());
    }

    private RequestDelegate GetHandler(BedRequest request) =>
        endpoints.Endpoints.OfType<RouteEndpoint>()
            .FirstOrDefault(endpoint => IsBedRoute(request.Route)
                && endpoint.RoutePattern.RawText == request.Route
                && endpoint.Metadata.GetMetadata<HttpMethodMetadata>()?.HttpMethods.Contains(request.Method) == true)
            ?.RequestDelegate
        ?? throw new BadHttpRequestException(
            $"the bed's owner has no route {request.Method} {request.Route}.",
            StatusCodes.Status404NotFound);
}
