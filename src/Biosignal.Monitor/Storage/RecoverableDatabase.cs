using System.Text.Json;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// A database whose failure must not stop the monitor. It is reopened after an error, and a corrupt file is renamed and
/// recreated. Not thread-safe, except for reading <see cref="ErrorMessage"/>.
/// </summary>
/// <param name="path">The database file.</param>
/// <param name="schema">The SQL that creates its tables.</param>
/// <param name="contentName">The name of the stored data, for messages.</param>
/// <param name="time">The wall clock.</param>
/// <param name="log">Receives each error.</param>
/// <param name="migrations">The SQL that upgrades each earlier schema version.</param>
internal sealed class RecoverableDatabase(
    string path,
    string schema,
    string contentName,
    TimeProvider time,
    ThrottledLog log,
    params string[] migrations)
    : IDisposable
{
    private const int SqliteReadOnly = 8;
    private const int SqliteCorrupt = 11;
    private const int SqliteNotADatabase = 26;

    // The loss of history is reported for this long after the new file's first write, when beds exist to show the
    // alarm.
    private static readonly TimeSpan NoticeDuration = TimeSpan.FromMinutes(1);

    private Database? database;
    private volatile string? errorMessage;
    private volatile CorruptionNotice? notice;

    /// <summary>The current write error, or a notice that the file was recently replaced, or null.</summary>
    public string? ErrorMessage =>
        errorMessage
        ?? (notice is { } currentNotice
            && (currentNotice.Since is not { } since || time.GetElapsedTime(since) < NoticeDuration)
            ? currentNotice.Text
            : null);

    /// <summary>Incremented each time the file is opened, after which it may be empty.</summary>
    public int Generation { get; private set; }

    /// <summary>Runs <paramref name="work"/>. Returns false if it failed and should be retried later.</summary>
    /// <exception cref="Signals.InputException">The file has a newer schema version.</exception>
    public bool TryExecute(Action<Database> work)
    {
        try
        {
            try
            {
                work(EnsureOpen());
            }
            catch (Exception e) when (IsCorruption(e))
            {
                QuarantineFile(e.GetBaseException());
                work(EnsureOpen());
            }

            errorMessage = null;
            return true;
        }
        catch (Exception e) when (e is SqliteException or IOException or UnauthorizedAccessException)
        {
            // A connection that SQLite had to open read-only stays so.
            if (e.GetBaseException() is SqliteException { SqliteErrorCode: SqliteReadOnly })
                Dispose();
            errorMessage = $"{contentName} cannot be stored: {e.Message}";
            log.DatabaseWriteFailed(contentName, e);
            return false;
        }
    }

    /// <summary>
    /// Runs <paramref name="read"/> at startup on a file that cannot be opened for writing. Returns false if it failed.
    /// <see cref="ErrorMessage"/> is unchanged, and the file is never renamed, since a concurrent write can look
    /// corrupt.
    /// </summary>
    public bool TryReadUnlocked(Action<Database> read)
    {
        Dispose();
        try
        {
            Database.ReadUnlocked(path, migrations.Length + 1, read);
            return true;
        }
        catch (Exception e) when (e is SqliteException || IsCorruption(e))
        {
            log.DatabaseReadFailed(Path.GetFileName(path), e);
            return false;
        }
    }

    /// <summary>Runs <paramref name="work"/> in a transaction. Returns false if it failed.</summary>
    public bool TryWrite(Action<Database> work)
    {
        bool isWritten = TryExecute(connection => connection.RunInTransaction(() => work(connection)));
        if (isWritten && notice is { Since: null })
            notice = notice with { Since = time.GetTimestamp() };
        return isWritten;
    }

    public void Dispose()
    {
        database?.Dispose();
        database = null;
    }

    /// <summary>Returns true if SQLite reports corruption, or a row is invalid for every release.</summary>
    private static bool IsCorruption(Exception error) =>
        error.GetBaseException() is SqliteException { SqliteErrorCode: SqliteCorrupt or SqliteNotADatabase }
        || error is JsonException or FormatException or ArgumentException or KeyNotFoundException;

    private Database EnsureOpen()
    {
        // SQLite would continue writing to a deleted file.
        if (!File.Exists(path))
            Dispose();
        if (database is not null)
            return database;

        database = Database.Create(path, schema, migrations);
        Generation++;
        return database;
    }

    private void QuarantineFile(Exception cause)
    {
        Dispose();
        string quarantinePath = $"{path}.damaged-{time.GetUtcNow():yyyyMMdd'T'HHmmssfff'Z'}";
        foreach (string suffix in (string[])["-wal", "-shm", ""])
        {
            if (File.Exists(path + suffix))
                File.Move(path + suffix, quarantinePath + suffix);
        }

        notice = new CorruptionNotice(
            $"{Path.GetFileName(path)} was damaged and has been renamed to {Path.GetFileName(quarantinePath)}: "
            + cause.Message,
            Since: null);
        log.DatabaseQuarantined(Path.GetFileName(path), Path.GetFileName(quarantinePath), cause);
    }

    private sealed record CorruptionNotice(string Text, long? Since);
}
