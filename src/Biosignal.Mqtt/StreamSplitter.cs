using System.Reactive.Linq;
using System.Reactive.Subjects;
using Biosignal.Signals;
using Biosignal.Signals.Streams;
using MQTTnet;

namespace Biosignal.Mqtt;

/// <summary>
/// Demultiplexes samples messages into one stream per bed, starting a new stream at each discontinuity.
/// </summary>
internal sealed class StreamSplitter(Action<IGroupedObservable<string, SampleBlock>> onStream, TimeProvider time)
{
    // Bed names are untrusted network input, so their count must be bounded.
    public const int MaxBeds = 10_000;

    private readonly Dictionary<string, DeviceStream> streams = new(StringComparer.Ordinal);
    private readonly HashSet<BlockReorderer> pendingReorderers = [];

    /// <summary>Whether a block may be waiting for an earlier one, so that <see cref="FlushExpired"/> is due.</summary>
    public bool HasPending => pendingReorderers.Count > 0;

    /// <summary>Delivers the blocks whose wait for an earlier block has timed out.</summary>
    public void FlushExpired()
    {
        foreach (var reorderer in pendingReorderers)
            reorderer.Flush(force: false);
        pendingReorderers.RemoveWhere(reorderer => !reorderer.HasPending);
    }

    /// <summary>Emits the samples in <paramref name="message"/>. Returns the rejection reason, or null.</summary>
    public string? ProcessMessage(MqttApplicationMessage message)
    {
        var topic = new BedTopic(message.Topic);
        if (!topic.IsSamples)
            return "the topic has no channel name";
        if (topic.NameError is { } nameError)
            return nameError;
        if (SamplePayload.Read(message, out var payload) is { } error)
            return error;
        return payload.Samples.IsEmpty ? null : EmitSamples(topic.Bed.ToString(), topic.Channel.ToString(), payload);
    }

    private string? EmitSamples(string bed, string channel, in SamplePayload payload)
    {
        var stream = streams.GetValueOrDefault(bed);
        var tracker = stream?.Timeline.Find(channel);
        if (stream is null && !TryEnsureCapacity())
            return $"bed limit reached ({MaxBeds} beds)";
        if (tracker is null && stream?.Timeline.ChannelCount >= SamplePayload.MaxChannels)
            return $"channel limit reached for bed {bed} ({SamplePayload.MaxChannels} channels)";

        var block = payload.ToBlock(channel, tracker?.Channel);
        var (continuity, reason) = stream?.Timeline.CheckContinuity(block) ?? (Continuity.NewStream, "");
        if (continuity == Continuity.Ignored)
            return reason;
        if (stream is null || continuity == Continuity.NewStream)
        {
            stream?.Complete();
            streams[bed] = stream = new DeviceStream(bed, new StreamTimeline(time));
            tracker = null;
            onStream(stream);
        }
        else if (continuity == Continuity.Rebased)
        {
            stream.Reorderers[channel].Flush(force: true);
            stream.Timeline.RebaseChannel(block);
        }

        if (tracker is null)
        {
            tracker = stream.Timeline.AddChannel(block);
            stream.Reorderers[channel] = CreateReorderer(tracker, stream.Blocks);
        }

        var reorderer = stream.Reorderers[channel];
        reorderer.Add(tracker.NormalizeBlock(block));
        if (reorderer.HasPending)
            pendingReorderers.Add(reorderer);
        return null;
    }

    private BlockReorderer CreateReorderer(SampleIndexTracker tracker, Subject<SampleBlock> blocks) =>
        new(tracker, time, block =>
        {
            if (tracker.Advance(block) is { Samples.IsEmpty: false } newSamples)
            {
                blocks.OnNext(newSamples);
                tracker.ResetIdleTime();
            }
        });

    /// <summary>When full, it ends the streams that have been silent too long to continue.</summary>
    private bool TryEnsureCapacity()
    {
        if (streams.Count < MaxBeds)
            return true;

        foreach (var (bed, stream) in streams)
        {
            if (stream.Timeline.IsExpired)
            {
                streams.Remove(bed);
                stream.Complete();
            }
        }

        return streams.Count < MaxBeds;
    }

    private sealed record DeviceStream(string Key, StreamTimeline Timeline) : IGroupedObservable<string, SampleBlock>
    {
        public Subject<SampleBlock> Blocks { get; } = new();

        public Dictionary<string, BlockReorderer> Reorderers { get; } = [];

        public void Complete()
        {
            foreach (var reorderer in Reorderers.Values)
                reorderer.Flush(force: true);
            Blocks.OnCompleted();
        }

        public IDisposable Subscribe(IObserver<SampleBlock> observer) => Blocks.Subscribe(observer);
    }
}
