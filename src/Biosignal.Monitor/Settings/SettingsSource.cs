using Biosignal.Signals;

namespace Biosignal.Monitor.Settings;

/// <summary>A settings file, and a function that loads it with environment and command-line overrides.</summary>
internal sealed class SettingsSource(string path, Func<MonitorSettings> read)
{
    private (DateTime WrittenAt, long Length)? lastVersion = GetFileVersion(path);

    /// <summary>Returns the reloaded settings, or null if the file is unchanged since the last call.</summary>
    /// <exception cref="InputException">The file has changed and is missing or invalid.</exception>
    public MonitorSettings? ReadIfChanged()
    {
        var currentVersion = GetFileVersion(path);
        if (currentVersion == lastVersion)
            return null;

        lastVersion = currentVersion;
        var settings = currentVersion is null ? throw new InputException($"{path}: file not found.") : read();
        SettingsValidator.Validate(settings);
        return settings;
    }

    private static (DateTime, long)? GetFileVersion(string path)
    {
        try
        {
            var file = new FileInfo(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path);
            return (file.LastWriteTimeUtc, file.Length);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return null;
        }
    }
}
