using System.Diagnostics.CodeAnalysis;
using System.Reactive.Subjects;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Biosignal.Signals.Streams;

namespace Biosignal.Monitor.Wards;

/// <summary>Splits a bed's blocks into contiguous streams. Only the bed's loop changes it.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The stream is disposed by the command that ends it.")]
internal sealed class BedAnalysis(
    string bed,
    Func<SampleBlock, BedStream> createStream,
    LifecycleState lifecycle,
    BedControl control,
    BedAlarms alarms,
    Watchdog watchdog,
    AnalysisErrorState errorState,
    ServiceMetrics metrics,
    ThrottledLog log) : IBlockHandler
{
    private readonly Subject<BedStream> streams = new();
    private volatile BedStream? stream;

    /// <summary>Each stream, just before its first block.</summary>
    public IObservable<BedStream> Streams => streams;

    /// <summary>The current stream, if any.</summary>
    public BedStream? Stream => stream;

    public LatestResults Results { get; } = new();

    public BedPriorityPolicy PriorityPolicy { get; } = new(() => control.Limits);

    /// <summary>True during a standby or discharge, when samples are neither analysed nor recorded.</summary>
    public bool IgnoresSamples => control.Standby is not null || lifecycle.Current == BedLifecycle.Discharging;

    /// <summary>
    /// Returns the stream's channel called <paramref name="name"/>, or null. <paramref name="hasCapacity"/> is true if
    /// another channel can be added.
    /// </summary>
    public Channel? FindChannel(ReadOnlySpan<char> name, out bool hasCapacity)
    {
        var buffers = stream?.ReorderBuffers ?? [];
        hasCapacity = buffers.Length < SamplePayload.MaxChannels;
        foreach (var buffer in buffers)
        {
            if (name.SequenceEqual(buffer.Channel.Name))
                return buffer.Channel;
        }

        return null;
    }

    public bool CanDefer(in SampleBlock block) =>
        stream?.Seconds + (block.Samples.Length / block.Channel.RateHz) is { } endSeconds
        && PriorityPolicy.CanDefer(endSeconds, alarms.Active);

    public void OnError(Exception error) => errorState.ReportError(error);

    public void ProcessBlock(in SampleBlock block)
    {
        control.EndStandbyIfExpired();
        if (IgnoresSamples)
            return;

        if (FindChannel(block.Channel.Name, out bool hasCapacity) is null && !hasCapacity)
        {
            metrics.SamplesDropped.Add(block.Samples.Length);
            return;
        }

        var liveness = watchdog.RecordArrival(block.Channel);
        if (stream?.AnalysisException is not null && errorState.IsRestartDue)
            RestartStream("the analysis failed");

        var (continuity, reason) = stream?.CheckContinuity(block) ?? (Continuity.Contiguous, "");
        if (continuity == Continuity.Ignored || (continuity != Continuity.Contiguous && !liveness.TryRestart(reason)))
        {
            log.SamplesIgnored(bed, reason);
            metrics.SamplesDropped.Add(block.Samples.Length);
            return;
        }

        if (continuity == Continuity.NewStream)
        {
            RestartStream(reason);
        }
        else if (continuity == Continuity.Rebased)
        {
            log.ChannelRealigned(bed, reason);
            stream!.RealignChannel(block);
        }

        stream ??= BeginStream(block);
        stream.AppendBlock(block, liveness);
    }

    public void EndStream(string reason)
    {
        if (stream is not { } endedStream)
            return;

        endedStream.Complete();
        if (lifecycle.Current < BedLifecycle.Migrating)
            alarms.EndStream(endedStream.Seconds, reason);
        stream = null;
        endedStream.Dispose();
    }

    private void RestartStream(string reason)
    {
        log.StreamRestarted(bed, reason);
        EndStream(reason);
    }

    private BedStream BeginStream(in SampleBlock firstBlock)
    {
        Results.Reset();
        PriorityPolicy.Reset();
        var newStream = createStream(firstBlock);
        streams.OnNext(newStream);
        return newStream;
    }
}
