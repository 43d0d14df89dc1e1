using Biosignal.Recordings.Formats;

namespace Biosignal.Recordings.Arrays;

/// <summary>NumPy and MATLAB files.</summary>
internal sealed class ArrayFormat : IRecordingFormat
{
    public IReadOnlyList<string> Extensions { get; } = [".npy", ".npz", ".mat"];

    public RecordingSource? TryOpen(string file, TextOptions options, WarningList warnings) =>
        (NumpyFile.Read(file) ?? MatlabFile.Read(file)) is { } arrays
            ? ArraySource.Open(arrays, options, warnings)
            : null;
}
