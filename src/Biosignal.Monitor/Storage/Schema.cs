namespace Biosignal.Monitor.Storage;

/// <summary>
/// The database schemas. Alerts use a separate file, so that they never wait for the beat inserts of 1,000 beds. Times
/// are Unix milliseconds, UTC.
/// </summary>
internal static class Schema
{
    /// <summary>
    /// Beats and vitals are keyed first by time slots of this length. Inserts then touch only the end of the table,
    /// whereas a bed-first key would touch one page per bed, and old rows are deleted as one range.
    /// </summary>
    public const int SlotMs = 10_000;

    public const string Alerts = """
        CREATE TABLE alerts (
          seq INTEGER PRIMARY KEY, stored_ms INTEGER NOT NULL, bed TEXT NOT NULL, id TEXT NOT NULL,
          kind TEXT NOT NULL, state TEXT NOT NULL, delivered INTEGER NOT NULL, json TEXT NOT NULL);
        CREATE INDEX alerts_by_bed ON alerts (bed, seq);
        CREATE INDEX alerts_by_time ON alerts (stored_ms);
        CREATE INDEX alerts_undelivered ON alerts (seq) WHERE delivered = 0;
        CREATE TABLE beds (bed TEXT PRIMARY KEY, source TEXT NOT NULL, alarms TEXT NOT NULL)
        """;

    /// <summary>
    /// The columns stay, stream and segment are a row's <see cref="StreamKey"/>. The table last_segment has one row,
    /// so that segment numbers keep increasing across restarts.
    /// </summary>
    public const string Events = $"""
        CREATE TABLE beats (
          slot INTEGER NOT NULL, bed TEXT NOT NULL, time_ms INTEGER NOT NULL, t REAL NOT NULL, at REAL NOT NULL,
          label TEXT NOT NULL, confidence REAL, rr_ms REAL, qrs_ms REAL, amplitude_mv REAL, {KeyColumns},
          PRIMARY KEY (slot, bed, time_ms, segment)) WITHOUT ROWID;
        CREATE TABLE vitals (
          slot INTEGER NOT NULL, bed TEXT NOT NULL, time_ms INTEGER NOT NULL, t REAL NOT NULL, at REAL NOT NULL,
          heart_rate REAL, respiration_rate REAL, quality REAL, {KeyColumns},
          PRIMARY KEY (slot, bed, time_ms, segment)) WITHOUT ROWID;
        CREATE TABLE epochs (bed TEXT NOT NULL, time_ms INTEGER NOT NULL, json TEXT NOT NULL, {KeyColumns});
        CREATE INDEX epochs_by_bed ON epochs (bed, time_ms);
        CREATE INDEX epochs_by_time ON epochs (time_ms);
        CREATE TABLE strips (
          bed TEXT NOT NULL, alert_id TEXT NOT NULL, time_ms INTEGER NOT NULL, channel TEXT NOT NULL,
          kind TEXT NOT NULL, rate_hz REAL NOT NULL, unit TEXT NOT NULL, first_index INTEGER NOT NULL,
          samples BLOB NOT NULL, {KeyColumns},
          PRIMARY KEY (bed, alert_id));
        CREATE INDEX strips_by_time ON strips (time_ms);
        {LastSegmentTable}
        """;

    private const string KeyColumns = "stay INTEGER, stream TEXT, segment INTEGER";

    private const string LastSegmentTable =
        "CREATE TABLE last_segment (segment INTEGER NOT NULL); INSERT INTO last_segment VALUES (0)";

    /// <summary>
    /// Upgrades events.db from version 1 in constant time: no row is rewritten, so existing rows have a null key and
    /// the primary keys are unchanged.
    /// </summary>
    public static string EventsMigration =>
        string.Concat(
            from table in (string[])["beats", "vitals", "epochs", "strips"]
            from column in KeyColumns.Split(',')
            select $"ALTER TABLE {table} ADD {column};")
        + LastSegmentTable;

    public static string GetAlertsPath(string dataDir) => Path.Combine(dataDir, "alerts.db");

    public static string GetEventsPath(string dataDir) => Path.Combine(dataDir, "events.db");
}
