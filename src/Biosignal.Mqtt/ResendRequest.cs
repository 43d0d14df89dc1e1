using System.Text;
using System.Text.Json;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>A subscriber's request that a monitor resend its recent alerts: {"seconds":120}.</summary>
internal static class ResendRequest
{
    private const double MaxSeconds = 24 * 3600;

    public static MqttApplicationMessage CreateMessage(string monitor, TimeSpan maxAge) => Messages.CreateAtLeastOnce(
        Topics.Resend(monitor),
        Encoding.UTF8.GetBytes($$"""{"seconds":{{(long)Math.Ceiling(maxAge.TotalSeconds)}}}"""));

    /// <summary>Returns the requested maximum alert age, or null if <paramref name="message"/> is malformed.</summary>
    public static TimeSpan? TryParse(MqttApplicationMessage message)
    {
        try
        {
            using var json = JsonDocument.Parse(message.Payload);
            return TimeSpan.FromSeconds(Math.Clamp(json.RootElement.GetProperty("seconds").GetDouble(), 0, MaxSeconds));
        }
        catch (Exception e)
            when (e is JsonException or InvalidOperationException or KeyNotFoundException or FormatException)
        {
            return null;
        }
    }
}
