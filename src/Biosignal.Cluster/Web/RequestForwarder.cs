using Biosignal.Cluster.Coordination;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Biosignal.Cluster.Web;

/// <summary>Forwards a request for a bed to its owner, or a history request to every responsive node.</summary>
internal sealed class RequestForwarder(Ward ward, PeerRegistry peers, ClusterView view, LocalRoutes localRoutes)
    : IMiddleware
{
    // A discharge waits for the bed's files to close.
    private static readonly TimeSpan ResponseTimeout = TimeSpan.FromSeconds(5);

    public async Task InvokeAsync(HttpContext context, RequestDelegate next)
    {
        string? route = (context.GetEndpoint() as RouteEndpoint)?.RoutePattern.RawText;
        if (!LocalRoutes.IsBedRoute(route) || context.Request.RouteValues["bed"] is not string name)
        {
            await next(context);
            return;
        }

        string bed = name.Split(PatientStay.Separator)[0];
        var owner = ward.FindBed(bed) is null ? peers.FindBed(bed)?.Node : null;
        bool isHistoryRoute = HistoryMerger.IsHistoryRoute(route!);
        if (owner is null && !isHistoryRoute)
        {
            await next(context);
            return;
        }

        var request = await ReadRequestAsync(context, route!, name);
        var reply = isHistoryRoute ? await BroadcastAsync(request, owner) : await ForwardAsync(owner!, request);
        if (reply is null)
        {
            string message = $"node {owner!.Name}, the owner of bed {bed}, is not responding; retry after failover.";
            await ApiResults.Error(StatusCodes.Status503ServiceUnavailable, message).ExecuteAsync(context);
            return;
        }

        context.Response.StatusCode = reply.Status;
        context.Response.ContentType = reply.ContentType;
        if (reply.Body.Length > 0)
            await context.Response.Body.WriteAsync(reply.Body, context.RequestAborted);
    }

    private static async Task<BedRequest> ReadRequestAsync(HttpContext context, string route, string bed)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        return new BedRequest(
            context.Request.Method,
            route,
            bed,
            context.Request.QueryString.Value,
            context.Request.ContentType,
            context.User.Identity?.Name,
            body.ToArray());
    }

    private async Task<BedReply?> ForwardAsync(Peer peer, BedRequest request) =>
        await view.TryCallPeerAsync(peer, node => node.ServeAsync(request.ToJson()), ResponseTimeout) is { } json
            ? BedReply.Parse(json)
            : null;

    private async Task<BedReply?> BroadcastAsync(BedRequest request, Peer? owner)
    {
        var peerRepliesTask = Task.WhenAll(
            peers.Responsive.OrderBy(peer => peer != owner).Select(peer => ForwardAsync(peer, request)));
        var localReply = await localRoutes.HandleRequestAsync(request);
        var peerReplies = (await peerRepliesTask).OfType<BedReply>();
        return HistoryMerger.MergeReplies(
            request.Route,
            owner is null ? [localReply, .. peerReplies] : [.. peerReplies, localReply]);
    }
}
