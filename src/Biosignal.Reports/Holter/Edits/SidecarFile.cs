using Biosignal.Recordings;

namespace Biosignal.Reports.Holter.Edits;

/// <summary>A sidecar file stored next to a recording.</summary>
internal static class SidecarFile
{
    /// <summary>
    /// Returns the sidecar's path: a single file's full name plus <paramref name="name"/>, or the first of a bed's
    /// directories that contains it, defaulting to the recording's own path.
    /// </summary>
    public static string GetPath(Recording recording, string name) =>
        RecordingFormats.ResolvePath(recording.FilePath) is { } file
            ? $"{file}.{name}"
            : recording.Paths.Select(directory => Path.Combine(directory, name)).FirstOrDefault(File.Exists)
                ?? Path.Combine(recording.FilePath, name);

    /// <summary>
    /// Replaces <paramref name="path"/> atomically: a crash leaves either the old file or the new one.
    /// </summary>
    public static void WriteAtomically(string path, Action<Stream> write)
    {
        string temporaryPath = $"{path}.{Guid.NewGuid():N}.partial";
        var file = new FileStream(temporaryPath, FileMode.CreateNew, FileAccess.ReadWrite);
        try
        {
            using (file)
            {
                write(file);
                file.Flush(flushToDisk: true);
            }

            File.Move(temporaryPath, path, overwrite: true);
        }
        finally
        {
            File.Delete(temporaryPath);
        }
    }
}
