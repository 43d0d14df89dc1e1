using System.Globalization;
using System.Reflection;
using System.Text.Json;
using Biosignal.Analysis.Alarms;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Monitor.Settings;

/// <summary>
/// Binds settings from JSON. Unlike the framework's binder, it reports unknown, duplicate and wrongly typed keys by
/// their full path, and never includes a password in a message.
/// </summary>
internal sealed class SettingsBinder(string directory, AlarmLimits baseLimits)
{
    public MonitorSettings Bind(JsonElement root) => (MonitorSettings)BindSection(root, typeof(MonitorSettings), "");

    /// <summary>Returns the base limits, overridden by the values in <paramref name="json"/>.</summary>
    public AlarmLimits BindLimits(JsonElement json) => (AlarmLimits)BindSection(json, typeof(AlarmLimits), "");

    private object BindSection(JsonElement json, Type type, string path)
    {
        if (json.ValueKind != JsonValueKind.Object)
            throw new InputException($"{(path == "" ? "the settings" : path)} must be a section (a JSON object).");

        object section = type == typeof(AlarmLimits) ? baseLimits with { } : Activator.CreateInstance(type)!;
        var properties = type.GetProperties().Where(property => property.CanWrite).ToArray();
        var seen = new HashSet<PropertyInfo>();
        foreach (var key in json.EnumerateObject())
        {
            string keyPath = path == "" ? key.Name : $"{path}.{key.Name}";
            var property = properties.FirstOrDefault(p =>
                p.Name.Equals(key.Name.Trim(), StringComparison.OrdinalIgnoreCase))
                ?? throw new InputException(
                    $"{Names.Quote(keyPath)} is not a setting; valid keys are "
                    + $"{string.Join(", ", properties.Select(p => p.Name))}.");
            if (!seen.Add(property))
                throw new InputException($"{keyPath} is a duplicate key.");
            if (key.Value.ValueKind != JsonValueKind.Null)
            {
                bool isFilePath = property.IsDefined(typeof(FilePathAttribute));
                property.SetValue(section, BindValue(key.Value, property.PropertyType, keyPath, isFilePath));
            }
        }

        return section;
    }

    private object BindValue(JsonElement json, Type type, string path, bool isFilePath)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        if (type == typeof(Secret))
            return BindSecret(json, path);
        if (type.IsGenericType)
            return BindList(json, type.GenericTypeArguments[0], path, isFilePath);
        if (type.IsClass && type != typeof(string))
            return BindSection(json, type, path);

        string text = ReadScalar(json, path).Trim();
        InputException CreateValueError(string expected) =>
            new($"{path} is {Names.Quote(text)}; it must be {expected}.");
        if (type == typeof(string))
        {
            return text == "" ? throw new InputException($"{path} is empty; specify a value or omit the key.")
                : isFilePath ? ResolvePath(text, path)
                : text;
        }
        if (type == typeof(bool))
            return bool.TryParse(text, out bool flag) ? flag : throw CreateValueError("true or false");
        if (type.IsEnum)
        {
            string[] names = Enum.GetNames(type);
            return names.Contains(text, StringComparer.OrdinalIgnoreCase)
                ? Enum.Parse(type, text, ignoreCase: true)
                : throw CreateValueError($"one of {string.Join(", ", names).ToLowerInvariant()}");
        }

        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number)
            || !double.IsFinite(number))
        {
            throw CreateValueError("a number, with '.' as the decimal separator");
        }
        if (type == typeof(double))
            return number;
        return double.IsInteger(number) && Math.Abs(number) <= int.MaxValue
            ? (int)number
            : throw CreateValueError("an integer");
    }

    private Array BindList(JsonElement json, Type itemType, string path, bool isFilePath)
    {
        JsonElement[] items = json.ValueKind == JsonValueKind.Array ? [.. json.EnumerateArray()] : [json];
        var list = Array.CreateInstance(itemType, items.Length);
        for (int i = 0; i < items.Length; i++)
            list.SetValue(BindValue(items[i], itemType, $"{path}[{i}]", isFilePath), i);
        return list;
    }

    private Secret BindSecret(JsonElement json, string path)
    {
        string text = json.ValueKind == JsonValueKind.Object ? ReadSecret(json, path) : ReadScalar(json, path);
        return text != "" ? new Secret(text) : throw new InputException($"{path} is empty.");
    }

    private string ReadSecret(JsonElement json, string path) =>
        (SecretSource)BindSection(json, typeof(SecretSource), path) switch
        {
            { Env: { } name, File: null } => Environment.GetEnvironmentVariable(name)
                ?? throw new InputException($"{path} names the environment variable {name}, which is not set."),
            { File: { } file, Env: null } => File.Exists(file)
                ? File.ReadAllText(file).TrimEnd('\r', '\n')
                : throw new InputException($"{path} names the file {file}, which cannot be found."),
            _ => throw new InputException($"{path} must have either Env or File."),
        };

    private string ResolvePath(string file, string path) =>
        file.Contains('\0', StringComparison.Ordinal)
            ? throw new InputException($"{path} is not a valid path: it contains a null character.")
            : FindCredential(file) ?? Path.GetFullPath(file, directory);

    /// <summary>
    /// Returns the path of the systemd credential for <paramref name="file"/>, or null. systemd flattens a directory's
    /// files to DIRECTORY_NAME.
    /// </summary>
    private static string? FindCredential(string file)
    {
        if (Environment.GetEnvironmentVariable("CREDENTIALS_DIRECTORY") is not { Length: > 0 } credentialsDirectory)
            return null;

        string name = $"{Path.GetFileName(Path.GetDirectoryName(file))}_{Path.GetFileName(file)}";
        return Path.Combine(credentialsDirectory, name) is var credentialPath && File.Exists(credentialPath)
            ? credentialPath
            : null;
    }

    private static string ReadScalar(JsonElement json, string path)
    {
        if (json.ValueKind is JsonValueKind.Object or JsonValueKind.Array or JsonValueKind.Null)
            throw new InputException($"{path} must be a single value.");

        string text = json.ToString();
        return text.Contains('\uFFFD', StringComparison.Ordinal)
            ? throw new InputException($"{path} has a character in an unknown encoding; save the file as UTF-8.")
            : text;
    }

    private sealed record SecretSource
    {
        public string? Env { get; init; }

        [FilePath]
        public string? File { get; init; }
    }
}
