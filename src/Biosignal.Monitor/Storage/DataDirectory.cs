using Biosignal.Monitor.Settings;
using Microsoft.Extensions.Logging;
using Microsoft.Win32.SafeHandles;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// The data directory, locked by one monitor at a time. Each store depends on it, and so is opened after it and
/// disposed before it.
/// </summary>
internal sealed class DataDirectory : IDisposable
{
    private readonly SafeFileHandle lockFile;

    public DataDirectory(MonitorSettings settings, ILogger logger)
    {
        RootPath = settings.DataDir;
        DatabaseDirectory = settings.DatabaseDir;
        lockFile = AcquireLock(DatabaseDirectory);

        // The directory may be the user's own and keeps its mode. Existing data, such as a restored backup, does not.
        string[] databases = [Schema.GetAlertsPath(DatabaseDirectory), Schema.GetEventsPath(DatabaseDirectory)];
        var databaseFiles =
            databases.SelectMany(path => Directory.GetFiles(DatabaseDirectory, $"{Path.GetFileName(path)}*"));
        foreach (string path in databaseFiles.Append(BdfRecorder.GetRecordingsDirectory(RootPath)))
        {
            if (!PrivateFiles.TryRestrict(path))
                logger.PermissionsNotRestricted(path);
        }
    }

    public string RootPath { get; }

    public string DatabaseDirectory { get; }

    public void Dispose() => lockFile.Dispose();

    /// <summary>Creates the directory, and locks it against other monitors until the handle is disposed.</summary>
    /// <exception cref="IOException">The directory is not writable, or is in use.</exception>
    private static SafeFileHandle AcquireLock(string path)
    {
        string lockFile = Path.Combine(path, "monitor.lock");
        try
        {
            PrivateFiles.CreateDirectory(path);
            return File.OpenHandle(lockFile, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            string cause =
                e is IOException && File.Exists(lockFile)
                    ? "is in use by another monitor"
                    : $"cannot be written ({e.Message.TrimEnd('.')})";
            throw new IOException($"data directory {Path.GetFullPath(path)} {cause}; specify another --data-dir.", e);
        }
    }
}
