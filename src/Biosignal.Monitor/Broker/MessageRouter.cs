using System.Buffers;
using System.Diagnostics;
using System.Text.Json;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using MQTTnet;

namespace Biosignal.Monitor.Broker;

/// <summary>
/// Routes samples and acknowledgements from either broker to their beds. A rejected message never reaches a bed.
/// </summary>
internal sealed class MessageRouter(
    Ward ward,
    MonitorSettings settings,
    RejectionReporter rejections,
    ServiceMetrics metrics,
    TimeProvider time,
    ThrottledLog log)
{
    public static readonly MessageRejection Stopping = MessageRejection.CapacityExceeded("the monitor is stopping");

    private const int MaxAckBytes = 1024;

    private static readonly MessageRejection QueueFull = MessageRejection.Overrun("the bed's sample queue is full");
    private static readonly TimeSpan RetryInterval = TimeSpan.FromMilliseconds(10);
    private static readonly TimeSpan FullQueueTimeout = TimeSpan.FromSeconds(5);

    // A bed that is processing a backlog dequeues blocks at a much shorter interval than this.
    private static readonly TimeSpan MaxSharedConnectionWait = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, CustomTopic> customTopics = settings
        .Beds.Where(bed => bed.Topic is not null)
        .ToDictionary(bed => bed.Topic!, bed => new CustomTopic(bed, settings.Ward, time, log));

    /// <summary>Maps a bed's custom topic to its standard samples topic. Returns any other topic unchanged.</summary>
    public string GetStandardTopic(string topic) => customTopics.GetValueOrDefault(topic)?.SamplesTopic ?? topic;

    /// <summary>Routes a message. Returns the rejection, already reported, or null if there is none.</summary>
    /// <param name="message">The message. Topics that this monitor does not handle are ignored.</param>
    /// <param name="sender">The name to record for an acknowledgement.</param>
    /// <param name="isSharedConnection">
    /// True if all beds share the connection. Waiting on a full queue blocks the connection, so a shared one waits only
    /// for a bed that is making progress.
    /// </param>
    public async ValueTask<MessageRejection?> HandleMessageAsync(
        MqttApplicationMessage message,
        string sender,
        bool isSharedConnection)
    {
        string topic = message.Topic;
        if (customTopics.TryGetValue(topic, out var customTopic))
        {
            if (customTopic.ConvertPayload(message.Payload, out var translated) is { } error)
                return ReportRejection(RejectMalformed(ward.FindBed(customTopic.Bed), error), topic);
            if (translated is null)
                return null;
            message = translated;
        }

        long startTimestamp = Stopwatch.GetTimestamp();
        MessageRejection? rejection;
        int sampleCount;
        while (ReferenceEquals(rejection = RouteMessage(message, sender, out sampleCount), QueueFull)
            && Stopwatch.GetElapsedTime(startTimestamp) < FullQueueTimeout
            && (!isSharedConnection
                || ward.FindBed(new BedTopic(message.Topic).Bed)?.Input.TimeSinceLastProcessed
                    < MaxSharedConnectionWait))
        {
            await Task.Delay(RetryInterval);
        }

        if (ReferenceEquals(rejection, QueueFull))
            metrics.SamplesDropped.Add(sampleCount);
        return rejection is null ? null : ReportRejection(rejection, topic);
    }

    private static MessageRejection RejectMalformed(Bed? bed, string error)
    {
        if (bed is { State.Source: BedSource.Mqtt })
            bed.Input.ReportSourceError($"a message was refused because {error}");
        return MessageRejection.Malformed(error);
    }

    private static Acknowledgement? ReadAcknowledgement(ReadOnlySequence<byte> payload)
    {
        try
        {
            using var json = payload.Length <= MaxAckBytes ? JsonDocument.Parse(payload) : null;
            return json is null ? null : Acknowledgement.Read(json.RootElement);
        }
        catch (JsonException)
        {
            return null;
        }
    }

    private MessageRejection ReportRejection(MessageRejection rejection, string topic) =>
        rejections.Report(rejection, $"a message on {Names.Quote(topic)}");

    private MessageRejection? RouteMessage(MqttApplicationMessage message, string sender, out int sampleCount)
    {
        sampleCount = 0;
        var topic = new BedTopic(message.Topic);
        if (!topic.IsSamples && !topic.IsAck)
            return null;

        var bed = ward.FindBed(topic.Bed);
        if (bed is null && !Names.MatchesAny(settings.Mqtt.Beds, topic.Bed))
            return null;
        if (topic.NameError is { } nameError)
            return MessageRejection.InvalidName(nameError);
        if (topic.IsAck)
            return HandleAcknowledgement(bed, message.Payload, sender);

        if (SamplePayload.Read(message, out var payload) is { } error)
            return RejectMalformed(bed, error);

        sampleCount = payload.Samples.Length;
        return sampleCount == 0 ? null : PostSamples(bed, topic, payload);
    }

    private MessageRejection? PostSamples(Bed? bed, BedTopic topic, in SamplePayload payload)
    {
        if (ward.IsClosed)
            return Stopping;

        string? capacityError = null;
        bed ??= ward.AdmitBed(topic.Bed.ToString(), out capacityError);
        if (bed is null)
            return MessageRejection.CapacityExceeded(capacityError!);
        if (bed.State.Source is not BedSource.Mqtt and var source)
            return MessageRejection.Forbidden($"bed {bed.Id} is a {source.ToString().ToLowerInvariant()} bed");

        var channel = bed.Input.FindChannel(topic.Channel, out bool hasCapacity);
        if (channel is null && !hasCapacity)
        {
            return MessageRejection.CapacityExceeded(
                $"channel limit reached ({SamplePayload.MaxChannels} channels per bed)");
        }

        return bed.Input.TryPost(payload.ToBlock(topic.Channel, channel)) ? null : QueueFull;
    }

    private static MessageRejection? HandleAcknowledgement(Bed? bed, ReadOnlySequence<byte> payload, string sender)
    {
        if (ReadAcknowledgement(payload) is not { } acknowledgement)
            return MessageRejection.Malformed($"an acknowledgement must have the form {Acknowledgement.ValidFormats}");
        return acknowledgement.ApplyTo(bed, sender)
            ? null
            : MessageRejection.UnknownAlarm(
                acknowledgement.Id is { } id
                    ? $"the bed has no active alarm {Names.Quote(id)}"
                    : "there is no such bed");
    }
}
