using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Wfdb;

/// <summary>WFDB records, opened by their header file.</summary>
internal sealed class WfdbRecordFormat : IRecordingFormat
{
    public IReadOnlyList<string> Extensions { get; } = [".hea"];

    public bool HasExclusiveExtensions => true;

    public RecordingSource? TryOpen(string file, TextOptions options, WarningList warnings) =>
        Extensions.Contains(Path.GetExtension(file).ToLowerInvariant()) ? new WfdbSource(file, warnings) : null;
}
