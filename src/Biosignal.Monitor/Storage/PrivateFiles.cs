namespace Biosignal.Monitor.Storage;

/// <summary>
/// Creates files and directories that only their owner can access, whatever the umask and the parent directory's mode.
/// On Windows they inherit the parent's access control list.
/// </summary>
internal static class PrivateFiles
{
    private const UnixFileMode FileAccessMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
    private const UnixFileMode DirectoryAccessMode = FileAccessMode | UnixFileMode.UserExecute;

    /// <summary>Creates the directory and any missing parents. An existing directory keeps its mode.</summary>
    public static void CreateDirectory(string path)
    {
        if (OperatingSystem.IsWindows())
        {
            Directory.CreateDirectory(path);
            return;
        }

        // Directory.CreateDirectory applies the mode to the last component only.
        if (Directory.GetParent(path) is { Exists: false } parent)
            CreateDirectory(parent.FullName);
        Directory.CreateDirectory(path, DirectoryAccessMode);
    }

    /// <summary>Creates an empty file unless <paramref name="path"/> exists.</summary>
    public static void CreateFile(string path)
    {
        if (OperatingSystem.IsWindows() || File.Exists(path))
            return;

        var options = new FileStreamOptions { Mode = FileMode.OpenOrCreate, Access = FileAccess.Write };
        options.UnixCreateMode = FileAccessMode;
        File.Open(path, options).Dispose();
    }

    /// <summary>Removes the group's and others' permissions from an existing file or directory.</summary>
    /// <returns>False if the file system or the entry's owner does not allow the change.</returns>
    public static bool TryRestrict(string path)
    {
        if (OperatingSystem.IsWindows() || !Path.Exists(path))
            return true;

        try
        {
            File.SetUnixFileMode(path, File.GetUnixFileMode(path) & DirectoryAccessMode);
            return true;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
