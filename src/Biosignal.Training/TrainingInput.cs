using Biosignal.Learning.Contracts;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Training;

/// <summary>One recording to train or evaluate on.</summary>
/// <param name="Path">The file path; for a WFDB record, the header's.</param>
/// <param name="Index">The index among the run's inputs.</param>
/// <param name="SubjectId">The subject id, equal for all recordings of one subject.</param>
internal sealed record TrainingInput(string Path, int Index, int SubjectId)
{
    private static readonly string[] Extensions = [".hea", ".edf", ".bdf", ".txt", ".csv", ".tsv", ".rr"];

    public string Name => System.IO.Path.GetFileNameWithoutExtension(Path);

    /// <summary>The name of the directory that contains the file.</summary>
    public string DirectoryName => new FileInfo(Path).Directory!.Name;

    /// <summary>
    /// Returns the distinct recordings in <paramref name="paths"/>, sorted by path so that argument order does not
    /// affect the model. Directories are searched recursively.
    /// </summary>
    /// <param name="task">Filters a directory's recordings and maps them to subjects.</param>
    /// <param name="paths">File and directory paths.</param>
    /// <param name="subjectsFile">A file that maps recordings to subjects, overriding the task's rule.</param>
    public static IReadOnlyList<TrainingInput> FindAll(
        TrainingTask task,
        IEnumerable<string> paths,
        string? subjectsFile = null)
    {
        string[] files =
        [
            .. paths
                .SelectMany(path =>
                    Directory.Exists(path)
                        ? FindInDirectory(task, path)
                        :
                        [
                            RecordingFormats.ResolvePath(path)
                                ?? throw new InputException($"{path}: no such file or directory."),
                        ])
                .DistinctBy(System.IO.Path.GetFullPath)
                .OrderBy(System.IO.Path.GetFullPath, StringComparer.Ordinal),
        ];
        var subjectMap = subjectsFile is null ? null : SubjectMap.Read(subjectsFile);
        string[] subjects =
        [
            .. files.Select(file =>
                subjectMap?.GetSubject(file)
                ?? new FileInfo(file).DirectoryName
                    + $"/{task.InferSubject(System.IO.Path.GetFileNameWithoutExtension(file))}"),
        ];
        var distinctSubjects = subjects.Distinct().ToList();
        return
        [
            .. files.Select((file, index) => new TrainingInput(file, index, distinctSubjects.IndexOf(subjects[index]))),
        ];
    }

    /// <summary>Creates an example with this recording's index and subject id.</summary>
    public Example CreateExample(int label, double seconds = 0) =>
        new(label, SubjectId) { Recording = Index, Seconds = seconds };

    /// <summary>
    /// Returns the path of the sibling file with <paramref name="extension"/>, such as an annotation file.
    /// </summary>
    public string GetSiblingPath(string extension) => System.IO.Path.ChangeExtension(Path, extension);

    private static List<string> FindInDirectory(TrainingTask task, string directory)
    {
        // The depth limit terminates symbolic link cycles.
        var files = Directory
            .EnumerateFiles(
                directory,
                "*",
                new EnumerationOptions { RecurseSubdirectories = true, MaxRecursionDepth = 8 })
            .Where(file => Extensions.Contains(System.IO.Path.GetExtension(file), StringComparer.OrdinalIgnoreCase))
            .ToList();

        // Text files in a WFDB directory are notes and indexes, not recordings.
        var wfdbDirectories = files.Where(IsHeader).Select(System.IO.Path.GetDirectoryName).ToHashSet();
        files.RemoveAll(file =>
            (IsText(file) && (wfdbDirectories.Contains(System.IO.Path.GetDirectoryName(file)) || IsMetadataFile(file)))
            || !task.AcceptsFile(file));
        return files.Count > 0
            ? files
            : throw new InputException($"{directory}: no labelled recordings found for task {task.Name}.");
    }

    private static bool IsHeader(string file) => file.EndsWith(".hea", StringComparison.OrdinalIgnoreCase);

    private static bool IsText(string file) =>
        !IsHeader(file) && System.IO.Path.GetExtension(file).ToLowerInvariant() is not (".edf" or ".bdf");

    private static bool IsMetadataFile(string file) =>
        System.IO.Path.GetFileNameWithoutExtension(file).ToUpperInvariant()
            is "README"
                or "LICENSE"
                or "SHA256SUMS"
                or "PEOPLE";
}
