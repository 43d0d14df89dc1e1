using System.Security.Claims;
using System.Text.Json;
using Biosignal.Mqtt;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web;

/// <summary>Parses the bodies of requests that change a bed. Invalid input throws BadHttpRequestException.</summary>
internal static class JsonBody
{
    /// <summary>Returns the user name to log for a request.</summary>
    public static string GetAuditName(this ClaimsPrincipal user) => user.Identity?.Name ?? "the dashboard";

    public static async Task<JsonElement> ReadJsonObjectAsync(this HttpRequest request)
    {
        // A cross-site form cannot send this content type, which protects browsers too old to send Origin.
        if (!request.HasJsonContentType())
        {
            throw new BadHttpRequestException(
                "the body must be application/json.",
                StatusCodes.Status415UnsupportedMediaType);
        }

        try
        {
            using var body = await JsonDocument.ParseAsync(request.Body);
            return body.RootElement.ValueKind == JsonValueKind.Object
                ? body.RootElement.Clone()
                : throw new JsonException();
        }
        catch (JsonException e)
        {
            throw new BadHttpRequestException("the body must be a JSON object.", e);
        }
    }

    /// <summary>
    /// Throws if the body has a key outside <paramref name="allowedKeys"/>, so that a misspelt key is not silently
    /// ignored.
    /// </summary>
    public static JsonElement ValidateKeys(this JsonElement body, params string[] allowedKeys) =>
        body.EnumerateObject().Select(field => field.Name).Except(allowedKeys).FirstOrDefault() is { } unknownKey
            ? throw new BadHttpRequestException($"{Names.Quote(unknownKey)} is not a key of this request.")
            : body;

    public static double? GetOptionalNumber(this JsonElement body, string key) =>
        !body.TryGetProperty(key, out var value) ? null
        : value.ValueKind == JsonValueKind.Number && value.TryGetDouble(out double number) ? number
        : throw new BadHttpRequestException($"{key} must be a number.");

    public static bool? GetOptionalBoolean(this JsonElement body, string key) =>
        !body.TryGetProperty(key, out var value) ? null
        : value.ValueKind is JsonValueKind.True or JsonValueKind.False ? value.GetBoolean()
        : throw new BadHttpRequestException($"{key} must be true or false.");
}
