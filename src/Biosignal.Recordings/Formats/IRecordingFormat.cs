namespace Biosignal.Recordings.Formats;

/// <summary>Recognises and opens the files of one format.</summary>
internal interface IRecordingFormat
{
    /// <summary>The format's usual file extensions, in lower case with the dot.</summary>
    IReadOnlyList<string> Extensions { get; }

    /// <summary>True if every file with one of the <see cref="Extensions"/> is a recording.</summary>
    bool HasExclusiveExtensions => false;

    /// <summary>Opens <paramref name="file"/>, or returns null if it has another format.</summary>
    /// <exception cref="Signals.InputException">The file has this format, and is corrupt.</exception>
    RecordingSource? TryOpen(string file, TextOptions options, WarningList warnings);
}
