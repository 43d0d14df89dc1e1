using System.Text.RegularExpressions;

namespace Biosignal.Recordings.Joining;

/// <summary>
/// Maps ids to directory names that are valid and distinct on every file system, so that a data directory can be
/// copied between systems. The name is the id, unless Windows reserves it or a sibling differs from it only in case.
/// It is then escaped with '+', which no id contains, and a mask of the upper-case letters: COM3 becomes COM3+7.
/// </summary>
internal static partial class BedDirectoryNames
{
    [GeneratedRegex(@"^(CON|PRN|AUX|NUL|COM\d|LPT\d)(\.|$)", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex ReservedNamePattern { get; }

    [GeneratedRegex(@"\+[0-9a-f]+")]
    private static partial Regex EscapePattern { get; }

    /// <summary>
    /// Returns the directory for <paramref name="path"/>, whose last segment is an id. Reads the disk.
    /// </summary>
    public static string ResolvePath(string path)
    {
        string parent = Path.GetDirectoryName(path)!;
        string name = Path.GetFileName(path);
        string escapedPath = Path.Combine(parent, Escape(name));
        if (Directory.Exists(escapedPath))
            return escapedPath;

        // On a case-sensitive file system, an existing directory is found without listing its siblings.
        string swappedCase = string.Concat(name.Select(c => char.IsAsciiLetter(c) ? (char)(c ^ 0x20) : c));
        if (Directory.Exists(path) && !Directory.Exists(Path.Combine(parent, swappedCase)))
            return path;

        var options = new EnumerationOptions { MatchCasing = MatchCasing.CaseInsensitive, AttributesToSkip = 0 };
        string[] variants = Directory.Exists(parent) ? Directory.GetFileSystemEntries(parent, name, options) : [];
        return variants.Any(variant => Path.GetFileName(variant) == name)
            || (variants is [] && !ReservedNamePattern.IsMatch(name))
            ? path
            : escapedPath;
    }

    /// <summary>Creates and returns the directory for <paramref name="path"/>, whose last segment is an id.</summary>
    public static string CreateDirectory(string path, Action<string> create)
    {
        // Resolved twice, because another node may create a case variant between the first resolution and creation.
        create(ResolvePath(path));
        string resolvedPath = ResolvePath(path);
        create(resolvedPath);
        return resolvedPath;
    }

    /// <summary>Returns the id that <paramref name="name"/> escapes, or <paramref name="name"/> itself.</summary>
    public static string Unescape(string name) =>
        EscapePattern.Replace(name, "") is var id && Escape(id) == name ? id : name;

    // The mask precedes the first '.', because Windows ignores extensions, and the '@' of a discharge name.
    private static string Escape(string name)
    {
        ulong mask = 0;
        foreach (char c in name.Split('@')[0].Reverse())
            mask = (mask << 1) | (char.IsAsciiLetterUpper(c) ? 1UL : 0);
        return name.Insert(name.IndexOfAny(['.', '@']) is >= 0 and var index ? index : name.Length, $"+{mask:x}");
    }
}
