using Microsoft.Data.Sqlite;
using SQLitePCL;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// A prepared INSERT that binds a row's values in order, within a transaction. Allocation-free, whereas a
/// <see cref="SqliteCommand"/> would allocate 1 KB per beat.
/// </summary>
internal sealed class PreparedInsert : IDisposable
{
    private readonly sqlite3 connection;
    private readonly sqlite3_stmt statement;
    private int parameterIndex;

    public PreparedInsert(sqlite3 connection, string sql)
    {
        this.connection = connection;
        ThrowIfError(raw.sqlite3_prepare_v2(connection, sql, out statement));
    }

    /// <summary>Starts a row, discarding any row left incomplete by an error.</summary>
    public PreparedInsert BeginRow()
    {
        parameterIndex = 0;
        return this;
    }

    public PreparedInsert BindInteger(long value) =>
        ThrowIfError(raw.sqlite3_bind_int64(statement, ++parameterIndex, value));

    /// <summary>SQLite stores NaN as NULL.</summary>
    public PreparedInsert BindReal(double? value) =>
        ThrowIfError(raw.sqlite3_bind_double(statement, ++parameterIndex, value ?? double.NaN));

    public PreparedInsert BindText(string value) =>
        ThrowIfError(raw.sqlite3_bind_text(statement, ++parameterIndex, value));

    public PreparedInsert BindText(ReadOnlySpan<byte> utf8) =>
        ThrowIfError(raw.sqlite3_bind_text(statement, ++parameterIndex, utf8));

    public PreparedInsert BindBlob(ReadOnlySpan<byte> value) =>
        ThrowIfError(raw.sqlite3_bind_blob(statement, ++parameterIndex, value));

    /// <summary>Inserts the row. Returns false if the statement ignored it.</summary>
    public bool Execute()
    {
        raw.sqlite3_step(statement);

        // sqlite3_reset returns the step's error code, and prepares the statement for the next row.
        ThrowIfError(raw.sqlite3_reset(statement));
        return raw.sqlite3_changes(connection) > 0;
    }

    public void Dispose() => statement.Dispose();

    private PreparedInsert ThrowIfError(int resultCode)
    {
        SqliteException.ThrowExceptionForRC(resultCode, connection);
        return this;
    }
}
