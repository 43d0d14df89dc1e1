namespace Biosignal.Training;

/// <summary>
/// Formats the command line stored in a model file: sufficient to reproduce the training, without machine-specific
/// paths.
/// </summary>
internal static class RecordedCommand
{
    /// <param name="task">The task's name.</param>
    /// <param name="inputs">
    /// The input paths as specified. A directory is reduced to its name, and a file to directory/name.
    /// </param>
    /// <param name="options">Each option with its value, which is null for a switch.</param>
    /// <param name="outputPath">The model file.</param>
    public static string Format(
        string task,
        IEnumerable<string> inputs,
        IEnumerable<(string Name, string? Value)> options,
        string outputPath) =>
        string.Join(
            ' ',
            [
                "biosignal train",
                task,
                .. inputs
                    .Select(SplitPath)
                    .GroupBy(input => input.DirectoryPrefix, input => QuoteArgument(input.Name))
                    .Select(names =>
                        QuoteArgument(names.Key)
                        + (
                            names.Count() > 1 && names.Key != ""
                                ? $"{{{string.Join(',', names)}}}"
                                : string.Join(' ', names))),
                .. options.Select(option =>
                    option.Value is null
                        ? option.Name
                        : $"{option.Name} "
                            + $"{QuoteArgument(string.Join(',', option.Value.Split(',').Select(ShortenPath)))}"),
                "--out",
                QuoteArgument(Path.GetFileName(outputPath)),
            ]);

    private static string ShortenPath(string value) =>
        (Path.IsPathRooted(value) || Path.Exists(value))
        && Path.GetFileName(value) != value
        && SplitPath(value) is var (directoryPrefix, name)
            ? directoryPrefix + name
            : value;

    private static (string DirectoryPrefix, string Name) SplitPath(string path)
    {
        var entry = new FileInfo(Path.TrimEndingDirectorySeparator(Path.GetFullPath(path)));

        // A "train" or "test" directory is ambiguous without its parent database's name.
        bool omitsParent = Directory.Exists(path) && entry.Name is not ("train" or "test");
        return (omitsParent || entry.Directory?.Parent is null ? "" : entry.Directory.Name + "/", entry.Name);
    }

    private static string QuoteArgument(string argument) =>
        argument.All(character => char.IsLetterOrDigit(character) || "._-/,".Contains(character))
            ? argument
            : $"'{argument.Replace("'", @"'\''", StringComparison.Ordinal)}'";
}
