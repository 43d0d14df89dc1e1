using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Edf;

/// <summary>EDF and BDF files.</summary>
internal sealed class EdfFormat : IRecordingFormat
{
    public IReadOnlyList<string> Extensions { get; } = [".edf", ".bdf"];

    public bool HasExclusiveExtensions => true;

    public RecordingSource? TryOpen(string file, TextOptions options, WarningList warnings) =>
        Extensions.Contains(Path.GetExtension(file).ToLowerInvariant()) || HasSignature(file)
            ? new EdfSource(file, warnings)
            : null;

    private static bool HasSignature(string file)
    {
        // A text file may also start with a zero and spaces, but has a line break within the first header block.
        using var reader = new BufferedFileReader(file);
        return EdfHeader.HasSignature(reader)
            && !reader.Read(0, EdfLayout.BlockBytes).ContainsAny((byte)'\n', (byte)'\r');
    }
}
