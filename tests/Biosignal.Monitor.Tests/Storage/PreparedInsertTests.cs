using Biosignal.Monitor.Storage;
using Microsoft.Data.Sqlite;

namespace Biosignal.Monitor.Tests.Storage;

public sealed class PreparedInsertTests : IDisposable
{
    private const string InsertSql = "INSERT INTO rows VALUES (?, ?, ?, ?)";

    private readonly TempDirectory directory = new();
    private readonly Database database;

    public PreparedInsertTests() => database = Database.Create(
        directory["rows.db"],
        "CREATE TABLE rows (id INTEGER PRIMARY KEY, name TEXT NOT NULL, size REAL, bytes BLOB NOT NULL)");

    public void Dispose()
    {
        database.Dispose();
        directory.Dispose();
    }

    [Fact]
    public void Execute_EachValueType_StoresValueAndNaNAsNull()
    {
        database.BeginRow(InsertSql).BindInteger(1).BindText("'; µV").BindReal(0.1).BindBlob([1, 0]).Execute();
        database.BeginRow(InsertSql).BindInteger(2).BindText("é"u8).BindReal(null).BindBlob([]).Execute();
        database.BeginRow(InsertSql).BindInteger(3).BindText("").BindReal(double.NaN).BindBlob([]).Execute();

        Assert.Equal(["1|'''; µV'|0.1|X'0100'", "2|'é'|NULL|X''", "3|''|NULL|X''"], ReadRows());
    }

    [Fact]
    public void Execute_ConstraintViolation_ThrowsAndNextRowIsStored()
    {
        void InsertRow(long id) =>
            database.BeginRow(InsertSql).BindInteger(id).BindText("a").BindReal(null).BindBlob([]).Execute();

        InsertRow(1);
        Assert.Contains("UNIQUE constraint", Assert.Throws<SqliteException>(() => InsertRow(1)).Message);
        InsertRow(2);
        Assert.Equal(2, ReadRows().Count);
    }

    private List<string> ReadRows() => database.Query(
        "SELECT concat_ws('|', id, quote(name), quote(size), quote(bytes)) FROM rows",
        row => row.GetString(0));
}
