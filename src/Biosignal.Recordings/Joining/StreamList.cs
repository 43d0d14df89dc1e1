namespace Biosignal.Recordings.Joining;

/// <summary>A stream that was recorded in a bed's directory.</summary>
/// <param name="Stream">The stream's id.</param>
/// <param name="Stay">The number of discharges from the bed before the stream began.</param>
/// <param name="Node">Distinguishes cluster nodes that share the directory. Empty for the first node.</param>
internal sealed record StreamListEntry(string Stream, int Stay, string Node);

/// <summary>
/// The list of a directory's streams in the order of recording, which their times do not show after a clock step.
/// Earlier releases wrote none.
/// </summary>
internal static class StreamList
{
    public const string FileName = ".streams";

    /// <summary>Returns each stream once, oldest first. Ignores a line that a failed write truncated.</summary>
    public static List<StreamListEntry> Read(string directory)
    {
        string path = Path.Combine(directory, FileName);
        if (!File.Exists(path))
            return [];

        var entries = new List<StreamListEntry>();
        using var reader = new StreamReader(
            new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));
        while (reader.ReadLine() is { } line)
        {
            if (line.Split('\t') is [var stream, var stayText, var node] && int.TryParse(stayText, out int stay))
                entries.Add(new StreamListEntry(stream, stay, node));
        }

        return [.. entries.DistinctBy(entry => entry.Stream)];
    }

    /// <summary>Appends a line. It begins with the line break, so that a truncated line cannot corrupt it.</summary>
    public static void Append(string directory, StreamListEntry entry) =>
        File.AppendAllText(Path.Combine(directory, FileName), $"\n{entry.Stream}\t{entry.Stay}\t{entry.Node}");
}
