using System.Runtime.InteropServices;
using System.Text;
using Biosignal.Analysis.Events;
using Biosignal.Signals;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Storage;

/// <summary>The means of a bed's vitals over one step of a trend, and the heart rate's extremes.</summary>
internal sealed record TrendPoint(
    DateTimeOffset Time,
    double? HeartRate,
    double? MinHeartRate,
    double? MaxHeartRate,
    double? RespirationRate,
    double? Quality);

/// <summary>
/// Reads data stored by this or an earlier run. Alerts are available immediately, other events within about 2 s.
/// </summary>
internal sealed class HistoryReader(string dataDir)
{
    // The parameters are $0 bed, $1 from, $2 to and $3 the slot length. One more slot is included at each end.
    private const string SlotsSql = """
        WITH RECURSIVE slots(n) AS (
          SELECT max($1 / $3, (SELECT min(slot) FROM vitals)) - 1
          UNION ALL SELECT n + 1 FROM slots WHERE n <= min($2 / $3, (SELECT max(slot) FROM vitals)))
        """;

    // A row of schema version 1 has no stay, and belongs to the one between the discharge times $5 and $6.
    private const string StaySql = "coalesce(stay = $4, time_ms >= $5 AND time_ms < $6)";

    // Segments overlap in time after a fast replay or a backward clock step. The earlier one is then cut off at the
    // step of length $7 in which the later one begins. An overlap within 2 s is the tolerance of their clocks.
    private const string CutoffsSql = $"""
        {SlotsSql},
        segments AS (
          SELECT segment, max(time_ms) AS last_ms,
            min(min(time_ms)) OVER (ORDER BY segment ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING) AS next_ms
          FROM slots CROSS JOIN vitals ON slot = n AND bed = $0 WHERE {StaySql} GROUP BY segment),
        cutoffs(cut_segment, cutoff_ms) AS MATERIALIZED (
          SELECT segment, next_ms / $7 * $7 FROM segments WHERE last_ms > next_ms + 2000)
        """;

    private const string FilterSql = $"""
        bed = $0 AND time_ms >= $1 AND time_ms < $2 AND {StaySql}
        AND NOT EXISTS (SELECT 1 FROM cutoffs WHERE cut_segment IS segment AND time_ms >= cutoff_ms)
        """;

    private const string SelectBeatsSql = """
        SELECT time_ms, t, at, label, confidence, rr_ms, qrs_ms, amplitude_mv, bed
        FROM slots CROSS JOIN beats ON slot = n
        """;

    /// <summary>
    /// Returns the latest alerts of <paramref name="bed"/>, or of all beds if it is null, newest first. Each state
    /// change of an alarm is one alert. The sequence number range applies only to a single bed.
    /// </summary>
    public IReadOnlyList<AlertEvent> ReadAlerts(string? bed, int limit, long afterSeq = 0, long lastSeq = long.MaxValue)
    {
        using var database = Database.Open(Schema.GetAlertsPath(dataDir));
        return bed is null
            ? database.Query("SELECT json FROM alerts ORDER BY seq DESC LIMIT $0", ReadEvent<AlertEvent>, limit)
            : database.Query(
                "SELECT json FROM alerts WHERE bed = $0 AND seq > $2 AND seq <= $3 ORDER BY seq DESC LIMIT $1",
                ReadEvent<AlertEvent>,
                bed,
                limit,
                afterSeq,
                lastSeq);
    }

    /// <summary>
    /// Returns the time at which a stay's history ends, or null for the current stay. It is after the discharge if a
    /// replay was sped up, or the clock was set back, by up to a day.
    /// </summary>
    public DateTimeOffset? ReadEndTime(PatientStay stay) =>
        stay.Until?.Time is { } dischargeTime
            ? Query(
                $"""
                {SlotsSql} SELECT time_ms + 1 FROM slots CROSS JOIN vitals ON slot = n WHERE bed = $0 AND stay = $4
                ORDER BY segment DESC, time_ms DESC LIMIT 1
                """,
                row => ReadTime(row, 0),
                stay.Bed,
                dischargeTime.AddHours(-1).ToUnixTimeMilliseconds(),
                dischargeTime.AddDays(1).ToUnixTimeMilliseconds(),
                Schema.SlotMs,
                stay.Number).Append(dischargeTime).Max()
            : null;

    /// <summary>The epochs that began in the range, of every channel, oldest first.</summary>
    public IReadOnlyList<EpochEvent> ReadEpochs(PatientStay stay, DateTimeOffset from, DateTimeOffset to) =>
        QueryStay($"SELECT json FROM epochs WHERE {FilterSql} ORDER BY time_ms", ReadEvent<EpochEvent>, stay, from, to);

    public IReadOnlyList<BeatEvent> ReadBeats(PatientStay stay, DateTimeOffset from, DateTimeOffset to) =>
        QueryStay($"{SelectBeatsSql} WHERE {FilterSql} ORDER BY time_ms", ReadBeat, stay, from, to);

