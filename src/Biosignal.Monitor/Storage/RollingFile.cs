using System.Collections.Concurrent;
using System.Diagnostics;
using Biosignal.Recordings.Edf;
using Biosignal.Recordings.Joining;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// Writes a stream's channels of one sample rate to a series of BDF+ files. Retries with a new file after a failed
/// write.
/// </summary>
internal sealed class RollingFile(
    BdfRecorder recorder,
    string bed,
    string directory,
    string streamId,
    StreamClock clock,
    SignalRingBuffer firstRing,
    long firstIndex) : IDisposable
{
    /// <summary>The ring buffers retain at least this much of the signal that has been written.</summary>
    public const int MaxRewindSeconds = 8;

    private const int MaxAnnotations = 256;
    private const int BytesPerSample = 3;

    // The writer does not wait for a channel that lags the leading one by more than this.
    private const int MaxLagSeconds = 20;

    // A longer gap starts a new file and uses no disk space.
    private const int MaxStoredGapSeconds = 300;

    private static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(5);

    [ThreadStatic]
    private static float[]? scratch;

    private readonly ConcurrentQueue<(double Seconds, string Text)> annotations = new();
    private volatile SignalRingBuffer[] rings = [firstRing];
    private volatile string? errorMessage;
    private SignalRingBuffer[] ringsInFile = [];
    private EdfWriter? writer;
    private string resolvedDirectory = "";
    private string? path;
    private long fileStart;
    private DateTimeOffset streamStart;
    private long position = firstIndex;
    private long requiredPosition;
    private long failedAt;
    private long joinedChannelIndex;

    public double RateHz => firstRing.Channel.RateHz;

    public string? ErrorMessage => errorMessage;

    /// <summary>The index of the next sample to write.</summary>
    public long Position => Volatile.Read(ref position);

    /// <summary>The index that the next flush must reach, even if some channels have not reached it.</summary>
    public long RequiredPosition
    {
        get => Volatile.Read(ref requiredPosition);
        set => Volatile.Write(ref requiredPosition, value);
    }

    public long MaxEnd => rings.Max(ring => ring.EndIndex);

    public double BytesPerSecond => (rings.Length * RateHz * BytesPerSample) + EdfOutputLayout.AnnotationBytes;

    private DateTimeOffset FileTime => streamStart.AddSeconds(fileStart / RateHz);

    private string FilePath => Path.Combine(
        resolvedDirectory,
        $"{FileTime:yyyyMMdd'T'HHmmss'Z'}-{streamId}-{fileStart}-{RateHz:0.###}Hz{BdfRecorder.Extension}");

    public void AddChannel(SignalRingBuffer ring, long firstChannelIndex)
    {
        Volatile.Write(ref joinedChannelIndex, firstChannelIndex);
        rings = [.. rings, ring];
    }

    public void AddAnnotation(double seconds, string text)
    {
        if (annotations.Count < MaxAnnotations)
            annotations.Enqueue((seconds, text));
    }

    /// <summary>
    /// Writes every record that all live channels have filled, and at least as far as <paramref name="end"/>.
    /// </summary>
    public void Write(long end)
    {
        long completeEnd = GetCompleteEnd();
        if (recorder.DiskSpace.Fault is not null
            || (errorMessage is not null && Stopwatch.GetElapsedTime(failedAt) < RetryInterval))
        {
            Dispose();
            SkipTo(Math.Max(completeEnd, end));
            return;
        }

        try
        {
            if (TryRewindForJoinedChannel())
                completeEnd = GetCompleteEnd();
            SyncStartTime();
            while (position < end || completeEnd - position >= (writer?.RecordSamples ?? Math.Ceiling(RateHz)))
            {
                if (!TrySkipLongGap(end))
                    WriteRecord();
            }

            // With no samples to write, creating an empty file tests whether the error has cleared.
            if (errorMessage is not null)
            {
                writer = OpenWriter();
                Dispose();
                errorMessage = null;
            }
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            errorMessage = $"the signal cannot be recorded: {e.Message}";
            failedAt = Stopwatch.GetTimestamp();
            recorder.Log.RecordingFailed(bed, e);
            Dispose();
        }
    }

    public void Dispose()
    {
        if (writer is null)
            return;

        WriteAnnotations(writer, (position + 1) / RateHz);
        writer.Dispose();
        writer = null;
        if (position == fileStart)
            File.Delete(path!);
    }

    /// <summary>Returns the index that all channels have reached, ignoring those that exceed the lag limit.</summary>
    private long GetCompleteEnd()
    {
        long completeEnd = long.MaxValue;
        long oldest = Math.Max(position, MaxEnd - (long)(MaxLagSeconds * RateHz));
        foreach (var ring in rings)
            completeEnd = ring.EndIndex >= oldest ? Math.Min(completeEnd, ring.EndIndex) : completeEnd;
        return completeEnd == long.MaxValue ? position : completeEnd;
    }

    /// <summary>
    /// Applies a change of the stream's start time. An earlier start corrects a wrong estimate, so the open file is
    /// redated. A later start represents time that the device did not count, so a new file begins.
    /// </summary>
    private void SyncStartTime()
    {
        var start = clock.Start;
        if (writer is null || start == streamStart)
            return;

        if (start > streamStart)
        {
            Dispose();
            return;
        }

        streamStart = start;
        writer.SetStartTime(FileTime);
        File.Move(path!, FilePath);
        path = FilePath;
    }

    /// <summary>
    /// Discards a file that has just begun if a channel has joined with samples that it should contain, so that it is
    /// written again. A flush can fall between the first blocks of a device's channels.
    /// </summary>
    private bool TryRewindForJoinedChannel()
    {
        if (writer is null
            || ringsInFile == rings
            || Volatile.Read(ref joinedChannelIndex) >= position
            || position - fileStart > MaxRewindSeconds * RateHz)
        {
            return false;
        }

        Volatile.Write(ref position, fileStart);
        Dispose();
        return true;
    }

    private bool TrySkipLongGap(long end)
    {
        long resumeIndex = rings.Min(ring => ring.EndIndex > position ? ring.OldestIndex : Math.Max(end, position));
        if (resumeIndex - position <= MaxStoredGapSeconds * RateHz)
            return false;

        Dispose();
        Volatile.Write(ref position, resumeIndex);
        return true;
    }

    private void WriteRecord()
    {
        if (ringsInFile != rings || (position - fileStart) / RateHz >= recorder.Settings.FileMinutes * 60)
            Dispose();

        var file = writer ??= OpenWriter();
        int count = file.RecordSamples;
        if (scratch is null || scratch.Length < count * ringsInFile.Length)
            scratch = new float[count * ringsInFile.Length];
        for (int i = 0; i < ringsInFile.Length; i++)
        {
            ringsInFile[i].Read(position, scratch.AsSpan(i * count, count));
            if (ringsInFile[i].OldestIndex > position)
                recorder.Metrics.SamplesUnrecorded.Add(Math.Min(count, ringsInFile[i].OldestIndex - position));
        }

        WriteAnnotations(file, (position + count) / RateHz);
        file.WriteRecord(scratch.AsSpan(0, count * ringsInFile.Length));
        Volatile.Write(ref position, position + count);
        errorMessage = null;
    }

    /// <summary>
    /// Writes the annotations up to <paramref name="untilSeconds"/>. One that precedes the file, such as the onset of
    /// an alarm raised just after a rollover, is placed at the file's start.
    /// </summary>
    private void WriteAnnotations(EdfWriter file, double untilSeconds)
    {
        while (annotations.TryPeek(out var annotation)
            && annotation.Seconds <= untilSeconds
            && annotations.TryDequeue(out _))
        {
            file.AddAnnotation(Math.Max(0, annotation.Seconds - (fileStart / RateHz)), 0, annotation.Text);
        }
    }

    private EdfWriter OpenWriter()
    {
        ringsInFile = rings;
        fileStart = position;
        streamStart = clock.Start;
        resolvedDirectory = BedDirectoryNames.CreateDirectory(directory, PrivateFiles.CreateDirectory);
        path = FilePath;
        string fileDirectory = Path.GetDirectoryName(path)!;
        StreamList.Append(fileDirectory, new StreamListEntry(streamId, clock.Key.Stay, recorder.NodeName));
        PrivateFiles.TryRestrict(Path.Combine(fileDirectory, StreamList.FileName));
        var opened = new EdfWriter(path, Array.ConvertAll(ringsInFile, ring => ring.Channel), FileTime);

        // The directory already excludes other users. This covers a file that is later moved out of it.
        PrivateFiles.TryRestrict(path);
        return opened;
    }

    private void SkipTo(long endIndex)
    {
        if (endIndex <= position)
            return;

        recorder.Metrics.SamplesUnrecorded.Add((endIndex - position) * rings.Length);
        Volatile.Write(ref position, endIndex);
        annotations.Clear();
    }
}
