using System.Reactive.Linq;
using System.Reactive.Subjects;
using System.Security.Cryptography;
using Biosignal.Analysis;
using Biosignal.Analysis.Alarms;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Storage;
using Biosignal.Signals;
using Biosignal.Signals.Streams;

namespace Biosignal.Monitor.Wards;

/// <summary>
/// A contiguous run of one bed's signal: its ordered channels and its recording. Used by one worker at a time.
/// </summary>
internal sealed class BedStream : IDisposable
{
    // A long block is processed in chunks, so that it cannot overrun the ring buffer before the recorder and the strips
    // read it. Shorter chunks would make a lead with long blocks appear to run ahead of the others.
    private const int MaxChunkSeconds = 10;

    // A block adds at most this to the time without vitals, because a long one may legitimately wait for other leads.
    private const double MaxCountedBlockSeconds = 2;

    private readonly IBedSource source;
    private readonly ServiceMetrics metrics;
    private readonly TimeProvider time;
    private readonly Subject<SampleBlock> blocks = new();
    private readonly AlarmStripCapture strips;
    private readonly StreamRecording? recording;
    private readonly StreamTimeline timeline;
    private readonly StreamClock clock;
    private readonly HashSet<string> raisedAlarmIds = [];
    private volatile StreamChannel[] reorderBuffers = [];
    private bool isWallClockSynced = true;
    private bool hasAnalysedChannel;
    private double cardiacEndSeconds;
    private double? cardiacStartSeconds;

    public BedStream(
        in SampleBlock firstBlock,
        int stay,
        AnalysisOptions options,
        IBedSource source,
        EventStore eventStore,
        BdfRecorder? recorder,
        ServiceMetrics metrics,
        TimeProvider time)
    {
        this.source = source;
        this.metrics = metrics;
        this.time = time;
        timeline = new StreamTimeline(time);
        var start = time.GetUtcNow().AddSeconds(-firstBlock.Samples.Length / firstBlock.Channel.RateHz);
        clock = new StreamClock(
            new StreamKey(stay, Id),
            DateTimeOffset.FromUnixTimeMilliseconds(start.ToUnixTimeMilliseconds()),
            time);
        strips = new AlarmStripCapture(clock, eventStore);
        recording = recorder?.BeginRecording(options.Bed, Id, clock);
        Options = options with { Start = Start, StreamId = Id };
    }

    public string Id { get; } = CreateId();

    public required Func<AlarmLimits> GetLimits { get; init; }

    /// <summary>Invoked with each exception of the analysis.</summary>
    public required Action<Exception> OnError { get; init; }

    /// <summary>Invoked when a channel begins to repeat one buffer.</summary>
    public required Action<BedStream> OnFrozen { get; init; }

    public StreamKey Key => clock.Key;

    public DateTimeOffset Start => clock.Start;

    /// <summary>
    /// The blocks in order and indexed from 0, emitted after they are in the ring buffers that the recorder and
    /// displays read.
    /// </summary>
    public IObservable<SampleBlock> Blocks => blocks;

    public AnalysisOptions Options { get; }

    /// <summary>The end time of the leading analysed channel.</summary>
    public double Seconds { get; private set; }

    public StreamPosition Now => new(Seconds, Start.AddSeconds(Seconds));

    public TimeSpan Age => timeline.Age;

    /// <summary>The seconds of cardiac signal analysed since the last vitals event.</summary>
    public double SecondsWithoutVitals { get; private set; }

    public StreamChannel[] ReorderBuffers => reorderBuffers;

    public bool HasPendingBlocks => Array.Exists(reorderBuffers, buffer => buffer.HasPendingBlocks);

    /// <summary>The exception that stopped the analysis, or null. The signal is still recorded and displayed.</summary>
    public Exception? AnalysisException { get; private set; }

    public string? RecordingError => recording?.ErrorMessage;

    public static string CreateId() => RandomNumberGenerator.GetHexString(10, lowercase: true);

