using System.Collections.Concurrent;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Biosignal.Recordings;
using Biosignal.Recordings.Joining;
using Biosignal.Reports.Holter.Edits;
using Biosignal.Reports.Review;
using Biosignal.Signals;
using Microsoft.AspNetCore.Http;

namespace Biosignal.Monitor.Web.Review;

/// <summary>
/// The recordings under the roots. A requested name is only compared with their names, never used to build a path.
/// Symbolic links are not followed, so nothing outside the roots is accessible.
/// </summary>
internal sealed class RecordingCatalog(ReviewSettings settings)
{
    private readonly string[] roots =
        [.. settings.Roots.Select(root => Path.TrimEndingDirectorySeparator(Path.GetFullPath(root)))];

    // Cached, because every request lists the directory and opening a long text file is slow.
    private readonly ConcurrentDictionary<string, (long Bytes, DateTime LastWriteTime, bool CanOpen)> probeCache =
        new();

    /// <summary>Maps each recording's name to its path, or to a bed's directories on several nodes.</summary>
    public SortedDictionary<string, string[]> ListRecordings()
    {
        var recordings = new SortedDictionary<string, string[]>(StringComparer.Ordinal);
        foreach (string[] paths in NodeDirectories.GroupByBed(roots.SelectMany(FindRecordings).Distinct()))
        {
            string baseName = roots.Contains(paths[0])
                ? RecordingFormats.GetRecordingName(RecordingFormats.ResolvePath(paths[0]) ?? paths[0])
                : BedDirectoryNames.Unescape(Path.GetFileName(paths[0]));
            string name = baseName;
            for (int suffix = 2; !recordings.TryAdd(name, paths); suffix++)
                name = $"{baseName}-{suffix}";
        }

        return recordings;
    }

    /// <exception cref="BadHttpRequestException">There is no such recording, or one of its files is a link.</exception>
    public string[] GetPaths(string name)
    {
        if (!ListRecordings().TryGetValue(name, out string[]? paths))
        {
            throw new BadHttpRequestException(
                $"nothing is recorded for {Names.Quote(name)}.",
                StatusCodes.Status404NotFound);
        }
        ThrowIfAnyLink(paths.Where(Directory.Exists).SelectMany(BedFile.EnumeratePaths));
        return paths;
    }

    public Recording Open(string name)
    {
        var recording = Recording.Join(GetPaths(name), settings.ReadOptions);
        if (!(roots.Contains(recording.FilePath) && IsFile(recording.FilePath)))
            ThrowIfAnyLink([.. recording.Files, EditFile.GetPath(recording), AnalysisCache.GetPath(recording)]);
        return recording;
    }

    private static bool IsFile(string root) => RecordingFormats.ResolvePath(root) is not null;

    private IEnumerable<string> FindRecordings(string root)
    {
        if (IsFile(root) || (!settings.IsLive && Directory.Exists(root) && BedFile.ContainsRecordedFile(root)))
            return [root];
        string parent = !settings.IsLive && Directory.Exists(BdfRecorder.GetRecordingsDirectory(root))
            ? BdfRecorder.GetRecordingsDirectory(root)
            : root;
        return Directory.Exists(parent)
            ? Directory.EnumerateFileSystemEntries(parent).Where(path => IsInsideRoots(path) && IsRecording(path))
            : [];
    }

    private bool IsRecording(string path)
    {
        try
        {
            if (Directory.Exists(path))
                return BedFile.EnumeratePaths(path).Any();

            // A file with a shared extension can also hold notes, results, or the signal of a WFDB record.
            return RecordingFormats.FindByExtension(path) is { } format
                && (format.HasExclusiveExtensions
                    || (RecordingFormats.ResolvePath(path) == path && CanOpen(new FileInfo(path))));
        }
        catch (Exception e) when (e is UnauthorizedAccessException or IOException)
        {
            return false;
        }
    }

    private bool CanOpen(FileInfo file)
    {
        if (probeCache.TryGetValue(file.FullName, out var cached)
            && (cached.Bytes, cached.LastWriteTime) == (file.Length, file.LastWriteTimeUtc))
        {
            return cached.CanOpen;
        }

        // A named pipe has length 0, and opening it would block until a writer connects.
        bool canOpen = file.Length > 0;
        try
        {
            if (canOpen)
                Recording.Open(file.FullName, settings.ReadOptions).Dispose();
        }
        catch (InputException)
        {
            canOpen = false;
        }

        probeCache[file.FullName] = (file.Length, file.LastWriteTimeUtc, canOpen);
        return canOpen;
    }

    private void ThrowIfAnyLink(IEnumerable<string> paths)
    {
        if (paths.FirstOrDefault(path => !IsInsideRoots(path)) is { } link)
        {
            throw new BadHttpRequestException(
                $"{Names.Quote(Path.GetFileName(link))} is a link; review does not follow links.",
                StatusCodes.Status403Forbidden);
        }
    }

    private bool IsInsideRoots(string? path) =>
        path is not null
        && (roots.Contains(path)
            || (new FileInfo(path).LinkTarget is null && IsInsideRoots(Path.GetDirectoryName(path))));
}
