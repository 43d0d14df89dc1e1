using System.Diagnostics;

namespace Biosignal.Cluster.Tests.Support;

/// <summary>Debian's Redis on a free loopback port. Automatic snapshots are disabled.</summary>
internal sealed class RedisServer(TempDirectory directory, string? password = null) : IDisposable
{
    private readonly string program = TestPrerequisites.RequireProgram("redis-server");
    private ChildProcess? process;

    public int Port { get; } = ChildProcess.GetFreePort();

    public int BusPort { get; } = ChildProcess.GetFreePort();

    public string Url => $"redis://127.0.0.1:{Port}";

    /// <summary>Divides the slots between two running servers in cluster mode, and joins them.</summary>
    public static async Task FormClusterAsync(RedisServer first, RedisServer second)
    {
        await first.RunCommandAsync("CLUSTER", "ADDSLOTSRANGE", 0, 8191);
        await second.RunCommandAsync("CLUSTER", "ADDSLOTSRANGE", 8192, 16383);
        await first.RunCommandAsync("CLUSTER", "MEET", "127.0.0.1", second.Port, second.BusPort);
        await first.WaitForReplyAsync("cluster_state:ok", "CLUSTER", "INFO");
        await second.WaitForReplyAsync("cluster_state:ok", "CLUSTER", "INFO");
    }

    /// <summary>Starts the server. <paramref name="options"/> override the default arguments.</summary>
    public async Task StartAsync(params object[] options)
    {
        object[] storageArguments = ["--save", "", "--dir", directory.Path];
        process = new ChildProcess(
            program,
            ["--port", Port, "--bind", "127.0.0.1", "--requirepass", password ?? "", .. storageArguments, .. options]);
        await process.WaitForLineAsync("Ready to accept connections");
    }

    /// <summary>Starts a replica of <paramref name="primary"/>, and waits until it is synchronised.</summary>
    public async Task StartReplicaAsync(RedisServer primary)
    {
        await primary.RunCommandAsync("CONFIG", "SET", "repl-diskless-sync-delay", 0);
        await StartAsync(
            "--replicaof", "127.0.0.1", primary.Port, "--masterauth", password ?? "", "--dbfilename", $"{Port}.rdb");
        await process!.WaitForLineAsync("Finished with success");
    }

    /// <summary>Starts a Sentinel that monitors <paramref name="primary"/> as the service "ward".</summary>
    public async Task StartSentinelAsync(RedisServer primary, params string[] configuration)
    {
        string path = directory[$"sentinel-{Port}.conf"];
        await File.WriteAllLinesAsync(
            path,
            [
                $"port {Port}", "bind 127.0.0.1", $"requirepass \"{password}\"",
                $"sentinel monitor ward 127.0.0.1 {primary.Port} 1", "sentinel down-after-milliseconds ward 1000",
                "sentinel failover-timeout ward 5000", .. configuration,
            ]);
        process = new ChildProcess(program, [path, "--sentinel"]);
        await process.WaitForLineAsync("+slave");
    }

    /// <summary>Starts a TLS-only server whose certificate, for 127.0.0.1, chains to redis-root.pem.</summary>
    public Task StartTlsAsync()
    {
        TestCertificate.WriteChain(directory, "redis");
        return StartAsync(
            "--port", 0, "--tls-port", Port, "--tls-auth-clients", "no",
            "--tls-cert-file", directory["redis.pem"], "--tls-key-file", directory["redis.key"]);
    }

    /// <summary>Starts a server in cluster mode that has no slots yet.</summary>
    public Task StartClusterModeAsync() =>
        StartAsync(
            "--cluster-enabled", "yes", "--cluster-port", BusPort, "--cluster-config-file", $"nodes-{Port}.conf",
            "--cluster-node-timeout", 2000, "--cluster-announce-ip", "127.0.0.1");

    /// <summary>Repeats <paramref name="command"/> until its reply contains <paramref name="expectedText"/>.</summary>
    public async Task WaitForReplyAsync(string expectedText, params object[] command)
    {
        var stopwatch = Stopwatch.StartNew();
        while (await RunCommandAsync(command) is var reply && !reply.Contains(expectedText, StringComparison.Ordinal))
        {
            if (stopwatch.Elapsed > TimeSpan.FromSeconds(60))
                throw new TimeoutException($"Expected '{expectedText}' from {command[0]}; found '{reply}'.");
            await Task.Delay(100);
        }
    }

    public async Task<string> RunCommandAsync(params object[] command)
    {
        using var client = new ChildProcess(
            TestPrerequisites.RequireProgram("redis-cli"),
            ["-h", "127.0.0.1", "-p", Port, .. command],
            environment: password is null ? null : new Dictionary<string, string> { ["REDISCLI_AUTH"] = password });
        await client.WaitForExitAsync();
        return string.Join('\n', client.Output);
    }

    public void SendSignal(string name) => process!.SendSignal(name);

    /// <summary>Kills the process, like kill -9.</summary>
    public void Dispose()
    {
        process?.Dispose();
        process = null;
    }
}
