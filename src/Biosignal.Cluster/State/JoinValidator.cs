using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;

namespace Biosignal.Cluster.State;

/// <summary>Detects configuration errors that only appear in comparison with the other nodes.</summary>
internal sealed class JoinValidator(RedisClient redis, MonitorSettings settings)
{
    // The node and reach keys have a TTL and must be renewed, so a dead node's id becomes available again.
    private const string Script = """
        redis.call('SETNX', KEYS[1], ARGV[1])
        if redis.call('GET', KEYS[1]) ~= ARGV[1] then return { 'version', redis.call('GET', KEYS[1]) } end
        for i = 2, 3 do
            local other = redis.call('GET', KEYS[i])
            if other and other ~= ARGV[i] then return { i == 2 and 'name' or 'reach', other } end
        end
        for i = 2, 3 do redis.call('SET', KEYS[i], ARGV[i], 'EX', 5) end
        return false
        """;

    private const string SecuredMode = "secured";

    /// <summary>Returns the reason that this node cannot join, or null. Also renews its presence key.</summary>
    public async Task<string?> GetConfigurationErrorAsync()
    {
        if (redis is { IsClusterMode: true, Database.Database: > 0 and var database })
            return $"Redis in cluster mode has only database 0; remove /{database} from the Redis URL.";

        string machine = Environment.MachineName;
        var reply = await redis.Database.ScriptEvaluateAsync(
            Script,
            ["version", $"node:{settings.Id}", "reach"],
            [
                BedState.CurrentVersion,
                $"{machine}:{settings.Cluster.Port}",
                settings.Cluster.IsSecured ? SecuredMode : $"loopback on {machine}",
            ]);
        return (string[]?)reply switch
        {
            ["version", var version] =>
                $"the cluster state in Redis has version {version}, but this program supports version "
                + $"{BedState.CurrentVersion}; update the program or set another Cluster.Name.",
            ["name", var otherValue] =>
                $"Id '{settings.Id}' is already used by the node at {otherValue}; set a unique Id.",
            ["reach", SecuredMode] =>
                "the other nodes use TLS; set Cluster.Certificate, Cluster.CaFile and the Redis password here too.",
            ["reach", var otherValue] =>
                $"the other nodes listen on {otherValue} without TLS. To span machines, set Cluster.Certificate, "
                + "Cluster.CaFile and a Redis password on every node.",
            _ => null,
        };
    }
}
