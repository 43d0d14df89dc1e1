namespace Biosignal.Monitor.Storage;

/// <summary>The storage errors that affect every bed. The recorder is null if Storage.Record is false.</summary>
internal sealed class StorageStatus(AlertJournal journal, EventStore events, BdfRecorder? recorder = null)
{
    public string? DatabaseError => journal.ErrorMessage ?? events.ErrorMessage;

    public string? RecorderError => recorder?.ErrorMessage;

    /// <summary>The reason that recording will soon fail, or null.</summary>
    public string? Warning => recorder?.DiskSpace.Warning;
}
