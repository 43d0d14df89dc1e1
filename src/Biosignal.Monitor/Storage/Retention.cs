using Biosignal.Monitor.Settings;
using Biosignal.Reports.Review;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Storage;

/// <summary>Deletes data that is older than the retention settings, and logs each deletion. Thread-safe.</summary>
internal sealed class Retention(MonitorSettings settings, TimeProvider time, ILogger logger) : IDisposable
{
    public const string DeleteAlertsSql =
        "DELETE FROM alerts WHERE seq IN (SELECT seq FROM alerts WHERE stored_ms < $0 AND delivered = 1 "
        + "AND +seq < (SELECT max(seq) FROM alerts) LIMIT 100)";

    // Rows expire every second, so their counts are summed over this interval.
    private static readonly TimeSpan LogInterval = TimeSpan.FromHours(1);

    private readonly StorageSettings storage = settings.Storage;
    private readonly RetentionClock clock = new(time);
    private readonly Dictionary<(string Table, string Setting, double Days), long> unloggedRowCounts = [];
    private readonly Dictionary<string, long> loggedTimestamps = [];

    /// <summary>
    /// Deletes a batch of expired alerts. Undelivered alerts are kept, and so is the newest, so that no sequence
    /// number is reused. The unary plus in the SQL makes SQLite use the index on stored_ms.
    /// </summary>
    public void DeleteExpiredAlerts(Database database)
    {
        if (storage.AlertDays is { } days)
            AddRowCount(("alerts", "Storage.AlertDays", days), database.Execute(DeleteAlertsSql, GetCutoffMs(days)));
    }

    /// <summary>
    /// Deletes a batch of expired rows from each table of events.db. A batch is several times what a full ward adds
    /// in a second, so a backlog shrinks without delaying inserts.
    /// </summary>
    public void DeleteExpiredEvents(Database database)
    {
        long cutoffMs = GetCutoffMs(storage.EventDays);
        foreach (string table in (string[])["beats", "vitals"])
        {
            int rowCount = database.Execute(
                $"DELETE FROM {table} WHERE (slot, bed, time_ms) IN "
                + $"(SELECT slot, bed, time_ms FROM {table} WHERE slot < $0 LIMIT 20000)",
                cutoffMs / Schema.SlotMs);
            AddRowCount((table, "Storage.EventDays", storage.EventDays), rowCount);
        }

        DeleteByTime("epochs", "Storage.EventDays", storage.EventDays, batchSize: 1000);
        if (storage.AlertDays is { } alertDays)
            DeleteByTime("strips", "Storage.AlertDays", alertDays, batchSize: 200);

        void DeleteByTime(string table, string setting, double days, int batchSize) => AddRowCount(
            (table, setting, days),
            database.Execute(
                $"DELETE FROM {table} WHERE rowid IN (SELECT rowid FROM {table} WHERE time_ms < $0 LIMIT {batchSize})",
                GetCutoffMs(days)));
    }

    /// <summary>Deletes the recorder's expired files and their cached analyses. Other files are kept.</summary>
    public void DeleteExpiredRecordings()
    {
        var recordings = new DirectoryInfo(BdfRecorder.GetRecordingsDirectory(settings.DataDir));
        if (storage.RecordingDays is not { } days || !recordings.Exists)
            return;

        var cutoff = DateTime.UnixEpoch.AddMilliseconds(GetCutoffMs(days));
        foreach (var bed in recordings.GetDirectories())
        {
            var files = bed.GetFiles($"????????T??????Z-*Hz{BdfRecorder.Extension}");
            foreach (var file in files.Where(file => file.LastWriteTimeUtc < cutoff))
            {
                File.Delete(Path.Combine(bed.FullName, AnalysisCache.FileName));
                File.Delete($"{file.FullName}.{AnalysisCache.FileName}");
                file.Delete();
                logger.RecordingDeleted(file.FullName, days);
            }
        }
    }

    /// <summary>Logs the deletions that have not been logged yet.</summary>
    public void Dispose()
    {
        lock (unloggedRowCounts)
        {
            foreach (var ((table, setting, days), rowCount) in unloggedRowCounts)
                logger.RowsDeleted(rowCount, table, setting, days);
            unloggedRowCounts.Clear();
        }
    }

    private long GetCutoffMs(double days) =>
        clock.GetUtcNow().ToUnixTimeMilliseconds() - (long)(days * TimeSpan.MillisecondsPerDay);

    private void AddRowCount((string Table, string Setting, double Days) key, int rowCount)
    {
        lock (unloggedRowCounts)
        {
            long total = unloggedRowCounts.GetValueOrDefault(key) + rowCount;
            if (total == 0)
                return;

            unloggedRowCounts[key] = total;
            if (loggedTimestamps.TryGetValue(key.Table, out long loggedAt)
                && time.GetElapsedTime(loggedAt) < LogInterval)
            {
                return;
            }

            logger.RowsDeleted(total, key.Table, key.Setting, key.Days);
            unloggedRowCounts.Remove(key);
            loggedTimestamps[key.Table] = time.GetTimestamp();
        }
    }
}
