namespace Biosignal.Monitor.Storage;

/// <summary>The latest value for each key, and the keys that have unwritten changes. Thread-safe.</summary>
internal sealed class ChangeSet<T>
    where T : class
{
    private readonly Dictionary<string, T> values = [];
    private readonly HashSet<string> dirtyKeys = [];
    private readonly HashSet<string> protectedKeys = [];

    public bool HasChanges => ReadLocked(() => dirtyKeys.Count > 0);

    public KeyValuePair<string, T>[] Entries => ReadLocked(values.ToArray);

    public T? Get(string key) => ReadLocked(() => values.GetValueOrDefault(key));

    /// <summary>Sets the value, or removes the key if <paramref name="value"/> is null.</summary>
    public void Set(string key, T? value)
    {
        lock (values)
        {
            if (value is null)
                values.Remove(key);
            else
                values[key] = value;
            if (!protectedKeys.Contains(key))
                dirtyKeys.Add(key);
        }
    }

    /// <summary>Excludes <paramref name="keys"/> from every later write.</summary>
    public void Protect(string[] keys)
    {
        lock (values)
        {
            protectedKeys.UnionWith(keys);
            dirtyKeys.ExceptWith(keys);
        }
    }

    /// <summary>
    /// Returns the changes, or every entry if <paramref name="includeUnchanged"/> is true, as needed for a recreated
    /// file.
    /// </summary>
    public (string Key, T? Value)[] PeekChanges(bool includeUnchanged) =>
        ReadLocked(() =>
            dirtyKeys.Union(includeUnchanged ? values.Keys.Except(protectedKeys) : [])
                .Select(key => (key, values.GetValueOrDefault(key)))
                .ToArray());

    /// <summary>Clears the dirty flag of each written entry, unless its value has changed again.</summary>
    public void MarkWritten((string Key, T? Value)[] written)
    {
        lock (values)
        {
            foreach (var (key, value) in written)
            {
                if (ReferenceEquals(values.GetValueOrDefault(key), value))
                    dirtyKeys.Remove(key);
            }
        }
    }

    private TResult ReadLocked<TResult>(Func<TResult> read)
    {
        lock (values)
            return read();
    }
}
