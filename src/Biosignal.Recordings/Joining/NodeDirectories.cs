namespace Biosignal.Recordings.Joining;

/// <summary>
/// Groups the directories in which cluster nodes recorded the same bed. Equally named beds of standalone monitors are
/// distinct and are never joined.
/// </summary>
internal static class NodeDirectories
{
    /// <summary>The name of the file that identifies a cluster node's data directory.</summary>
    public const string MarkerFileName = "node";

    /// <summary>Returns the paths of each recording: a single path, or all directories of one bed.</summary>
    public static IEnumerable<string[]> GroupByBed(IEnumerable<string> paths) =>
        paths.GroupBy(path => GetBedName(path) is { } bed ? (Bed: bed, Path: "") : (Bed: "", Path: path))
            .Select(group => group.ToArray());

    private static string? GetBedName(string path) =>
        Directory.Exists(path)
        && new DirectoryInfo(path) is { Parent: { Name: "recordings", Parent: { } dataDirectory } } directory
        && File.Exists(Path.Combine(dataDirectory.FullName, MarkerFileName))
            ? BedDirectoryNames.Unescape(directory.Name)
            : null;
}
