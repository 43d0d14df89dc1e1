using System.CommandLine;
using System.Runtime.CompilerServices;
using Biosignal.Cluster.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.DependencyInjection;

namespace Biosignal.Cli.Live;

/// <summary>Options that run a monitor as a cluster node.</summary>
internal sealed class ClusterOptions
{
    private readonly Option<string> redis = new("--cluster")
    {
        HelpName = "URL",
        Description = "Be one node of the cluster that uses the Redis at redis://HOST:PORT. It needs --broker.",
    };

    private readonly Option<int?> port = new("--cluster-port")
    {
        HelpName = "PORT",
        Description = "The port on which the other nodes reach this one. By default 11111.",
    };

    public IEnumerable<Option> All => [redis, port];

    /// <summary>
    /// Registers the cluster services. Not inlined, because JIT-compiling it loads the cluster assemblies.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static void AddNode(IServiceCollection services) => services.AddCluster();

    public MonitorSettings Apply(MonitorSettings settings, ParseResult parsed)
    {
        if (parsed.GetValue(redis) is { } url && RedisAddress.Parse(url) is null)
            throw new InputException($"--cluster {RedisAddress.FormatError}");
        if (parsed.GetValue(port) is < 1 or > ushort.MaxValue)
            throw new InputException($"--cluster-port must be from 1 to {ushort.MaxValue}.");
        var cluster = settings.Cluster with
        {
            Redis = parsed.GetValue(redis) ?? settings.Cluster.Redis,
            Port = parsed.GetValue(port) ?? settings.Cluster.Port,
        };
        if (!cluster.IsOn)
        {
            return parsed.GetValue(port) is null
                ? settings
                : throw new InputException("--cluster-port applies only with --cluster.");
        }

        if (settings.Mqtt.Broker is null)
        {
            throw new InputException(
                "a cluster needs a broker that runs independently of its nodes; set --broker or Mqtt.Broker.");
        }

        // The default id gets the port as a suffix, because several nodes may run on one machine.
        string machineId = new MonitorSettings().Id;
        string suffix = $"-{cluster.Port}";
        string id = settings.Id == machineId
            ? machineId[..Math.Min(machineId.Length, Names.MaxLength - suffix.Length)] + suffix
            : settings.Id;
        return settings with { Cluster = cluster, Id = id };
    }
}
