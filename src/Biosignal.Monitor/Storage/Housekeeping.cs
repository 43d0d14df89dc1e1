using System.Diagnostics;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Background disk work that must not delay alerts: flushing the alert WAL against power loss, deleting expired
/// recordings, and retrying the moves of a discharge.
/// </summary>
internal sealed class Housekeeping(
    DataDirectory directory,
    Retention retention,
    RecordingArchiver archiver,
    ThrottledLog log)
    : IHostedService, IDisposable
{
    private static readonly TimeSpan SyncInterval = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan CheckpointInterval = TimeSpan.FromMinutes(1);
    private static readonly TimeSpan PruneInterval = TimeSpan.FromMinutes(10);
    private static readonly TimeSpan ArchiveRetryInterval = TimeSpan.FromSeconds(10);

    private PeriodicWorker? worker;
    private long? archivedAt;
    private long checkpointedAt = Stopwatch.GetTimestamp();
    private long? prunedAt;

    public Task StartAsync(CancellationToken cancellationToken)
    {
        worker = new PeriodicWorker("housekeeping", SyncInterval, log, _ => RunMaintenance());
        return Task.CompletedTask;
    }

    public Task StopAsync(CancellationToken cancellationToken)
    {
        Dispose();
        return Task.CompletedTask;
    }

    public void Dispose() => worker?.Dispose();

    private void RunMaintenance()
    {
        if (prunedAt is not { } lastPrunedAt || Stopwatch.GetElapsedTime(lastPrunedAt) > PruneInterval)
        {
            prunedAt = Stopwatch.GetTimestamp();
            retention.DeleteExpiredRecordings();
        }

        if (archivedAt is not { } lastArchivedAt || Stopwatch.GetElapsedTime(lastArchivedAt) > ArchiveRetryInterval)
        {
            archivedAt = Stopwatch.GetTimestamp();
            archiver.RetryPendingMoves();
        }

        // SQLite holds no lock on the WAL file itself, so opening and closing it here releases none.
        string alertsPath = Schema.GetAlertsPath(directory.DatabaseDirectory);
        if (!File.Exists($"{alertsPath}-wal"))
            return;

        using (
            var wal = File.OpenHandle(
                $"{alertsPath}-wal",
                FileMode.Open,
                FileAccess.Write,
                FileShare.ReadWrite | FileShare.Delete))
        {
            RandomAccess.FlushToDisk(wal);
        }

        if (Stopwatch.GetElapsedTime(checkpointedAt) > CheckpointInterval)
        {
            checkpointedAt = Stopwatch.GetTimestamp();
            using var database = Database.Open(alertsPath);
            database.Execute("PRAGMA wal_checkpoint(PASSIVE)");
        }
    }
}
