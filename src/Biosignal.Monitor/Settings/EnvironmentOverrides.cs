using System.Collections;
using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Settings;

/// <summary>Environment variables such as BIOSIGNAL_MQTT__PORT, each of which overrides one settings key.</summary>
/// <param name="environment">All of the process's environment variables.</param>
/// <param name="warn">Invoked for a variable that has the prefix but not the form of a settings key.</param>
internal sealed class EnvironmentOverrides(IDictionary environment, Action<string> warn)
{
    public const string Prefix = "BIOSIGNAL_";
    public const string Separator = "__";

    // The tests' reference data directory, and the program version that an image or installer may set.
    private static readonly string[] IgnoredVariables = ["BIOSIGNAL_DATA", "BIOSIGNAL_VERSION"];

    /// <summary>
    /// Returns the applicable variables, with list items in index order. An empty value counts as unset.
    /// </summary>
    /// <param name="fileText">
    /// The settings JSON. A variable that it names as a password source is not an override.
    /// </param>
    public IEnumerable<EnvironmentOverride> GetOverrides(string fileText)
    {
        var names = environment.Keys.Cast<string>()
            .Where(name => name.StartsWith(Prefix, StringComparison.Ordinal) && !IgnoredVariables.Contains(name))
            .Where(name => environment[name] is string { Length: > 0 })
            .ToList();
        var passwordNames = names
            .Where(name => name.EndsWith("__ENV", StringComparison.OrdinalIgnoreCase))
            .Select(name => (string?)environment[name])
            .ToList();

        // With indices padded, item 2 sorts before item 10.
        foreach (
            string name in names.OrderBy(
                name => string.Concat(name.Split(Separator).Select(key => key.PadLeft(10))),
                StringComparer.Ordinal))
        {
            if (passwordNames.Contains(name) || IsNamedAsPassword(name, fileText))
                continue;

            string[] keys = name[Prefix.Length..].Split(Separator);
            if (keys.Length > 1 || IsTopLevelKey(keys[0]))
            {
                yield return new EnvironmentOverride(name, keys, (string)environment[name]!);
            }
            else
            {
                warn($"{Names.ReplaceControlChars(name)} is not a setting; keys are joined as in {Prefix}MQTT__PORT.");
            }
        }
    }

    private static bool IsNamedAsPassword(string name, string fileText) =>
        Regex.IsMatch(fileText, $"\"(?i:env)\"\\s*:\\s*\"{Regex.Escape(name)}\"");

    private static bool IsTopLevelKey(string key) =>
        typeof(MonitorSettings)
            .GetProperties()
            .Any(property => property.Name.Equals(key, StringComparison.OrdinalIgnoreCase));
}

/// <summary>One override. Not a record, so that ToString cannot expose a password.</summary>
internal sealed class EnvironmentOverride(string name, string[] keys, string value)
{
    public string Name => name;

    /// <summary>Returns the settings JSON with this value applied. A numeric key is a list index.</summary>
    public string ApplyTo(JsonNode settings) => SetValue(settings, keys).ToJsonString();

    private JsonNode SetValue(JsonNode? node, ReadOnlySpan<string> path)
    {
        if (path.IsEmpty)
            return JsonValue.Create(value);

        if (!int.TryParse(path[0], NumberStyles.None, CultureInfo.InvariantCulture, out int index))
        {
            if (node is JsonArray)
                throw new InputException($"expected a zero-based list index, found {Names.Quote(path[0])}.");

            var section =
                node as JsonObject ?? new JsonObject(new JsonNodeOptions { PropertyNameCaseInsensitive = true });
            section[path[0]] = SetValue(section[path[0]], path[1..]);
            return section;
        }

        // The file may specify a single-item list without brackets.
        var list = node as JsonArray ?? (node is null ? [] : new JsonArray(node.DeepClone()));
        if (index > list.Count)
            throw new InputException($"list index {index} is out of range; the next index is {list.Count}.");
        if (index == list.Count)
            list.Add(null);

        var item = list[index];
        list[index] = null;
        list[index] = SetValue(item, path[1..]);
        return list;
    }
}
