using System.Text.Json.Nodes;

namespace Biosignal.Monitor.Storage;

/// <summary>The statements that read and write the beds' states in alerts.db.</summary>
internal static class BedTables
{
    private const string CreateTableSql =
        "CREATE TABLE IF NOT EXISTS bed_states (bed TEXT PRIMARY KEY, json TEXT NOT NULL)";

    /// <summary>Returns each bed's serialized state. Needs no write access, so it also reads unmigrated rows.</summary>
    public static Dictionary<string, string> ReadBedStates(this Database database)
    {
        var states = database.ReadUnmigratedStates();
        foreach (var (bed, json) in database.ReadPairs("bed_states", "bed, json"))
            states[bed] = json;
        return states;
    }

    /// <summary>Moves the rows of earlier releases into bed_states. Call within a transaction.</summary>
    public static void MigrateBedStates(this Database database)
    {
        database.Execute(CreateTableSql);
        foreach (var (bed, json) in database.ReadUnmigratedStates())
            database.Execute("INSERT OR IGNORE INTO bed_states VALUES ($0, $1)", bed, json);
        database.Execute("DELETE FROM beds; DELETE FROM states WHERE name GLOB 'control/*' OR name GLOB 'patient/*'");
    }

    /// <summary>Saves the state, or deletes it if <paramref name="state"/> is null.</summary>
    public static void SaveBedState(this Database database, string bed, BedState? state) => _ = state is null
        ? database.Execute("DELETE FROM bed_states WHERE bed = $0", bed)
        : database.Execute("INSERT OR REPLACE INTO bed_states VALUES ($0, $1)", bed, state.ToJson());

    /// <summary>Joins a row of the beds table with its two documents. A bed without a row was retired.</summary>
    private static Dictionary<string, string> ReadUnmigratedStates(this Database database)
    {
        const string ControlPrefix = "control/";
        var sources = database.ReadPairs("beds", "bed, source");
        var alarms = database.ReadPairs("beds", "bed, alarms");
        var documents = database.ReadPairs("states", "name, json");
        return documents.Keys
            .Where(name => name.StartsWith(ControlPrefix, StringComparison.Ordinal))
            .Select(name => name[ControlPrefix.Length..])
            .Union(sources.Keys)
            .ToDictionary(bed => bed, bed => new JsonObject
            {
                ["source"] = sources.GetValueOrDefault(bed, "mqtt"),
                ["alarms"] = alarms.GetValueOrDefault(bed, "[]"),
                ["control"] = documents.GetValueOrDefault(ControlPrefix + bed),
                ["patient"] = documents.GetValueOrDefault($"patient/{bed}"),
                ["isRetired"] = !sources.ContainsKey(bed),
            }.ToJsonString());
    }

    /// <summary>Reads two text columns as keys and values. The result is empty if the table does not exist.</summary>
    private static Dictionary<string, string> ReadPairs(this Database database, string table, string columns) =>
        database.Query("SELECT 1 FROM sqlite_master WHERE name = $0", _ => true, table) is []
            ? []
            : database.Query($"SELECT {columns} FROM {table}", row => (row.GetString(0), row.GetString(1)))
                .ToDictionary();
}
