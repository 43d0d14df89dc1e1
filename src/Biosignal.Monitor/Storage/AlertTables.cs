using System.Text;
using Biosignal.Analysis.Events;
using Biosignal.Mqtt;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Storage;

/// <summary>The statements that read and write alerts.db.</summary>
internal static class AlertTables
{
    private const string SelectAlerts = "SELECT seq, bed, json, stored_ms, delivered FROM alerts";

    /// <summary>A file of the first release lacks the table of states, and is otherwise the same.</summary>
    public static void PrepareAlertTables(this Database database)
    {
        // Housekeeping checkpoints on its own thread, because a checkpoint blocks on disk I/O.
        database.Execute("PRAGMA wal_autocheckpoint = 0");
        database.Execute("CREATE TABLE IF NOT EXISTS states (name TEXT PRIMARY KEY, json TEXT NOT NULL)");
        database.MigrateBedStates();
    }

    public static List<(string Name, string Json)> ReadStates(this Database database) =>
        database.Query("SELECT 1 FROM sqlite_master WHERE name = 'states'", _ => true) is []
            ? []
            : database.Query(
                "SELECT name, json FROM states WHERE name NOT GLOB 'control/*' AND name NOT GLOB 'patient/*'",
                row => (row.GetString(0), row.GetString(1)));

    public static long? ReadFirstUndeliveredSeq(this Database database) =>
        database.Query("SELECT seq FROM alerts WHERE delivered = 0 ORDER BY seq LIMIT 1", row => (long?)row.GetInt64(0))
            .FirstOrDefault();

    public static List<OutgoingAlert> ReadAlertsAfter(this Database database, long afterSeq, int limit) =>
        database.Query($"{SelectAlerts} WHERE seq > $0 ORDER BY seq LIMIT $1", ReadAlert, afterSeq, limit);

    /// <summary>Returns the newest alerts, newest first.</summary>
    public static List<OutgoingAlert> ReadNewestAlerts(this Database database, int limit) =>
        database.Query($"{SelectAlerts} ORDER BY seq DESC LIMIT $0", ReadAlert, limit);

    public static void InsertAlert(this Database database, AlertEvent alert, OutgoingAlert outgoing) =>
        database.Execute(
            "INSERT OR REPLACE INTO alerts VALUES ($0, $1, $2, $3, $4, $5, 0, $6)",
            outgoing.Seq,
            outgoing.StoredAt.ToUnixTimeMilliseconds(),
            alert.Bed,
            alert.Id,
            alert.Kind,
            EventJson.GetName(alert.State),
            Encoding.UTF8.GetString(outgoing.Json));

    /// <summary>Inserts another node's alert as delivered.</summary>
    public static void ImportAlert(this Database database, OutgoingAlert alert) =>
        database.Execute(
            "INSERT OR IGNORE INTO alerts VALUES ($0, $1, $2, $3 ->> 'id', $3 ->> 'kind', $3 ->> 'state', 1, $3)",
            alert.Seq,
            alert.StoredAt.ToUnixTimeMilliseconds(),
            alert.Bed,
            Encoding.UTF8.GetString(alert.Json));

    public static bool ContainsAlert(this Database database, OutgoingAlert alert) =>
        database.Query("SELECT 1 FROM alerts WHERE seq = $0", _ => true, alert.Seq) is not [];

    public static void DeleteAlert(this Database database, OutgoingAlert alert) =>
        database.Execute("DELETE FROM alerts WHERE seq = $0", alert.Seq);

    public static void SetDelivered(this Database database, long seq, bool isDelivered) =>
        database.Execute("UPDATE alerts SET delivered = $1 WHERE seq = $0", seq, isDelivered ? 1L : 0L);

    /// <summary>Saves the state, or deletes it if <paramref name="json"/> is null.</summary>
    public static void SaveState(this Database database, string name, string? json) => _ = json is null
        ? database.Execute("DELETE FROM states WHERE name = $0", name)
        : database.Execute("INSERT OR REPLACE INTO states VALUES ($0, $1)", name, json);

    private static OutgoingAlert ReadAlert(SqliteDataReader row) =>
        new(row.GetInt64(0), row.GetString(1), Encoding.UTF8.GetBytes(row.GetString(2)))
        {
            StoredAt = DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(3)),
            IsDelivered = row.GetBoolean(4),
        };
}
