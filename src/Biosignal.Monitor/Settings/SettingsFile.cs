using System.Text.Json;
using System.Text.Json.Nodes;
using Biosignal.Analysis.Alarms;
using Biosignal.Signals;

namespace Biosignal.Monitor.Settings;

internal static class SettingsFile
{
    public const string DefaultName = "appsettings.json";

    private const int MaxBytes = 4 << 20;

    private static readonly JsonNodeOptions CaseInsensitive = new() { PropertyNameCaseInsensitive = true };
    private static readonly JsonDocumentOptions LenientJson = new()
    {
        CommentHandling = JsonCommentHandling.Skip,
        AllowTrailingCommas = true,
    };

    /// <summary>
    /// Loads <paramref name="path"/>, else appsettings.json in the working directory, else the defaults.
    /// </summary>
    /// <param name="path">The settings file, or null.</param>
    /// <param name="overrides">Applied to the file's values.</param>
    /// <param name="applyOptions">Applies the command-line options. Only its result is validated.</param>
    /// <exception cref="InputException">The file is missing or not JSON, or a key or value is invalid.</exception>
    public static MonitorSettings Load(
        string? path,
        EnvironmentOverrides? overrides = null,
        Func<MonitorSettings, MonitorSettings>? applyOptions = null)
    {
        path ??= File.Exists(DefaultName) ? DefaultName : null;
        string directory = path is null ? "." : Path.GetDirectoryName(Path.GetFullPath(path))!;
        string text = path is null ? "{}" : RunWithErrorPrefix(path, () => ReadText(path));
        var settings = RunWithErrorPrefix(path, () => Bind(text, directory));

        // Each variable is bound as it is applied, so that an error names the variable that caused it.
        List<string?> origins = [path];
        foreach (var variable in overrides?.GetOverrides(text) ?? [])
        {
            text = RunWithErrorPrefix(
                variable.Name,
                () => variable.ApplyTo(JsonNode.Parse(text, CaseInsensitive, LenientJson)!));
            settings = RunWithErrorPrefix(variable.Name, () => Bind(text, Path.GetFullPath(directory)));
            origins.Add(variable.Name);
        }

        var effectiveSettings = applyOptions?.Invoke(settings) ?? settings;
        if (SettingsValidator.GetErrors(effectiveSettings).FirstOrDefault(error => error is not null) is not { } error)
            return effectiveSettings;

        // An error that an option introduced is not attributed to the file or the variables.
        throw new InputException(
            SettingsValidator.GetErrors(settings).Contains(error)
                ? $"{string.Join(", ", origins.OfType<string>())}: {error}"
                : error);
    }

    public static MonitorSettings Parse(string text, string directory)
    {
        var settings = Bind(text, directory);
        SettingsValidator.Validate(settings);
        return settings;
    }

    private static MonitorSettings Bind(string text, string directory)
    {
        using var document = ParseJson(text);
        ThrowIfNewerVersion(document.RootElement);

        // A bed's limits default to the ward's, which may appear later in the file.
        var wardLimits = new SettingsBinder(directory, new AlarmLimits()).Bind(document.RootElement).Alarms;
        return new SettingsBinder(directory, wardLimits).Bind(document.RootElement);
    }

    /// <summary>Runs <paramref name="read"/>, and prefixes any error message with the file or variable name.</summary>
    private static T RunWithErrorPrefix<T>(string? origin, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
        {
            throw new InputException($"{origin}: {e.Message}", e);
        }
    }

    private static JsonDocument ParseJson(string text)
    {
        try
        {
            return JsonDocument.Parse(text, LenientJson);
        }
        catch (JsonException e)
        {
            // The parser's own message quotes the text, which may be a password.
            throw new InputException(
                $"invalid JSON at line {e.LineNumber + 1}, column {e.BytePositionInLine + 1}; check for a "
                + "missing comma, quote or bracket.");
        }
    }

    private static void ThrowIfNewerVersion(JsonElement root)
    {
        if (root.ValueKind != JsonValueKind.Object)
            return;

        var version = root.EnumerateObject()
            .FirstOrDefault(key => key.Name.Equals(nameof(MonitorSettings.Version), StringComparison.OrdinalIgnoreCase))
            .Value;
        if (version.ValueKind == JsonValueKind.Number && version.GetDouble() > MonitorSettings.CurrentVersion)
        {
            throw new InputException(
                $"unsupported settings version {version}: this program reads version "
                + $"{MonitorSettings.CurrentVersion}; update the program.");
        }
    }

    private static string ReadText(string path)
    {
        if (!File.Exists(path))
            throw new InputException("settings file not found.");
        if (new FileInfo(path).Length > MaxBytes)
            throw new InputException($"the settings file exceeds the size limit of {MaxBytes >> 20} MB.");

        string text = File.ReadAllText(path);
        return text.Contains('\0', StringComparison.Ordinal)
            ? throw new InputException("the settings file contains null characters; save it as UTF-8.")
            : text;
    }
}
