using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.OpenApi;

namespace Biosignal.Monitor.Web;

/// <summary>The routes under /api, with their OpenAPI metadata.</summary>
internal static class ApiRoutes
{
    public static void MapApi(this IEndpointRouteBuilder routes, WardApi ward)
    {
        var api = routes.MapGroup("/api");
        api.MapGetAndHead("/beds", WardApi.ListBeds)
            .WithOperationInfo("listBeds", "Every bed, with its channels, vitals and active alarms.")
            .ProducesJson();
        api.MapGetAndHead("/beds/{bed}", ward.GetBed)
            .WithOperationInfo("getBed", "One bed, with each channel's latest epoch.")
            .ProducesJson(StatusCodes.Status404NotFound);
        api.MapGetAndHead("/beds/{bed}/beats", ward.ListBeats)
            .WithOperationInfo("listBeats", "The bed's latest stored beats, oldest first.")
            .WithQuery(WardApi.Seconds)
            .ProducesJson(StatusCodes.Status400BadRequest);
        api.MapGetAndHead("/beds/{bed}/trend", ward.GetTrend)
            .WithOperationInfo("getTrend", "The bed's vitals in up to 300 steps, and each epoch's HRV and sleep stage.")
            .WithQuery(WardApi.Minutes)
            .ProducesJson(StatusCodes.Status400BadRequest);
        api.MapGetAndHead("/beds/{bed}/strip", ward.GetStrip)
            .WithOperationInfo("getStrip", "The trace and the beats from 10 s before an alarm's onset to 10 s after.")
            .ProducesJson(StatusCodes.Status404NotFound);
        api.MapPost("/beds/{bed}/ack", ward.AcknowledgeAlarm)
            .WithOperationInfo("acknowledge", "Acknowledges an active alarm, or all of the bed's.")
            .WithJsonBody(
                new BodyField("id", JsonSchemaType.String, "The alarm's id."),
                new BodyField("all", JsonSchemaType.Boolean, "True, in place of an id, for every alarm."))
            .Produces(StatusCodes.Status204NoContent)
            .ProducesErrors(
                StatusCodes.Status400BadRequest,
                StatusCodes.Status404NotFound,
                StatusCodes.Status415UnsupportedMediaType);
        api.MapGetAndHead("/alerts", ward.ListAlerts)
            .WithOperationInfo("listAlerts", "The stored alerts of one bed or of all, newest first.")
            .WithQuery(WardApi.Limit)
            .ProducesJson(StatusCodes.Status400BadRequest);
        api.MapGetAndHead("/session", WardApi.GetSession)
            .WithOperationInfo("getSession", "The signed-in user, or null.")
            .ProducesJson();
        api.MapGetAndHead("/live", LiveConnection.HandleWebSocketAsync)
            .WithOperationInfo("live", "A WebSocket that answers each request with a frame of new samples.")
            .Produces(StatusCodes.Status101SwitchingProtocols)
            .ProducesErrors(StatusCodes.Status400BadRequest);

        // Over HTTP/2, which browsers use with TLS, a WebSocket opens with CONNECT.
        api.MapMethods("/live", [HttpMethods.Connect], LiveConnection.HandleWebSocketAsync).ExcludeFromDescription();
        api.Map("/{**rest}", (HttpRequest request) =>
                ApiResults.NotFound($"there is no {request.Method} route at this path."))
            .ExcludeFromDescription();
    }
}
