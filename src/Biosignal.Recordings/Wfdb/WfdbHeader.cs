using System.Globalization;
using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Wfdb;

/// <summary>One segment of a multi-segment record; the name ~ denotes a gap.</summary>
internal sealed record WfdbSegment(string Name, long FrameCount);

/// <summary>A parsed .hea file. Malformed fields are tolerated if the analysis does not use them.</summary>
internal sealed class WfdbHeader
{
    private WfdbHeader(string path, string[] lines)
    {
        DirectoryPath = Path.GetDirectoryName(path) ?? "";
        Comments = [.. lines.Where(line => line.StartsWith('#')).Select(line => line[1..].Trim())];
        string[][] rows =
        [
            .. lines
                .Where(line => !line.StartsWith('#'))
                .Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)),
        ];
        if (rows is not [[var name, var signalCountText, ..] record, .. var remainingRows]
            || FileText.ParseInteger(signalCountText) is not (>= 0 and var signalCount))
        {
            throw new InputException(
                "not a WFDB header: the first line must contain the record name and the signal count.");
        }
        RecordingLimits.CheckChannelCount(signalCount);

        // The WFDB default for a header that omits the rate.
        const double DefaultRateHz = 250;
        HasDeclaredRate = record.Length > 2;
        FrameRateHz = !HasDeclaredRate
            ? DefaultRateHz
            : FileText.ParseNumber(record[2].Split('/', '(')[0])
                ?? throw new InputException($"WFDB sample rate {FileText.Quote(record[2])} is not a number.");
        RecordingLimits.CheckRate(FrameRateHz);
        FrameCount =
            record.Length > 3 && FileText.ParseInteger(record[3]) is > 0 and var frameCount ? frameCount : null;
        Start = record.Length > 5 ? ParseStartTime(record[4], record[5]) : null;

        bool isMultiSegment = name.Contains('/', StringComparison.Ordinal);
        long expectedRowCount = !isMultiSegment ? signalCount
            : FileText.ParseInteger(name.Split('/')[1]) is > 0 and var count ? count
                : throw new InputException($"WFDB segment count in {FileText.Quote(name)} must be a positive integer.");
        if (remainingRows.Length < expectedRowCount)
        {
            throw new InputException(
                $"WFDB header declares {expectedRowCount} {(isMultiSegment ? "segments" : "signals")}; found "
                + $"{remainingRows.Length}.");
        }
        Signals = isMultiSegment ? [] : Array.ConvertAll(remainingRows[..(int)expectedRowCount], WfdbSignal.Parse);
        Segments = isMultiSegment ? Array.ConvertAll(remainingRows[..(int)expectedRowCount], ParseSegment) : [];
    }

    public string DirectoryPath { get; }

    public double FrameRateHz { get; }

    public bool HasDeclaredRate { get; }

    /// <summary>The declared frame count, or null if the length is determined by the signal files.</summary>
    public long? FrameCount { get; }

    public DateTimeOffset? Start { get; }

    public WfdbSignal[] Signals { get; }

    public WfdbSegment[] Segments { get; }

    /// <summary>The comment lines, without their #.</summary>
    public string[] Comments { get; }

    /// <summary>
    /// Returns the path of the .hea file with the same base name as <paramref name="path"/>, or null if none exists.
    /// </summary>
    public static string? FindHeaderPath(string path) =>
        Array.Find([Path.ChangeExtension(path, ".hea"), Path.ChangeExtension(path, ".HEA")], File.Exists);

    public static WfdbHeader Read(string path)
    {
        long length = new FileInfo(path).Length;
        if (length > RecordingLimits.MaxHeaderBytes)
            throw new InputException($"WFDB header has {length} bytes; the limit is {RecordingLimits.MaxHeaderBytes}.");
        return new WfdbHeader(
            path,
            [.. File.ReadLines(path).Select(line => line.Trim()).Where(line => line.Length > 0)]);
    }

    /// <summary>Returns the prefix of the comment that stores a signal's filter, for which WFDB has no field.</summary>
    public static string GetPrefilteringKey(int signalIndex) => $"Prefiltering of signal {signalIndex}: ";

    public double? GetHighPassHz(int signalIndex) =>
        Comments.Where(comment => comment.StartsWith(GetPrefilteringKey(signalIndex), StringComparison.Ordinal))
            .Max(Prefiltering.ParseHighPassHz);

    /// <summary>
    /// Resolves a file name from the header. Also tries lowercase and uppercase, because copying between file systems
    /// can change the case.
    /// </summary>
    public string ResolvePath(string fileName)
    {
        if (Path.IsPathRooted(fileName) || fileName.Split('/', '\\').Contains("..") || fileName.Any(char.IsControl))
        {
            throw new InputException(
                $"WFDB file name {FileText.Quote(fileName)} must be a path inside the record's directory.");
        }
        string[] caseVariants = [fileName, fileName.ToLowerInvariant(), fileName.ToUpperInvariant()];
        return caseVariants.Select(name => Path.Combine(DirectoryPath, name)).FirstOrDefault(File.Exists)
            ?? Path.Combine(DirectoryPath, fileName);
    }

    private static WfdbSegment ParseSegment(string[] fields) =>
        fields.Length > 1 && FileText.ParseInteger(fields[1]) is >= 0 and var frameCount
            ? new WfdbSegment(fields[0], frameCount)
            : throw new InputException($"WFDB segment {FileText.Quote(fields[0])} has a missing or invalid length.");

    private static DateTimeOffset? ParseStartTime(string time, string date)
    {
        double seconds = 0;
        foreach (string part in time.Split(':'))
            seconds = (seconds * 60) + (FileText.ParseNumber(part) ?? double.NaN);
        return seconds is >= 0 and < 86_400
            && DateTimeOffset.TryParseExact(
                date,
                "d/M/yyyy",
                CultureInfo.InvariantCulture,
                DateTimeStyles.AssumeUniversal,
                out var day)
            && day.Year < 9000
            ? day.AddTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond))
            : null;
    }
}
