using Biosignal.Recordings.Arrays;
using Biosignal.Recordings.Beats;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Formats;
using Biosignal.Recordings.Ishne;
using Biosignal.Recordings.Joining;
using Biosignal.Recordings.Wfdb;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>Resolves a path to a file and selects the reader for its format.</summary>
internal static class RecordingFormats
{
    // Tried in order. TextFormat accepts any file, so it is last.
    private static readonly IRecordingFormat[] All =
        [new WfdbRecordFormat(), new EdfFormat(), new IshneFormat(), new ArrayFormat(), new TextFormat()];

    /// <summary>
    /// Returns the header path if <paramref name="path"/> identifies a WFDB record, otherwise the path itself, or null
    /// if neither exists.
    /// </summary>
    public static string? ResolvePath(string path)
    {
        if (Path.GetExtension(path).ToLowerInvariant() is ".dat" or ".mat"
            && WfdbHeader.FindHeaderPath(path) is { } header)
        {
            return header;
        }

        return File.Exists(path) ? path : WfdbHeader.FindHeaderPath(path + ".hea");
    }

    /// <summary>
    /// Returns the directory name, or the file name without its extension. It is used as an output directory name, so
    /// it is never empty or only dots.
    /// </summary>
    public static string GetRecordingName(string file)
    {
        string name = Directory.Exists(file) ? new DirectoryInfo(file).Name : Path.GetFileNameWithoutExtension(file);
        return name.AsSpan().ContainsAnyExcept('.', '/', '\\') ? name : "recording";
    }

    /// <summary>Joins a bed's files into one recording.</summary>
    public static RecordingSource Join(IEnumerable<string> directories, RecordingOptions options, WarningList warnings)
    {
        if (options.BeatsExtension is not null)
            throw new InputException("--beats requires a WFDB record, but the path is a directory.");
        return BedFile.FindFiles(directories, warnings) is [_, ..] files
            ? new JoinedSource(files, warnings)
            : throw new InputException(
                "the directory contains none of the monitor's files; specify a bed directory, such as "
                + "biosignal-data/recordings/BED, or individual recording files.");
    }

    public static RecordingSource Open(string file, RecordingOptions options, WarningList warnings)
    {
        if (options.BeatsExtension is { } extension)
            return new AnnotatedBeatsSource(file, extension);

        var textOptions = new TextOptions(options.Channels, options.Kind, options.RateHz);
        return All.Select(format => format.TryOpen(file, textOptions, warnings)).OfType<RecordingSource>().First();
    }

    /// <summary>Returns the format that usually has the extension of <paramref name="path"/>, or null.</summary>
    public static IRecordingFormat? FindByExtension(string path) =>
        Array.Find(All, format => format.Extensions.Contains(Path.GetExtension(path).ToLowerInvariant()));
}