    /// <summary>Returns one point for each <paramref name="step"/> that has vitals, oldest first.</summary>
    public IReadOnlyList<TrendPoint> ReadTrend(
        PatientStay stay, DateTimeOffset from, DateTimeOffset to, TimeSpan step) => QueryStay(
        $"""
        SELECT time_ms / $7 * $7 AS step,
          avg(heart_rate), min(heart_rate), max(heart_rate), avg(respiration_rate), avg(quality)
        FROM slots CROSS JOIN vitals ON slot = n WHERE {FilterSql} GROUP BY step ORDER BY step
        """,
        ReadTrendPoint,
        stay,
        from,
        to,
        step);

    public SignalStrip? ReadAlarmStrip(string bed, string alertId) => Query(
        """
        SELECT channel, kind, rate_hz, unit, first_index, time_ms, samples, stay, stream
        FROM strips WHERE bed = $0 AND alert_id = $1
        """,
        ReadStrip,
        bed, alertId).FirstOrDefault();

    /// <summary>
    /// Returns the beats in <paramref name="strip"/>. They are selected by stream and position, because a backlog's
    /// beats are timestamped on arrival. Rows of schema version 1 have no stream, and are selected by time, from no
    /// earlier than the start of the strip's stream.
    /// </summary>
    public IReadOnlyList<BeatEvent> ReadBeatsInStrip(string bed, SignalStrip strip)
    {
        double fromSeconds = strip.Index / strip.Channel.RateHz;
        double seconds = strip.Samples.Length / strip.Channel.RateHz;
        return Query(
            $"""
            {SlotsSql} {SelectBeatsSql} WHERE bed = $0 AND stream IS $4 AND t >= $5 AND t < $6
            AND (stream IS NOT NULL OR time_ms >= $1 AND time_ms < $2) ORDER BY iif(stream IS NULL, time_ms, t)
            """,
            ReadBeat,
            bed,
            strip.Start.AddSeconds(-Math.Min(seconds, fromSeconds)).ToUnixTimeMilliseconds(),
            strip.Start.AddSeconds(seconds + SignalRingBuffer.CapacitySeconds).ToUnixTimeMilliseconds(),
            Schema.SlotMs,
            strip.Key?.Stream,
            fromSeconds,
            fromSeconds + seconds);
    }

    private static BeatEvent ReadBeat(SqliteDataReader row) => new()
    {
        Time = ReadTime(row, 0),
        T = row.GetDouble(1),
        At = row.GetDouble(2),
        Label = Enum.Parse<BeatLabel>(row.GetString(3)),
        Confidence = ReadNullableDouble(row, 4),
        RrMs = ReadNullableDouble(row, 5),
        QrsMs = ReadNullableDouble(row, 6),
        AmplitudeMv = ReadNullableDouble(row, 7),
        Bed = row.GetString(8),
    };

    private static TrendPoint ReadTrendPoint(SqliteDataReader row) =>
        new(
            ReadTime(row, 0),
            ReadNullableDouble(row, 1),
            ReadNullableDouble(row, 2),
            ReadNullableDouble(row, 3),
            ReadNullableDouble(row, 4),
            ReadNullableDouble(row, 5));

    private static SignalStrip ReadStrip(SqliteDataReader row)
    {
        var kind = SignalNames.ParseKind(row.GetString(1)) ?? default;
        var unit = SignalNames.ParseUnit(row.GetString(3)) ?? default;
        var channel = new Channel(row.GetString(0), kind, row.GetDouble(2), unit);
        float[] samples = MemoryMarshal.Cast<byte, float>(row.GetFieldValue<byte[]>(6).AsSpan()).ToArray();
        return new SignalStrip(channel, row.GetInt64(4), ReadTime(row, 5), samples)
        {
            Key = row.IsDBNull(7) ? null : new StreamKey(row.GetInt32(7), row.GetString(8)),
        };
    }

    private static T ReadEvent<T>(SqliteDataReader row)
        where T : BedEvent => (T)EventJson.Parse(Encoding.UTF8.GetBytes(row.GetString(0)));

    private static DateTimeOffset ReadTime(SqliteDataReader row, int column) =>
        DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(column));

    private static double? ReadNullableDouble(SqliteDataReader row, int column) =>
        row.IsDBNull(column) ? null : row.GetDouble(column);

    private List<T> QueryStay<T>(
        string selectSql,
        Func<SqliteDataReader, T> read,
        PatientStay stay,
        DateTimeOffset from,
        DateTimeOffset to,
        TimeSpan step = default) =>
        Query(
            $"{CutoffsSql} {selectSql}",
            read,
            stay.Bed,
            from.ToUnixTimeMilliseconds(),
            to.ToUnixTimeMilliseconds(),
            Schema.SlotMs,
            stay.Number,
            stay.After?.Time.ToUnixTimeMilliseconds() ?? long.MinValue,
            stay.Until?.Time.ToUnixTimeMilliseconds() ?? long.MaxValue,
            Math.Max(1, (long)step.TotalMilliseconds));

    private List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params ReadOnlySpan<object?> values)
    {
        using var database = Database.Open(Schema.GetEventsPath(dataDir));
        return database.Query(sql, read, values);
    }
}
