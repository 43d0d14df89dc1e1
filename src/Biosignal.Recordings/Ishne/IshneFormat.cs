using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Ishne;

/// <summary>ISHNE Holter files.</summary>
internal sealed class IshneFormat : IRecordingFormat
{
    public IReadOnlyList<string> Extensions { get; } = [".ecg"];

    public RecordingSource? TryOpen(string file, TextOptions options, WarningList warnings) =>
        IshneSource.HasSignature(file) ? new IshneSource(file, warnings) : null;
}
