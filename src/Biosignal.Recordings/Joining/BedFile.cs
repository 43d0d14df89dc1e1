using System.Globalization;
using System.Text.RegularExpressions;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Joining;

/// <summary>A file that the monitor recorded for a bed.</summary>
internal sealed partial class BedFile
{
    private BedFile(string path, EdfSource source, DateTimeOffset start)
    {
        Name = Path.GetFileName(path);
        Source = source;
        Start = RecordedStart = start;
        (Stream, long firstIndex) = ParseName(Name);
        FirstSeconds = firstIndex / RateHz;
    }

    public string Name { get; }

    public EdfSource Source { get; }

    /// <summary>The stream's id, or null if the file was renamed.</summary>
    public string? Stream { get; }

    /// <summary>True if the stream is in the directory's <see cref="StreamList"/>.</summary>
    public bool IsListed { get; set; }

    /// <summary>The time of the first sample relative to the stream's start, by sample index.</summary>
    public double FirstSeconds { get; }

    /// <summary>The start time in the header.</summary>
    public DateTimeOffset RecordedStart { get; }

    /// <summary>The start time in the joined recording; see <see cref="BedTimeline"/>.</summary>
    public DateTimeOffset Start { get; set; }

    public DateTimeOffset End => Start.AddSeconds(Seconds);

    public double Seconds => Source.DurationSeconds ?? 0;

    public double RateHz => Source.Signals[0].Channel.RateHz;

    [GeneratedRegex(@"^[0-9]{8}T[0-9]{6}Z-([0-9a-f]+)-([0-9]{1,12})-[0-9.,]+Hz")]
    private static partial Regex NamePattern { get; }

    /// <summary>Returns the stream id and the first sample index in a file's name, or null and 0.</summary>
    public static (string? Stream, long FirstIndex) ParseName(string name) =>
        NamePattern.Match(name) is { Success: true, Groups: var groups }
            ? (groups[1].Value, long.Parse(groups[2].Value, CultureInfo.InvariantCulture))
            : (null, 0);

    /// <summary>
    /// Returns the files in <paramref name="directories"/>, ordered by start time. Files from other programs are
    /// skipped, because they cannot be attributed to the bed.
    /// </summary>
    public static List<BedFile> FindFiles(IEnumerable<string> directories, WarningList warnings) =>
    [
        .. directories
            .SelectMany(directory =>
            {
                List<BedFile> files =
                    [.. EnumeratePaths(directory).Select(path => TryOpen(path, warnings)).OfType<BedFile>()];
                BedTimeline.AlignFiles(files, StreamList.Read(directory), warnings);
                return files;
            })
            .OrderBy(file => file.Start),
    ];

    public static bool ContainsRecordedFile(string directory) =>
        EnumeratePaths(directory).Any(path => TryOpen(path, new WarningList()) is not null);

    /// <summary>Returns the EDF and BDF files, except those of a discharged patient.</summary>
    public static IEnumerable<string> EnumeratePaths(string directory)
    {
        var pendingMoves = PendingMoves.Read(directory);
        return Directory
            .EnumerateFiles(directory)
            .Where(path => Path.GetExtension(path).ToLowerInvariant() is ".bdf" or ".edf"
                && !pendingMoves.ContainsKey(Path.GetFileName(path)))
            .Order(StringComparer.Ordinal);
    }

    private static BedFile? TryOpen(string path, WarningList warnings)
    {
        string errorMessage;
        try
        {
            // A file that is still being written, or was truncated by a crash, is valid up to its last complete record.
            var source = new EdfSource(path, new WarningList());
            if (source is { StartIsUtc: true, Start: { } start, Signals.Count: > 0 })
                return new BedFile(path, source, start);
            errorMessage = "the file was not recorded by the monitor.";
        }
        catch (Exception e) when (e is InputException or IOException or UnauthorizedAccessException)
        {
            errorMessage = e.Message;
        }

        warnings.Add($"{FileText.Sanitize(Path.GetFileName(path))} was skipped: {errorMessage}");
        return null;
    }
}
