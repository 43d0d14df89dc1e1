using Biosignal.Signals;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Storage;

/// <summary>One connection to a SQLite file, for one thread at a time.</summary>
internal sealed class Database : IDisposable
{
    private const int BusyTimeoutSeconds = 1;
    private const int SqliteNoCheckpointOnClose = 1006;

    private readonly SqliteConnection connection;
    private readonly Dictionary<string, SqliteCommand> preparedCommands = [];
    private readonly Dictionary<string, PreparedInsert> preparedInserts = [];

    private Database(string path, SqliteOpenMode mode, string? vfs = null)
    {
        connection = new SqliteConnection(
            new SqliteConnectionStringBuilder
            {
                DataSource = path,
                Mode = mode,
                Vfs = vfs,
                Pooling = false,
                DefaultTimeout = BusyTimeoutSeconds,
            }.ToString());
        connection.Open();
    }

    /// <summary>Opens a file created by <see cref="Create"/>.</summary>
    public static Database Open(string path) => new(path, SqliteOpenMode.ReadWrite);

    /// <summary>
    /// Runs <paramref name="read"/> on a read-only connection that takes no file lock and keeps the WAL index in
    /// memory, so it works on a full disk and while another process locks the file. Closing it releases this process's
    /// POSIX locks on the file, so no other connection may be open.
    /// </summary>
    /// <exception cref="InputException">The file has a newer schema version.</exception>
    public static void ReadUnlocked(string path, int latestVersion, Action<Database> read)
    {
        string vfs = OperatingSystem.IsWindows() ? "win32-none" : "unix-none";
        using var database = new Database(path, SqliteOpenMode.ReadOnly, vfs);

        // Otherwise closing deletes the WAL, which the other process may have open.
        SQLitePCL.raw.sqlite3_db_config(database.connection.Handle, SqliteNoCheckpointOnClose, 1, out _);
        database.Execute("PRAGMA locking_mode = EXCLUSIVE");
        database.ReadSupportedVersion(path, latestVersion);
        read(database);
    }

    /// <summary>Opens the file for writing, and applies <paramref name="schema"/> if it is new.</summary>
    /// <param name="path">The database file.</param>
    /// <param name="schema">The SQL that creates the latest version.</param>
    /// <param name="migrations">The SQL that upgrades version 1 to 2, 2 to 3, and so on.</param>
    /// <exception cref="InputException">The file has a newer schema version.</exception>
    /// <exception cref="IOException">The file is corrupt or not writable.</exception>
    public static Database Create(string path, string schema, params string[] migrations)
    {
        int latestVersion = migrations.Length + 1;
        Database? database = null;
        try
        {
            // SQLite gives the -wal and -shm files the mode of the database file.
            PrivateFiles.CreateFile(path);
            database = new Database(path, SqliteOpenMode.ReadWriteCreate);
            long version = database.ReadSupportedVersion(path, latestVersion);

            // With these settings a commit survives a process crash without waiting for fsync.
            database.Execute(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 33554432");
            if (version < latestVersion)
            {
                string sql = version == 0 ? schema : string.Join(';', migrations[((int)version - 1)..]);
                database.Execute($"BEGIN IMMEDIATE; {sql}; PRAGMA user_version = {latestVersion}; COMMIT");
            }

            return database;
        }
        catch (Exception e) when (e is SqliteException or InputException)
        {
            database?.Dispose();
            throw e as InputException ?? (Exception)new IOException($"{path} cannot be used: {e.Message}", e);
        }
    }

    /// <summary>
    /// Executes a statement whose parameters are named $0, $1 and so on. Returns the number of rows changed.
    /// </summary>
    public int Execute(string sql, params ReadOnlySpan<object?> values) => BindCommand(sql, values).ExecuteNonQuery();

    /// <summary>
    /// Begins a row with a cached prepared INSERT, for tables that receive thousands of rows per second.
    /// </summary>
    public PreparedInsert BeginRow(string sql)
    {
        if (!preparedInserts.TryGetValue(sql, out var insert))
            preparedInserts[sql] = insert = new PreparedInsert(connection.Handle!, sql);
        return insert.BeginRow();
    }

    public List<T> Query<T>(string sql, Func<SqliteDataReader, T> read, params ReadOnlySpan<object?> values)
    {
        using var reader = BindCommand(sql, values).ExecuteReader();
        var rows = new List<T>();
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }

    /// <summary>Runs <paramref name="work"/> atomically.</summary>
    public void RunInTransaction(Action work)
    {
        Execute("BEGIN IMMEDIATE");
        try
        {
            work();
            Execute("COMMIT");
        }
        finally
        {
            // SQLite rolls back automatically after some errors, including a full disk.
            if (SQLitePCL.raw.sqlite3_get_autocommit(connection.Handle) == 0)
                Execute("ROLLBACK");
        }
    }

    public void Dispose()
    {
        foreach (var command in preparedCommands.Values)
            command.Dispose();
        foreach (var insert in preparedInserts.Values)
            insert.Dispose();
        connection.Dispose();
    }

    private long ReadSupportedVersion(string path, int latestVersion)
    {
        long version = Query("PRAGMA user_version", row => row.GetInt64(0))[0];
        return version <= latestVersion
            ? version
            : throw new InputException(
                $"{path} has schema version {version}, and this program knows version {latestVersion}; update "
                + "the program, or specify another --data-dir.");
    }

    private SqliteCommand BindCommand(string sql, ReadOnlySpan<object?> values)
    {
        if (!preparedCommands.TryGetValue(sql, out var command))
        {
            preparedCommands[sql] = command = connection.CreateCommand();
            command.CommandText = sql;
            for (int i = 0; i < values.Length; i++)
                command.Parameters.AddWithValue($"${i}", DBNull.Value);
        }

        for (int i = 0; i < values.Length; i++)
            command.Parameters[i].Value = values[i] ?? DBNull.Value;
        return command;
    }
}
