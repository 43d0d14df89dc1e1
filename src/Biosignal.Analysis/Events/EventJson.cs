using System.Text;
using Biosignal.Signals;

namespace Biosignal.Analysis.Events;

/// <summary>The JSON serialisation of events, used in files, on standard output and over MQTT.</summary>
public static class EventJson
{
    // 0.1 ms: less than one sample period at every supported rate.
    private const int TimeDecimals = 4;

    [ThreadStatic]
    private static JsonBuffer? threadBuffer;

    /// <summary>Serialises the event as one line of JSON.</summary>
    public static string ToJson(this BedEvent bedEvent) => Encoding.UTF8.GetString(SerializeToThreadBuffer(bedEvent));

    /// <summary>Serialises the event as one line of UTF-8 JSON.</summary>
    public static byte[] ToUtf8(this BedEvent bedEvent) => SerializeToThreadBuffer(bedEvent).ToArray();

    /// <summary>Deserialises an event. Unknown fields are ignored.</summary>
    /// <exception cref="InputException"><paramref name="utf8Json"/> is not a valid event.</exception>
    public static BedEvent Parse(ReadOnlyMemory<byte> utf8Json) => EventParser.Parse(utf8Json);

    internal static string GetName(AlertPriority priority) => priority switch
    {
        AlertPriority.High => "high",
        AlertPriority.Medium => "medium",
        _ => "low",
    };

    internal static string GetName(AlertState state) => state switch
    {
        AlertState.Raised => "raised",
        AlertState.Acknowledged => "acknowledged",
        _ => "cleared",
    };

    /// <summary>Appends the event to <paramref name="json"/> without allocating.</summary>
    internal static void Write(BedEvent bedEvent, JsonBuffer json)
    {
        switch (bedEvent)
        {
            case BeatEvent beat:
                WriteHeader("{\"type\":\"beat\""u8, beat, json)
                    .WriteRaw(",\"label\":\""u8).WriteRaw("NLRSVFQ"u8.Slice((int)beat.Label, 1))
                    .WriteRaw("\",\"confidence\":"u8).WriteNumber(beat.Confidence, 3)
                    .WriteRaw(",\"rrMs\":"u8).WriteNumber(beat.RrMs, 1)
                    .WriteRaw(",\"qrsMs\":"u8).WriteNumber(beat.QrsMs, 0)
                    .WriteRaw(",\"amplitudeMv\":"u8).WriteNumber(beat.AmplitudeMv, 3);
                break;
            case VitalsEvent vitals:
                WriteHeader("{\"type\":\"vitals\""u8, vitals, json)
                    .WriteRaw(",\"heartRate\":"u8).WriteNumber(vitals.HeartRate, 1)
                    .WriteRaw(",\"respirationRate\":"u8).WriteNumber(vitals.RespirationRate, 1)
                    .WriteRaw(",\"quality\":"u8).WriteNumber(vitals.Quality, 2)
                    .WriteRaw(",\"channel\":"u8).WriteString(vitals.Channel);
                break;
            case EpochEvent epoch:
                WriteEpoch(epoch, json);
                break;
            case AlertEvent alert:
                WriteHeader("{\"type\":\"alert\""u8, alert, json)
                    .WriteRaw(",\"id\":"u8).WriteString(alert.Id)
                    .WriteRaw(",\"kind\":"u8).WriteString(alert.Kind)
                    .WriteRaw(",\"priority\":"u8).WriteString(GetName(alert.Priority))
                    .WriteRaw(",\"state\":"u8).WriteString(GetName(alert.State))
                    .WriteRaw(",\"message\":"u8).WriteString(alert.Message)
                    .WriteRaw(",\"channel\":"u8).WriteString(alert.Channel);
                break;
            default:
                throw new ArgumentException($"Unsupported event type {bedEvent.GetType().Name}.", nameof(bedEvent));
        }

        json.WriteRaw("}"u8);
    }

    /// <summary>
    /// Returns the event as UTF-8 JSON. The span is valid until this thread serialises another event.
    /// </summary>
    internal static ReadOnlySpan<byte> SerializeToThreadBuffer(BedEvent bedEvent)
    {
        (threadBuffer ??= new JsonBuffer()).Clear();
        Write(bedEvent, threadBuffer);
        return threadBuffer.WrittenSpan;
    }

    private static JsonBuffer WriteHeader(ReadOnlySpan<byte> prefix, BedEvent bedEvent, JsonBuffer json) => json
        .WriteRaw(prefix)
        .WriteRaw(",\"bed\":"u8).WriteString(bedEvent.Bed)
        .WriteRaw(",\"t\":"u8).WriteNumber(bedEvent.T, TimeDecimals)
        .WriteRaw(",\"at\":"u8).WriteNumber(bedEvent.At, TimeDecimals)
        .WriteRaw(",\"time\":"u8).WriteTimestamp(bedEvent.Time);

    private static void WriteEpoch(EpochEvent epoch, JsonBuffer json)
    {
        WriteHeader("{\"type\":\"epoch\""u8, epoch, json)
            .WriteRaw(",\"index\":"u8).WriteNumber(epoch.Index, 0)
            .WriteRaw(",\"duration\":"u8).WriteNumber(epoch.Duration, TimeDecimals)
            .WriteRaw(",\"channel\":"u8).WriteString(epoch.Channel)
            .WriteRaw(",\"kind\":"u8).WriteString(SignalNames.GetName(epoch.Kind))
            .WriteRaw(",\"quality\":"u8).WriteNumber(epoch.Quality, 2)
            .WriteRaw(",\"features\":{"u8);

        var features = FeatureVector.FromDictionary(epoch.Features);
        byte[][] keys = features.Schema.JsonKeys;
        for (int i = 0; i < keys.Length; i++)
            json.WriteRaw(i == 0 ? default : ","u8).WriteRaw(keys[i]).WriteSignificantDigits(features.RawValues[i]);

        json.WriteRaw("},\"labels\":{"u8);
        int writtenCount = 0;
        foreach (var (task, label) in epoch.Labels)
            WriteLabel(label, json.WriteRaw(writtenCount++ == 0 ? default : ","u8).WriteString(task));
        json.WriteRaw("}"u8);
        if (epoch.Withheld.Count == 0)
            return;

        json.WriteRaw(",\"withheld\":{"u8);
        writtenCount = 0;
        foreach (var (key, reason) in epoch.Withheld)
            json.WriteRaw(writtenCount++ == 0 ? default : ","u8).WriteString(key).WriteRaw(":"u8).WriteString(reason);
        json.WriteRaw("}"u8);
    }

    private static void WriteLabel(EpochLabel label, JsonBuffer json)
    {
        json.WriteRaw(":{\"label\":"u8).WriteString(label.Label)
            .WriteRaw(",\"confidence\":"u8).WriteNumber(label.Confidence, 3)
            .WriteRaw(",\"model\":"u8).WriteString(label.Model);
        if (label.Prototype is { } prototype)
            json.WriteRaw(",\"prototype\":"u8).WriteNumber(prototype, 0);
        if (label.DecidedBy is { } names)
        {
            json.WriteRaw(",\"decidedBy\":["u8);
            for (int i = 0; i < names.Count; i++)
                json.WriteRaw(i == 0 ? default : ","u8).WriteString(names[i]);
            json.WriteRaw("]"u8);
        }

        json.WriteRaw("}"u8);
    }
}
