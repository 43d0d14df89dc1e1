using System.Runtime.InteropServices;
using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Monitor.Storage;

/// <summary>The statements that write events.db.</summary>
internal static class EventTables
{
    private static readonly string[] LabelNames = Enum.GetNames<BeatLabel>();

    /// <summary>
    /// Inserts a beat, vitals or an epoch, with <paramref name="segmentOffset"/> added to its segment.
    /// </summary>
    public static void Insert(this Database database, BedEvent bedEvent, StreamKey key, long segmentOffset)
    {
        // The primary key of a migrated table lacks the segment, so a row moves to the next free millisecond.
        long timeMs = bedEvent.Time?.ToUnixTimeMilliseconds() ?? 0;
        while (!database.BindEvent(bedEvent, timeMs).BindKey(key, segmentOffset).Execute())
            timeMs++;
    }

    public static void Insert(
        this Database database,
        string bed,
        string alertId,
        SignalStrip strip,
        long segmentOffset) =>
        database.BeginRow("INSERT OR REPLACE INTO strips VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")
            .BindText(bed)
            .BindText(alertId)
            .BindInteger(strip.Start.ToUnixTimeMilliseconds())
            .BindText(strip.Channel.Name)
            .BindText(SignalNames.GetName(strip.Channel.Kind))
            .BindReal(strip.Channel.RateHz)
            .BindText(SignalNames.GetName(strip.Channel.Unit))
            .BindInteger(strip.Index)
            .BindBlob(MemoryMarshal.AsBytes(strip.Samples.AsSpan()))
            .BindKey(strip.Key!, segmentOffset)
            .Execute();

    private static PreparedInsert BindEvent(this Database database, BedEvent bedEvent, long timeMs) => bedEvent switch
    {
        BeatEvent beat => database
            .BeginRow("INSERT INTO beats VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING")
            .BindCommonColumns(beat, timeMs)
            .BindText(LabelNames[(int)beat.Label])
            .BindReal(beat.Confidence)
            .BindReal(beat.RrMs)
            .BindReal(beat.QrsMs)
            .BindReal(beat.AmplitudeMv),
        VitalsEvent vitals => database
            .BeginRow("INSERT INTO vitals VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING")
            .BindCommonColumns(vitals, timeMs)
            .BindReal(vitals.HeartRate)
            .BindReal(vitals.RespirationRate)
            .BindReal(vitals.Quality),
        _ => database.BeginRow("INSERT INTO epochs VALUES (?, ?, ?, ?, ?, ?)")
            .BindText(bedEvent.Bed)
            .BindInteger(timeMs)
            .BindText(EventJson.SerializeToThreadBuffer(bedEvent)),
    };

    /// <summary>Binds the leading columns common to the beats and vitals tables.</summary>
    private static PreparedInsert BindCommonColumns(this PreparedInsert row, BedEvent bedEvent, long timeMs) => row
        .BindInteger(timeMs / Schema.SlotMs)
        .BindText(bedEvent.Bed)
        .BindInteger(timeMs)
        .BindReal(bedEvent.T)
        .BindReal(bedEvent.At);

    private static PreparedInsert BindKey(this PreparedInsert row, StreamKey key, long segmentOffset) =>
        row.BindInteger(key.Stay).BindText(key.Stream).BindInteger(segmentOffset + key.Segment);
}
