using System.Buffers;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;
using MQTTnet;

namespace Biosignal.Monitor.Broker;

/// <summary>A bed's custom topic, whose samples have no index. Assigns indices in arrival order.</summary>
internal sealed class CustomTopic
{
    // Long enough that a 1 s network stall stays within the tolerance.
    private const double RateWindowSeconds = 30;
    private const double RateTolerance = 0.05;

    private readonly Lock gate = new();
    private readonly Channel channel;
    private readonly string[] fields;
    private readonly double minGapSeconds;
    private readonly TimeProvider time;
    private readonly ThrottledLog log;
    private long nextIndex;
    private long? lastReceivedAt;
    private (long Timestamp, long Index) windowStart;

    public CustomTopic(BedSettings bed, WardSettings ward, TimeProvider time, ThrottledLog log)
    {
        this.time = time;
        this.log = log;
        minGapSeconds = ward.NoDataSeconds;
        Bed = bed.Id;
        string kind = SignalNames.GetName(bed.TopicKind);
        fields = bed.Channel is [var field] ? [field] : [kind, "samples", "values", "value"];
        channel = new Channel(
            bed.Channel is [var name] ? Names.Sanitize(name) : kind.ToUpperInvariant(),
            bed.TopicKind,
            bed.Rate!.Value,
            SignalNames.ParseUnit(bed.Unit ?? "") ?? SignalUnit.Counts);
        SamplesTopic = Topics.Samples(Bed, channel.Name);
    }

    public string Bed { get; }

    /// <summary>The equivalent standard topic, whose access rules apply to this one.</summary>
    public string SamplesTopic { get; }

    /// <summary>
    /// Converts a payload to a standard samples message. Returns an error message, or null on success.
    /// </summary>
    public string? ConvertPayload(ReadOnlySequence<byte> bytes, out MqttApplicationMessage? message)
    {
        message = null;
        if (UnframedPayload.Read(bytes, fields, out var payload) is { } error)
            return Names.ReplaceControlChars(error);

        float[] samples = payload.Samples;
        if (samples.Length > 0)
        {
            var block = new SampleBlock(channel, AllocateIndex(samples.Length), samples) { LeadOff = payload.LeadOff };
            message = Messages.CreateAtMostOnce(SamplesTopic, BinarySamples.Write(block));
        }

        return null;
    }

    private long AllocateIndex(int sampleCount)
    {
        lock (gate)
        {
            long now = time.GetTimestamp();
            double delaySeconds =
                time.GetElapsedTime(lastReceivedAt ?? now, now).TotalSeconds - (sampleCount / channel.RateHz);

            // Concatenating the samples before and after an outage would create a false RR interval.
            bool isAfterGap = delaySeconds >= minGapSeconds;
            long index = nextIndex + (isAfterGap ? (long)Math.Round(delaySeconds * channel.RateHz) : 0);
            nextIndex = index + sampleCount;
            if (isAfterGap || lastReceivedAt is null)
                windowStart = (now, nextIndex);
            lastReceivedAt = now;
            CheckRate(now);
            return index;
        }
    }

    private void CheckRate(long now)
    {
        double seconds = time.GetElapsedTime(windowStart.Timestamp, now).TotalSeconds;
        if (seconds < RateWindowSeconds)
            return;

        double measuredHz = (nextIndex - windowStart.Index) / seconds;
        windowStart = (now, nextIndex);
        if (Math.Abs((measuredHz / channel.RateHz) - 1) > RateTolerance)
            log.SampleRateMismatch(Bed, measuredHz, channel.RateHz);
    }
}