    public (Continuity Step, string Reason) CheckContinuity(in SampleBlock block) => timeline.CheckContinuity(block);

    public void RecordPause() => clock.RecordPause();

    public void RealignChannel(in SampleBlock block)
    {
        FindBuffer(block.Channel.Name)?.Flush(force: true);
        timeline.RebaseChannel(block);
    }

    public void AppendBlock(in SampleBlock block, ChannelLiveness liveness)
    {
        var buffer = FindBuffer(block.Channel.Name) ?? AddChannel(block, liveness);
        buffer.Liveness = liveness;
        buffer.AddBlock(block, canArriveOutOfOrder: source.CanReorder);
    }

    /// <summary>
    /// Corrects an analysis event's timestamp to the wall clock, and removes the rates of a frozen device.
    /// </summary>
    public BedEvent CorrectEvent(BedEvent result, Watchdog watchdog)
    {
        if (result is VitalsEvent vitals)
        {
            SecondsWithoutVitals = 0;
            if (watchdog.IsCardiacSignalFrozen)
                result = vitals with { HeartRate = null, RespirationRate = null, Quality = 0 };
        }

        return clock.CorrectTimestamp(result);
    }

    /// <summary>
    /// Returns true for a cardiac event from before an ECG joined an EEG stream. The analysis treats that period as a
    /// gap, although no samples were lost.
    /// </summary>
    public bool IsBeforeCardiacStart(BedEvent result) =>
        cardiacStartSeconds > 0
        && result.At <= cardiacStartSeconds
        && result switch
        {
            EpochEvent epoch => epoch.Kind != SignalKind.Eeg,
            AlertEvent alert =>
                alert.Kind == AlertKinds.NoData && FindBuffer(alert.Channel)?.Channel.Kind != SignalKind.Eeg,
            _ => true,
        };

    public void FlushReorderBuffers(bool force)
    {
        foreach (var buffer in reorderBuffers)
            buffer.Flush(force);
    }

    /// <summary>Annotates the recording with the alert, and captures the signal around a new alarm.</summary>
    public void Annotate(AlertEvent alert)
    {
        // The times of an earlier stream's alarm are relative to that stream's start.
        double transitionSeconds = raisedAlarmIds.Contains(alert.Id) ? alert.At : Seconds;
        if (alert.State == AlertState.Raised)
            raisedAlarmIds.Add(alert.Id);
        else if (alert.State == AlertState.Cleared)
            raisedAlarmIds.Remove(alert.Id);
        recording?.AddAnnotation(alert, alert.State == AlertState.Raised ? alert.T : transitionSeconds);
        if (alert.State == AlertState.Raised
            && (FindBuffer(alert.Channel) ?? reorderBuffers.MinBy(buffer => buffer.Channel.Kind != SignalKind.Ecg))
                is { } buffer)
        {
            // An alarm on an ECG channel captures every ECG lead.
            var otherLeads = reorderBuffers.Where(other =>
                other != buffer && other.Channel.Kind == SignalKind.Ecg && buffer.Channel.Kind == SignalKind.Ecg);
            foreach (var (leadIndex, lead) in otherLeads.Prepend(buffer).Index())
                strips.BeginCapture(alert with { Id = SignalStrip.GetStorageKey(alert.Id, leadIndex) }, lead.Ring);
        }
    }

    public SignalStrip? FindPendingStrip(string alertId) => strips.FindPendingStrip(alertId);

    /// <summary>A channel's latest samples, up to 40 s of them.</summary>
    public SignalStrip? GetRecentSamples(string channel, double seconds) =>
        FindBuffer(channel)?.Ring is { } ring
            ? ring.CopyStrip((ring.EndIndex / ring.Channel.RateHz) - seconds, seconds + 1, Start)
            : null;

