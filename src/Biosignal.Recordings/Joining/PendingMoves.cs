namespace Biosignal.Recordings.Joining;

/// <summary>
/// The list of a discharged patient's files that remain in the bed's directory because they could not be moved. Each
/// line is a path relative to the directory's parent: the archive directory's name, a slash and the file's name.
/// </summary>
internal static class PendingMoves
{
    public const string FileName = ".pending-moves";

    /// <summary>Returns the name of the archive directory for each file name.</summary>
    public static Dictionary<string, string> Read(string directory)
    {
        string path = Path.Combine(directory, FileName);
        var moves = new Dictionary<string, string>();
        foreach (string line in File.Exists(path) ? File.ReadAllLines(path) : [])
        {
            if (line.Split('/') is [var archiveName, var fileName])
                moves[fileName] = archiveName;
        }

        return moves;
    }

    /// <summary>Replaces the list atomically, or deletes it if <paramref name="moves"/> is empty.</summary>
    public static void Write(string directory, Dictionary<string, string> moves)
    {
        string path = Path.Combine(directory, FileName);
        if (moves.Count == 0)
        {
            File.Delete(path);
            return;
        }

        File.WriteAllLines($"{path}.partial", moves.Select(move => $"{move.Value}/{move.Key}"));
        File.Move($"{path}.partial", path, overwrite: true);
    }
}
