using Biosignal.Mqtt;

namespace Biosignal.Monitor.Broker;

/// <summary>Logs, once per topic, why messages published to the embedded broker reach no bed.</summary>
internal sealed class UnknownTopicHint(ThrottledLog log)
{
    // More topics than this indicate that the broker also serves other applications.
    private const int MaxTopics = 100;

    private readonly HashSet<string> reportedTopics = [];

    /// <summary>Logs a hint for <paramref name="topic"/>, unless it is a samples or acknowledgement topic.</summary>
    public void WarnIfUnknown(string topic)
    {
        if (new BedTopic(topic) is { IsSamples: true } or { IsAck: true })
            return;

        lock (reportedTopics)
        {
            string quotedTopic = Names.ReplaceControlChars(Names.Quote(topic));
            if (reportedTopics.Count >= MaxTopics || reportedTopics.Contains(quotedTopic))
                return;

            string suggestion = topic.StartsWith(Topics.Root, StringComparison.Ordinal)
                ? $"publish them to {Topics.Samples("BED", "CHANNEL")}"
                : $"start the monitor with --topic {quotedTopic} --rate HZ";
            if (log.TryLog(logger => logger.UnknownTopic(quotedTopic, suggestion)))
                reportedTopics.Add(quotedTopic);
        }
    }
}
