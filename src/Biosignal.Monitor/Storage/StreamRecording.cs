using Biosignal.Analysis.Events;
using Biosignal.Signals;

namespace Biosignal.Monitor.Storage;

/// <summary>
/// One stream's files: one series per sample rate. Samples are read from the channels' ring buffers, so no queue is
/// needed.
/// </summary>
internal sealed class StreamRecording(
    BdfRecorder recorder,
    string bed,
    string directory,
    string streamId,
    StreamClock clock)
{
    // A faster-than-real-time source would overrun the ring buffer between flushes; this far ahead it waits for the
    // recorder.
    private const int MaxLeadSeconds = SignalRingBuffer.CapacitySeconds - RollingFile.MaxRewindSeconds;

    // The growth of events.db for one ECG lead at 75 bpm. An EEG channel or a further lead adds less.
    private const int EventBytesPerChannelSecond = 350;

    private volatile RollingFile[] files = [];
    private volatile int analyzedChannelCount;
    private volatile bool hasEnded;

    public string DirectoryPath => directory;

    /// <summary>The estimated disk usage of the stream's recordings and events.</summary>
    public double BytesPerSecond =>
        files.Sum(file => file.BytesPerSecond) + (analyzedChannelCount * EventBytesPerChannelSecond);

    public string? ErrorMessage
    {
        get
        {
            foreach (var file in files)
            {
                if (file.ErrorMessage is { } error)
                    return error;
            }

            return null;
        }
    }

    public void AddChannel(SignalRingBuffer ring, long firstIndex)
    {
        if (ring.Channel.Kind != SignalKind.Other)
            analyzedChannelCount++;
        if (FindFile(ring) is { } file)
            file.AddChannel(ring, firstIndex);
        else
            files = [.. files, new RollingFile(recorder, bed, directory, streamId, clock, ring, firstIndex)];
    }

    public void AddAnnotation(AlertEvent alert, double seconds)
    {
        foreach (var file in files)
            file.AddAnnotation(seconds, $"{alert.Kind} {EventJson.GetName(alert.State)}");
    }

    /// <summary>
    /// Blocks until the samples that <paramref name="next"/> would overwrite in the ring buffer are written. The bed's
    /// thread performs no disk I/O, and stops waiting if the disk is unresponsive.
    /// </summary>
    public void WaitForCapacity(SignalRingBuffer ring, in SampleBlock next)
    {
        long requiredPosition = next.EndIndex - (long)(MaxLeadSeconds * ring.Channel.RateHz);
        if (FindFile(ring) is not { } file || file.Position >= requiredPosition)
            return;

        file.RequiredPosition = requiredPosition;
        recorder.Wake();
        WaitForPosition(file, Math.Min(requiredPosition, file.MaxEnd));
    }

    public void Complete() => hasEnded = true;

    /// <summary>Writes the complete records. Returns false once the files are permanently closed.</summary>
    public bool Write(bool isLast)
    {
        isLast |= hasEnded;
        foreach (var file in files)
        {
            file.Write(isLast ? file.MaxEnd : file.RequiredPosition);
            if (isLast)
                file.Dispose();
        }

        return !isLast;
    }

    private void WaitForPosition(RollingFile file, long position) =>
        SpinWait.SpinUntil(() => file.Position >= position || !recorder.IsResponsive);

    private RollingFile? FindFile(SignalRingBuffer ring)
    {
        foreach (var file in files)
        {
            if (file.RateHz == ring.Channel.RateHz)
                return file;
        }

        return null;
    }
}