    /// <summary>Ends the blocks, which makes the analysis emit the events that are still pending.</summary>
    public void Complete()
    {
        FlushReorderBuffers(force: true);
        try
        {
            blocks.OnCompleted();
        }
        catch (Exception e)
        {
            HandleAnalysisError(e);
        }
    }

    /// <summary>Records that the analysis has failed, and returns an empty sequence to replace it.</summary>
    public IObservable<BedEvent> HandleAnalysisError(Exception error)
    {
        AnalysisException ??= error;
        OnError(error);
        return Observable.Empty<BedEvent>();
    }

    public void Dispose()
    {
        strips.StoreCompleted(includeIncomplete: true);
        recording?.Complete();
        blocks.Dispose();
    }

    private StreamChannel? FindBuffer(string? channel)
    {
        foreach (var buffer in reorderBuffers)
        {
            if (buffer.Channel.Name == channel)
                return buffer;
        }

        return null;
    }

    private StreamChannel AddChannel(in SampleBlock firstBlock, ChannelLiveness liveness)
    {
        var buffer =
            new StreamChannel(
                timeline.AddChannel(firstBlock),
                time,
                metrics,
                ProcessOrderedBlock)
            { Liveness = liveness };
        reorderBuffers = [.. reorderBuffers, buffer];
        hasAnalysedChannel |= firstBlock.Channel.Kind != SignalKind.Other;
        return buffer;
    }

    private void ProcessOrderedBlock(StreamChannel buffer, SampleBlock block)
    {
        bool advancesTime = block.Channel.Kind != SignalKind.Other || !hasAnalysedChannel;

        // Once a stream has run ahead of the wall clock, resynchronizing would move its timestamps backwards.
        isWallClockSynced &= source.Replay is null or { Speed: 1 };
        if (advancesTime && isWallClockSynced)
            clock.RecordProgress(Math.Max(Seconds, block.EndSeconds));
        if (buffer.Ring.EndIndex == 0)
            recording?.AddChannel(buffer.Ring, block.Index);

        int maxSamples = (int)Math.Ceiling(MaxChunkSeconds * block.Channel.RateHz);
        for (int offset = 0; offset < block.Samples.Length; offset += maxSamples)
        {
            var chunk = block with
            {
                Index = block.Index + offset,
                Samples = block.Samples.Slice(offset, Math.Min(maxSamples, block.Samples.Length - offset)),
            };
            recording?.WaitForCapacity(buffer.Ring, chunk);
            buffer.Ring.Append(chunk);
            if (advancesTime)
                Seconds = Math.Max(Seconds, chunk.EndSeconds);
            AnalyseBlock(chunk);
            strips.StoreCompleted(includeIncomplete: false);
        }

        // Done last, so that the watchdog cannot clear no-data before the pipeline has detected the gap and joined that
        // alarm.
        if (AnalysisException is null)
            RecordAnalysed(buffer, block);
    }

    private void RecordAnalysed(StreamChannel buffer, in SampleBlock block)
    {
        if (block.Channel.Kind == buffer.Liveness.Kind)
            buffer.Liveness.RecordAnalysed(block);

        if (source.CanFreeze && buffer.DetectFreeze())
            OnFrozen(this);
    }

    private void AnalyseBlock(in SampleBlock block)
    {
        try
        {
            if (AnalysisException is not null)
                return;

            bool advancesCardiacTime =
                block.Channel.Kind is SignalKind.Ecg or SignalKind.Rr && block.EndSeconds > cardiacEndSeconds;
            if (advancesCardiacTime)
            {
                cardiacStartSeconds ??= block.Index / block.Channel.RateHz;
                cardiacEndSeconds = block.EndSeconds;
                SecondsWithoutVitals += Math.Min(
                    MaxCountedBlockSeconds,
                    block.Samples.Length / block.Channel.RateHz);
            }

            Options.State!.Limits = GetLimits();
            blocks.OnNext(block);
        }
        catch (Exception e)
        {
            HandleAnalysisError(e);
        }
    }
}
