using Microsoft.Extensions.Logging;

namespace Biosignal.Cluster;

internal static partial class ClusterLog
{
    [LoggerMessage(100, LogLevel.Information, "Node {Node} has joined the cluster, at {Endpoint}")]
    public static partial void Joined(this ILogger logger, string node, string endpoint);

    [LoggerMessage(101, LogLevel.Warning, "this node is rejoining the cluster: {Cause}")]
    public static partial void JoiningAgain(this ILogger logger, string cause);

    [LoggerMessage(102, LogLevel.Information, "bed {Bed} is taken over from {Node}")]
    public static partial void BedTaken(this ILogger logger, string bed, string node);

    [LoggerMessage(103, LogLevel.Information, "bed {Bed} was handed off")]
    public static partial void BedHandedOver(this ILogger logger, string bed);

    [LoggerMessage(104, LogLevel.Warning, "bed {Bed} failed over to another node while this node was unavailable")]
    public static partial void BedLost(this ILogger logger, string bed);

    // The following events are logged through ThrottledLog.
    [LoggerMessage(110, LogLevel.Warning, "bed {Bed} also has a source on node {Node}; rename one of the two beds")]
    public static partial void BedConflict(this ILogger logger, string bed, string node);

    [LoggerMessage(111, LogLevel.Warning, "bed {Bed}: failed to archive a discharged patient's recordings")]
    public static partial void ArchivingFailed(this ILogger logger, string bed, Exception exception);

    [LoggerMessage(112, LogLevel.Warning, "{Cause}; beds keep running, but failover is unavailable")]
    public static partial void RedisUnavailable(this ILogger logger, string cause);

    [LoggerMessage(113, LogLevel.Warning, "bed {Bed}: the stored undelivered alerts are invalid")]
    public static partial void UndeliveredAlertsInvalid(this ILogger logger, string bed, Exception exception);

    [LoggerMessage(114, LogLevel.Warning, "device discovery failed")]
    public static partial void DiscoveryRejected(this ILogger logger, Exception exception);
}
