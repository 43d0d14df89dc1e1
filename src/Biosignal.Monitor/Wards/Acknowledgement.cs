using System.Text.Json;

namespace Biosignal.Monitor.Wards;

/// <summary>An MQTT or HTTP request to acknowledge one alarm, or all of a bed's alarms if the id is null.</summary>
internal sealed record Acknowledgement(string? Id)
{
    public const string ValidFormats = """{"id":"..."} or {"all":true}""";

    /// <summary>
    /// Parses a request, or returns null if it has neither form. "id" takes precedence over "all", so that a request
    /// never acknowledges more than it names.
    /// </summary>
    public static Acknowledgement? Read(JsonElement json)
    {
        try
        {
            if (json.TryGetProperty("id", out var id))
                return id.GetString() is { } text ? new(text) : null;
            return json.TryGetProperty("all", out var all) && all.GetBoolean() ? new(Id: null) : null;
        }
        catch (InvalidOperationException)
        {
            return null;
        }
    }

    /// <summary>Applies the request. Returns false if the bed or the active alarm does not exist.</summary>
    public bool ApplyTo(Bed? bed, string userName)
    {
        if (Id is not null)
            return bed?.Acknowledge(Id, userName) == true;

        bed?.AcknowledgeAll(userName);
        return bed is not null;
    }
}
