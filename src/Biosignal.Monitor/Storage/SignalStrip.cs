using Biosignal.Signals;

namespace Biosignal.Monitor.Storage;

/// <summary>A segment of one channel. Missing samples are NaN.</summary>
/// <param name="Channel">The source channel.</param>
/// <param name="Index">The first sample's index in its stream.</param>
/// <param name="Start">The first sample's time.</param>
/// <param name="Samples">The samples, in the channel's unit.</param>
internal sealed record SignalStrip(Channel Channel, long Index, DateTimeOffset Start, float[] Samples)
{
    /// <summary>The source stream of an alarm's strip. Null if it was stored with schema version 1.</summary>
    public StreamKey? Key { get; init; }

    /// <summary>Returns a strip's key: the alert id for the first lead, with an index suffix for the others.</summary>
    public static string GetStorageKey(string alertId, int leadIndex) =>
        leadIndex == 0 ? alertId : $"{alertId}/{leadIndex}";
}
