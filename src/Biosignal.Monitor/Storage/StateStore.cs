using Biosignal.Monitor.Settings;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// The beds, and small named documents such as a subscriber's session, that persist across restarts. The journal writes
/// them in the same transaction as its alerts. Thread-safe.
/// </summary>
/// <param name="onSaved">Invoked when a document is saved or removed.</param>
/// <param name="log">Receives a warning for each stored state that is invalid.</param>
internal sealed class StateStore(Action onSaved, ThrottledLog log)
{
    private readonly ChangeSet<BedState> beds = new();
    private readonly ChangeSet<string> documents = new();
    private bool isFileRead;

    /// <summary>Non-null if the file contains state that this run started without.</summary>
    public string? ErrorMessage { get; private set; }

    public bool HasChanges => !isFileRead || beds.HasChanges || documents.HasChanges;

    /// <summary>Returns the bed's state. An unknown bed is retired and has no history.</summary>
    public BedState GetBed(string id) => beds.Get(id) ?? new BedState(id) { IsRetired = true };

    /// <summary>Sets the bed's state. Removes that of a retired bed whose control state was never changed.</summary>
    public void SetBed(BedState bed) => beds.Set(bed.Id, bed is { IsRetired: true, Control.Changes: [] } ? null : bed);

    /// <summary>Returns the state that a bed starts from. A replica's alarms belong to another node.</summary>
    public BedState GetInitialState(string id, BedSource source)
    {
        var bed = GetBed(id);
        return bed with { Source = source, Alarms = bed.IsReplica ? [] : bed.Alarms };
    }

    /// <summary>Returns the states of the <paramref name="configured"/> beds and the previous run's beds.</summary>
    public BedState[] GetInitialStates(IEnumerable<BedSettings> configured) =>
    [
        .. configured.Select(bed => GetInitialState(bed.Id, bed.Source))
            .UnionBy(
                beds.Entries.Select(entry => entry.Value).Where(bed => !bed.IsRetired && !bed.IsReplica),
                bed => bed.Id),
    ];

    public string? Read(string name) => documents.Get(name);

    /// <summary>
    /// Returns the documents whose names start with <paramref name="prefix"/>, keyed by the remainder.
    /// </summary>
    public IReadOnlyDictionary<string, string> ReadAll(string prefix) => documents.Entries
        .Where(document => document.Key.StartsWith(prefix, StringComparison.Ordinal))
        .ToDictionary(document => document.Key[prefix.Length..], document => document.Value);

    /// <summary>
    /// Saves a document, or removes it if <paramref name="json"/> is null. Non-blocking; written within about 1 s.
    /// </summary>
    public void Save(string name, string? json)
    {
        documents.Set(name, json);
        onSaved();
    }

    /// <summary>Loads the previous run's state. Call before any other member.</summary>
    public void Load(Database database)
    {
        var storedDocuments = database.ReadStates();
        foreach (var (id, json) in database.ReadBedStates())
        {
            if (BedState.TryParse(id, json, log) is { } bed)
                SetBed(bed);
        }

        foreach (var (name, json) in storedDocuments)
            documents.Set(name, json);
        isFileRead = true;
    }

    /// <summary>
    /// Writes the changes, or every entry if <paramref name="isNewFile"/> is true. If <see cref="Load"/> failed, the
    /// rows that it would have loaded are never overwritten.
    /// </summary>
    /// <returns>An action to invoke once the transaction has committed.</returns>
    public Action WriteChanges(Database database, bool isNewFile)
    {
        if (!isFileRead)
            ProtectStoredRows(database);
        var changedBeds = beds.PeekChanges(includeUnchanged: isNewFile);
        var changedDocuments = documents.PeekChanges(includeUnchanged: isNewFile);
        foreach (var (id, bed) in changedBeds)
            database.SaveBedState(id, bed);
        foreach (var (name, json) in changedDocuments)
            database.SaveState(name, json);
        return () =>
        {
            beds.MarkWritten(changedBeds);
            documents.MarkWritten(changedDocuments);
        };
    }

    private void ProtectStoredRows(Database database)
    {
        string[] bedIds = [.. database.ReadBedStates().Keys];
        string[] names = [.. database.ReadStates().Select(document => document.Name)];
        beds.Protect(bedIds);
        documents.Protect(names);
        if (bedIds.Length + names.Length > 0)
            ErrorMessage = "alerts.db was unreadable at startup; restart the monitor to restore its beds and limits";
        isFileRead = true;
    }
}
