using System.Collections.Concurrent;
using System.Diagnostics;
using Biosignal.Monitor.Settings;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Writes every stream's raw signal to files on a dedicated thread, so that a slow disk delays no alarm.
/// </summary>
internal sealed class BdfRecorder : IDisposable
{
    public const string Extension = ".bdf";

    // With data records of up to 1 s, this limits the loss in a crash to under 2 s.
    private static readonly TimeSpan FlushInterval = TimeSpan.FromMilliseconds(400);
    private static readonly TimeSpan ResponsiveTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan StallTimeout = TimeSpan.FromSeconds(15);

    private readonly ConcurrentDictionary<StreamRecording, bool> recordings = new();
    private readonly string dataDir;
    private readonly PeriodicWorker flushWorker;
    private long lastProgressAt = Stopwatch.GetTimestamp();

    public BdfRecorder(DataDirectory directory, MonitorSettings settings, ThrottledLog log, ServiceMetrics metrics)
    {
        dataDir = directory.RootPath;
        Settings = settings.Storage;
        NodeName = Path.GetFileName(settings.NodeDir) ?? "";
        Log = log;
        Metrics = metrics;
        DiskSpace = new DiskSpace(Settings.MinFreeMegabytes);
        CheckDiskSpace();
        flushWorker = new PeriodicWorker("recording", FlushInterval, log, FlushRecordings);
    }

    public StorageSettings Settings { get; }

    /// <summary>Identifies this node among those that share the data directory. Empty for the first.</summary>
    public string NodeName { get; }

    public ThrottledLog Log { get; }

    public ServiceMetrics Metrics { get; }

    public DiskSpace DiskSpace { get; }

    public bool HasFailedFile => recordings.Any(entry => entry.Key.ErrorMessage is not null);

    /// <summary>True if a flush made progress recently, so that a bed can wait for the recorder.</summary>
    public bool IsResponsive => Stopwatch.GetElapsedTime(Volatile.Read(ref lastProgressAt)) < ResponsiveTimeout;

    /// <summary>The error that prevents recording for all beds, or null.</summary>
    public string? ErrorMessage =>
        DiskSpace.Fault
        ?? (
            Stopwatch.GetElapsedTime(Volatile.Read(ref lastProgressAt)) > StallTimeout
                ? "the signal cannot be recorded: disk write timed out"
                : null);

    public static string GetRecordingsDirectory(string dataDir) => Path.Combine(dataDir, "recordings");

    public StreamRecording BeginRecording(string bed, string streamId, StreamClock clock)
    {
        string directory = Path.Combine(GetRecordingsDirectory(dataDir), bed);
        var recording = new StreamRecording(this, bed, directory, streamId, clock);
        recordings[recording] = true;
        return recording;
    }

    public bool IsWritingTo(string directory) => recordings.Any(entry => entry.Key.DirectoryPath == directory);

    public void Wake() => flushWorker.Wake();

    public void Dispose() => flushWorker.Dispose();

    private void FlushRecordings(bool isLast)
    {
        CheckDiskSpace();
        foreach (var (recording, _) in recordings)
        {
            if (!recording.Write(isLast))
                recordings.TryRemove(recording, out _);
            Volatile.Write(ref lastProgressAt, Stopwatch.GetTimestamp());
        }

        Volatile.Write(ref lastProgressAt, Stopwatch.GetTimestamp());
    }

    private void CheckDiskSpace()
    {
        DiskSpace.Update(GetFreeBytes(), recordings.Sum(entry => entry.Key.BytesPerSecond));
        if (DiskSpace.Fault is { } error)
            Log.DiskSpaceLow(error);
    }

    private long? GetFreeBytes()
    {
        try
        {
            string directory =
                Directory.Exists(GetRecordingsDirectory(dataDir)) ? GetRecordingsDirectory(dataDir) : dataDir;
            return new DriveInfo(Path.GetFullPath(directory)).AvailableFreeSpace;
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // Some network shares do not report their free space. A failed write then raises the alarm.
            return null;
        }
    }
}
