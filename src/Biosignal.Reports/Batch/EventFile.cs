using Biosignal.Analysis.Events;

namespace Biosignal.Reports.Batch;

/// <summary>
/// Writes JSON Lines to a temporary file and renames it on completion, so a failed run leaves earlier results intact.
/// </summary>
internal sealed class EventFile : IDisposable
{
    private const int FlushThresholdBytes = 1 << 16;

    private readonly string path;
    private readonly FileStream file;
    private readonly JsonBuffer json = new();

    public EventFile(string path)
    {
        this.path = path;
        Directory.CreateDirectory(Path.GetDirectoryName(path)!);
        file = new FileStream(path + ".partial", FileMode.Create, FileAccess.Write, FileShare.None, bufferSize: 0);
    }

    public void Write(BedEvent bedEvent)
    {
        EventJson.Write(bedEvent, json);
        json.WriteRaw("\n"u8);
        if (json.Length >= FlushThresholdBytes)
            Flush();
    }

    public void Commit()
    {
        Flush();
        file.Dispose();
        File.Move(file.Name, path, overwrite: true);
    }

    public void Dispose()
    {
        file.Dispose();
        File.Delete(file.Name);
        if (Path.GetDirectoryName(file.Name) is { } directory && !Directory.EnumerateFileSystemEntries(directory).Any())
            Directory.Delete(directory);
    }

    private void Flush()
    {
        file.Write(json.WrittenSpan);
        json.Clear();
    }
}
