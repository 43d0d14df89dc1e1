using System.Text;
using Biosignal.Mqtt;

namespace Biosignal.Cluster.State;

/// <summary>An alert with a sequence number that is unique across the cluster and identical on every node.</summary>
internal sealed record SharedAlert(long Seq, string Json)
{
    // The sequence number is the Unix time in ms, followed by a random per-node tag of this many bits.
    private const int TagBits = 20;

    public static int GenerateNodeTag() => Random.Shared.Next(1 << TagBits);

    public static long GetNextSeq(long lastSeq, DateTimeOffset now, int tag) =>
        (Math.Max((lastSeq >> TagBits) + 1, now.ToUnixTimeMilliseconds()) << TagBits) + tag;

    public static DateTimeOffset GetTimestamp(OutgoingAlert alert) =>
        DateTimeOffset.FromUnixTimeMilliseconds(alert.Seq >> TagBits);

    public static SharedAlert FromOutgoing(OutgoingAlert alert) => new(alert.Seq, Encoding.UTF8.GetString(alert.Json));

    public OutgoingAlert ToOutgoing(string bed) => new(Seq, bed, Encoding.UTF8.GetBytes(Json));
}
