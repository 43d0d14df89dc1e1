using System.Text.Json;
using Biosignal.Analysis.Events;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>The body of every error response.</summary>
internal sealed record ErrorReply(string Error);

internal static class ApiResults
{
    public static IResult JsonObject(Action<Utf8JsonWriter> writeProperties, int? status = null) =>
        Results.Text(JsonWriting.SerializeObject(writeProperties), "application/json", status);

    public static IResult Events(IEnumerable<BedEvent> events) =>
        Results.Text(JsonWriting.Serialize(json => json.WriteEvents(events)), "application/json");

    public static IResult Error(int status, string message) =>
        JsonObject(json => json.WriteString("error", message), status);

    public static IResult NotFound(string message) => Error(StatusCodes.Status404NotFound, message);

    public static IResult SeeOther(string location) => new SeeOtherResult(location);

    private sealed class SeeOtherResult(string location) : IResult
    {
        public Task ExecuteAsync(HttpContext httpContext)
        {
            httpContext.Response.StatusCode = StatusCodes.Status303SeeOther;
            httpContext.Response.Headers.Location = location;
            return Task.CompletedTask;
        }
    }
}
