using System.Text;
using Biosignal.Monitor.Settings;
using Biosignal.Recordings.Joining;

namespace Biosignal.Monitor.Storage;

/// <summary>Lets nodes share a data directory: recordings are shared, and each node has its own databases.</summary>
internal static class NodeDirectory
{
    /// <summary>
    /// Returns the settings with this node's database directory. The first node uses the standalone location, and so
    /// keeps the existing history.
    /// </summary>
    public static MonitorSettings AssignDatabaseDirectory(MonitorSettings settings)
    {
        string markerPath = Path.Combine(settings.DataDir, NodeDirectories.MarkerFileName);
        try
        {
            PrivateFiles.CreateDirectory(settings.DataDir);
            if (!File.Exists(markerPath))
                TryCreateMarker(markerPath, settings.Id);
            return File.ReadAllText(markerPath) == settings.Id
                ? settings
                : settings with
                {
                    NodeDir = BedDirectoryNames.ResolvePath(Path.Combine(settings.DataDir, "nodes", settings.Id)),
                };
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            throw new IOException(
                $"data directory {Path.GetFullPath(settings.DataDir)} cannot be written "
                + $"({e.Message.TrimEnd('.')}); specify another --data-dir.",
                e);
        }
    }

    private static void TryCreateMarker(string markerPath, string nodeId)
    {
        try
        {
            using var file = new FileStream(markerPath, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite);
            file.Write(Encoding.UTF8.GetBytes(nodeId));
        }
        catch (IOException) when (File.Exists(markerPath))
        {
            // Another node created the marker first.
        }
    }
}
