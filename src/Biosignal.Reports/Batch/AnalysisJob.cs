using Biosignal.Recordings;
using Biosignal.Recordings.Joining;
using Biosignal.Signals;

namespace Biosignal.Reports.Batch;

/// <summary>One recording and its output directory.</summary>
internal sealed record AnalysisJob(string[] Paths, string OutputDirectory)
{
    public string InputPath => Paths[0];

    /// <summary>
    /// Creates one job per recording. A record specified twice, such as by its .hea and .dat files, gets one job.
    /// Different recordings with the same name get numbered directories, which are distinct even on case-insensitive
    /// file systems.
    /// </summary>
    public static List<AnalysisJob> CreateJobs(IEnumerable<string> inputs, string outputDirectory)
    {
        if (outputDirectory.Length == 0 || File.Exists(outputDirectory))
            throw new InputException($"--out must be a directory; '{outputDirectory}' is not.");

        var pathGroups = NodeDirectories.GroupByBed(inputs.DistinctBy(ResolvePath)).ToList();
        var baseNames =
            pathGroups.Select(paths => GetRecordingName(paths[0])).ToHashSet(StringComparer.OrdinalIgnoreCase);
        var usedNames = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        return pathGroups.ConvertAll(paths =>
        {
            string baseName = GetRecordingName(paths[0]);
            string name = baseName;
            for (int suffix = 2; (name != baseName && baseNames.Contains(name)) || !usedNames.Add(name); suffix++)
                name = $"{baseName}-{suffix}";
            return new AnalysisJob(paths, Path.Combine(outputDirectory, name));
        });
    }

    private static string ResolvePath(string input) =>
        RecordingFormats.ResolvePath(input) is { } file ? Path.GetFullPath(file)
        : Directory.Exists(input) ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(input))
        : input;

    private static string GetRecordingName(string input) => RecordingFormats.GetRecordingName(ResolvePath(input));
}
