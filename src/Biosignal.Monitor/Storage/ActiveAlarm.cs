using System.Text.Json;
using Biosignal.Analysis.Events;

namespace Biosignal.Monitor.Storage;

/// <summary>An alarm in a bed's active list.</summary>
/// <param name="Alert">The event that raised it.</param>
/// <param name="Acknowledged">True if a user has acknowledged it.</param>
/// <param name="Ongoing">
/// True while its condition persists. False for a latched high-priority alarm that awaits acknowledgement.
/// </param>
internal sealed record ActiveAlarm(AlertEvent Alert, bool Acknowledged, bool Ongoing)
{
    /// <summary>
    /// Serializes the alarms topic's payload: each alarm's event, with its current state and "ongoing".
    /// </summary>
    public static byte[] ToJson(IReadOnlyList<ActiveAlarm> alarms)
    {
        var json = new JsonBuffer().WriteRaw("["u8);
        for (int i = 0; i < alarms.Count; i++)
        {
            byte[] alert = (
                alarms[i].Alert with
                {
                    State = alarms[i].Acknowledged ? AlertState.Acknowledged : AlertState.Raised,
                }).ToUtf8();
            json.WriteRaw(i == 0 ? default : ","u8)
                .WriteRaw(alert.AsSpan(..^1))
                .WriteRaw(alarms[i].Ongoing ? ",\"ongoing\":true}"u8 : ",\"ongoing\":false}"u8);
        }

        return json.WriteRaw("]"u8).WrittenSpan.ToArray();
    }

    public static ActiveAlarm[] Parse(ReadOnlyMemory<byte> utf8Json)
    {
        using var document = JsonDocument.Parse(utf8Json);
        return [.. document.RootElement.EnumerateArray().Select(Read)];
    }

    private static ActiveAlarm Read(JsonElement json)
    {
        var alert = (AlertEvent)EventParser.ReadEvent(json);
        return new(
            alert with
            {
                State = AlertState.Raised,
            },
            alert.State == AlertState.Acknowledged,
            json.GetProperty("ongoing").GetBoolean());
    }
}
