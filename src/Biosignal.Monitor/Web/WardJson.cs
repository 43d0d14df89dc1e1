using System.Text.Json;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Signals;

namespace Biosignal.Monitor.Web;

/// <summary>
/// JSON writers shared by the HTTP routes and the live stream. All but <see cref="WriteEvents"/> write the properties
/// of an object that the caller has started.
/// </summary>
internal static class WardJson
{
    public static void WriteEvents(this Utf8JsonWriter json, IEnumerable<BedEvent> events) =>
        json.WriteArray(events, static (json, bedEvent) =>
            json.WriteRawValue(EventJson.SerializeToThreadBuffer(bedEvent), skipInputValidation: true));

    public static void WriteBed(this Utf8JsonWriter json, BedSnapshot bed)
    {
        json.WriteString("id", bed.Id);
        json.WriteString("source", bed.Source.ToString().ToLowerInvariant());
        if (bed.Node is not null)
            json.WriteString("node", bed.Node);
        json.WriteBoolean("receiving", bed.IsReceiving);
        json.WriteString("mode", ModeTopic.GetName(bed.Mode));
        json.WriteKey("standby").WriteObject(bed.Standby, static (json, standby) =>
        {
            json.WriteTimestamp("until", standby.Until);
            json.WriteString("by", standby.By);
        });
        json.WriteKey("replay").WriteObject(bed.Replay, static (json, replay) =>
        {
            json.WriteBoolean("paused", replay.IsPaused);
            json.WriteKey("speed").WriteRounded(replay.Speed, 3);
            json.WriteKey("seconds").WriteRounded(replay.Seconds, 3);
            json.WriteKey("duration").WriteRounded(replay.DurationSeconds, 3);
        });
        json.WriteString("stream", bed.StreamId);
        json.WriteTimestamp("start", bed.Start);
        json.WriteKey("seconds").WriteRounded(bed.Seconds, 3);
        json.WriteKey("channels").WriteObjects(bed.Channels, WriteChannel);
        json.WriteKey("heartRate").WriteRounded(bed.Vitals?.HeartRate, 1);
        json.WriteKey("respirationRate").WriteRounded(bed.Vitals?.RespirationRate, 1);
        json.WriteKey("quality").WriteRounded(
            bed is { IsReceiving: true, Epochs: [var epoch, ..], Vitals: null } ? epoch.Quality : bed.Vitals?.Quality,
            2);
        json.WriteString(
            "sleep",
            bed.IsReceiving ? bed.Epochs.Select(GetSleepStage).FirstOrDefault(stage => stage is not null) : null);
        json.WriteKey("alarms").WriteRawValue(ActiveAlarm.ToJson(bed.Alarms), skipInputValidation: true);
    }

    public static void WriteRosterEntry(Utf8JsonWriter json, BedSnapshot bed) =>
        json.WriteRosterEntry(bed.Id, bed.Mode, bed.Alarms.Count == 0 ? "[]"u8 : ActiveAlarm.ToJson(bed.Alarms));

    public static void WriteRosterEntry(this Utf8JsonWriter json, string bed, BedMode mode, ReadOnlySpan<byte> alarms)
    {
        json.WriteString("id", bed);
        json.WriteString("mode", ModeTopic.GetName(mode));
        json.WriteKey("alarms").WriteRawValue(alarms, skipInputValidation: true);
    }

    public static void WriteTrace(Utf8JsonWriter json, Trace trace)
    {
        WriteChannel(json, trace.Channel);
        json.WriteNumber("index", trace.Index);
        json.WriteKey("samples").WriteArray(trace.Samples, (json, sample) =>
        {
            // Counts have no fixed scale: they range from volts to the values of a 24-bit ADC.
            if (trace.Channel.Unit == SignalUnit.Counts && float.IsFinite(sample))
                json.WriteNumberValue(sample);
            else
                json.WriteRounded(sample, trace.Channel.Unit == SignalUnit.Microvolts ? 1 : 3);
        });
    }

    public static void WriteTrendPoint(Utf8JsonWriter json, TrendPoint point)
    {
        json.WriteTimestamp("time", point.Time);
        json.WriteKey("heartRate").WriteRounded(point.HeartRate, 1);
        json.WriteKey("lowest").WriteRounded(point.MinHeartRate, 1);
        json.WriteKey("highest").WriteRounded(point.MaxHeartRate, 1);
        json.WriteKey("respirationRate").WriteRounded(point.RespirationRate, 1);
    }

    public static void WriteEpochPoint(Utf8JsonWriter json, EpochEvent epoch)
    {
        json.WriteTimestamp("time", epoch.Time);
        json.WriteKey("sdnn").WriteRounded(epoch.Features.GetValueOrDefault("sdnn"), 1);
        json.WriteKey("rmssd").WriteRounded(epoch.Features.GetValueOrDefault("rmssd"), 1);
        json.WriteString("sleep", GetSleepStage(epoch));
    }

    private static string? GetSleepStage(EpochEvent epoch) => epoch.Labels.GetValueOrDefault("sleep")?.Label;

    private static void WriteChannel(Utf8JsonWriter json, Channel channel)
    {
        json.WriteString("name", channel.Name);
        json.WriteString("kind", SignalNames.GetName(channel.Kind));
        json.WriteKey("rate").WriteRounded(channel.RateHz, 9);
        json.WriteString("unit", SignalNames.GetName(channel.Unit));
    }
}
