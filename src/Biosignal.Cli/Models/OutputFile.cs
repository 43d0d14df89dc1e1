using Biosignal.Signals;

namespace Biosignal.Cli.Models;

internal static class OutputFile
{
    /// <summary>
    /// Creates the parent directory of <paramref name="path"/> and verifies that it is writable, so that an invalid
    /// path fails before the long-running work starts.
    /// </summary>
    public static void EnsureWritable(string path)
    {
        if (Directory.Exists(path))
            throw new InputException($"--out must be a file path; '{path}' is a directory.");

        string directory = Directory.CreateDirectory(Path.GetDirectoryName(Path.GetFullPath(path))!).FullName;
        File.Create(Path.Combine(directory, Path.GetRandomFileName()), 1, FileOptions.DeleteOnClose).Dispose();
    }
}
