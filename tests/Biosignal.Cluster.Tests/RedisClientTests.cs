using Biosignal.Cluster.State;
using Biosignal.Monitor.Settings;

namespace Biosignal.Cluster.Tests;

/// <summary>Tests the connection against real servers, without starting nodes.</summary>
public sealed class RedisClientTests : IDisposable
{
    private static readonly TimeSpan RecoveryTimeout = TimeSpan.FromSeconds(30);

    private readonly TempDirectory directory = new();
    private readonly List<IDisposable> resources = [];

    public void Dispose()
    {
        resources.ForEach(resource => resource.Dispose());
        directory.Dispose();
    }

    [Theory]
    [InlineData("redis://host", "host:6379", null, null, 0, null)]
    [InlineData("redis://secret@host:1/", "host:1", null, "secret", 0, null)]
    [InlineData("REDISS://u:p%40:w@[::1]:2/15", "::1:2", "u", "p@:w", 15, null)]
    [InlineData("redis://:p@a,b:3/0?serviceName=ward", "a:26379 b:3", null, "p", 0, "ward")]
    public void ParseAddress_ValidUrl_ReturnsParts(
        string url,
        string endpoints,
        string? user,
        string? password,
        int database,
        string? serviceName)
    {
        var address = RedisAddress.Parse(url)!;
        Assert.Equal(endpoints, string.Join(' ', address.Endpoints.Select(item => $"{item.Host}:{item.Port}")));
        Assert.Equal(
            (user, password, database, serviceName),
            (address.User, address.Password?.Reveal(), address.Database, address.ServiceName));
    }

    [Theory]
    [InlineData("host:6379")]
    [InlineData("redis://")]
    [InlineData("redis://host:0")]
    [InlineData("redis://host:70000")]
    [InlineData("redis://host,")]
    [InlineData("redis://host/-1")]
    [InlineData("redis://host/99999999999")]
    [InlineData("redis://host?serviceName=")]
    [InlineData("redis://host?ssl=true")]
    public void ParseAddress_InvalidUrl_ReturnsNull(string url) => Assert.Null(RedisAddress.Parse(url));

    [Fact]
    public async Task Connect_DatabaseNumber_UsesThatDatabaseOrReportsIt()
    {
        var server = CreateServer();
        await server.StartAsync();
        await ClaimBedAsync(Connect($"{server.Url}/3"), "bed");
        Assert.Equal("bed", await server.RunCommandAsync("-n", 3, "HKEYS", "biosignal:holders"));
        Assert.Equal("0", await server.RunCommandAsync("DBSIZE"));

        Assert.Contains("database", await GetErrorAsync(Connect($"{server.Url}/99")), StringComparison.Ordinal);
        Assert.Equal("0", await server.RunCommandAsync("DBSIZE"));
    }

    [Fact]
    public async Task Claim_PrimaryDemotedBehindOneAddress_ReachesNewPrimary()
    {
        var (primary, replica) = await StartReplicatedPairAsync();
        using var proxy = new TcpProxy(primary.Port);
        var client = Connect($"redis://127.0.0.1:{proxy.Port}");
        await ClaimBedAsync(client, "before");
        string runId = await client.ReadRunIdAsync();

        await replica.RunCommandAsync("REPLICAOF", "NO", "ONE");
        await primary.RunCommandAsync("REPLICAOF", "127.0.0.1", replica.Port);

        // The address moves only after the client has reconnected to the demoted server.
        for (int i = 0; i < 2; i++)
        {
            await primary.RunCommandAsync("CONFIG", "RESETSTAT");
            await WaitUntilAsync(async () => await GetErrorAsync(client) is not null
                && (await primary.RunCommandAsync("INFO", "commandstats")).Contains("quit", StringComparison.Ordinal));
        }

        proxy.TargetPort = replica.Port;
        await ClaimBedAsync(client, "after");
        Assert.Equal("1", await replica.RunCommandAsync("HEXISTS", "biosignal:holders", "after"));
        Assert.NotEqual(runId, await client.ReadRunIdAsync());
    }

    [Fact]
    public async Task Claim_PrimarySuspendedBehindOneAddress_ReachesNewPrimary()
    {
        var (primary, replica) = await StartReplicatedPairAsync();
        using var proxy = new TcpProxy(primary.Port);
        var client = Connect($"redis://127.0.0.1:{proxy.Port}");
        await ClaimBedAsync(client, "before");

        primary.SendSignal("STOP");
        await replica.RunCommandAsync("REPLICAOF", "NO", "ONE");
        proxy.TargetPort = replica.Port;

        await ClaimBedAsync(client, "after");
        Assert.Equal("1", await replica.RunCommandAsync("HEXISTS", "biosignal:holders", "after"));
    }

    [Fact]
    public async Task Claim_SentinelDemotesRunningPrimary_ReachesNewPrimary()
    {
        var (primary, replica) = await StartReplicatedPairAsync();
        var sentinel = CreateServer();
        await sentinel.StartSentinelAsync(primary);
        var client = Connect($"{sentinel.Url}?serviceName=ward");
        await ClaimBedAsync(client, "before");

        await sentinel.WaitForReplyAsync("OK", "SENTINEL", "FAILOVER", "ward");
        await replica.WaitForReplyAsync("master", "ROLE");

        await WaitUntilAsync(async () => await GetErrorAsync(client, "after") is null
            && await replica.RunCommandAsync("HEXISTS", "biosignal:holders", "after") == "1");
    }

    [Theory]
    [InlineData("KILL", null, null)]
    [InlineData("STOP", "secret", null)]
    [InlineData("KILL", "other", "other")]
    public async Task Claim_SentinelStartsLateThenPrimaryFails_ReachesEachPrimary(
        string signal,
        string? sentinelPassword,
        string? configuredPassword)
    {
        var (primary, replica) = await StartReplicatedPairAsync("secret");
        var sentinel = CreateServer(sentinelPassword);
        var client = Connect(
            $"redis://:secret@127.0.0.1:{CreateServer().Port},127.0.0.1:{sentinel.Port}/2?serviceName=ward",
            new() { SentinelPassword = configuredPassword is null ? null : new Secret(configuredPassword) });
        await sentinel.StartSentinelAsync(primary, "sentinel auth-pass ward secret");
        await ClaimBedAsync(client, "before");

        primary.SendSignal(signal);
        await ClaimBedAsync(client, "after");
        Assert.Equal("1", await replica.RunCommandAsync("-n", 2, "HEXISTS", "biosignal:holders", "after"));
    }

    [Fact]
    public async Task Claim_ClusterModeStartsLate_UsesHashTagAndOneRunId()
    {
        var (first, second) = (CreateServer(), CreateServer());
        var client = Connect(first.Url);
        await Task.WhenAll(first.StartClusterModeAsync(), second.StartClusterModeAsync());
        await RedisServer.FormClusterAsync(first, second);

        await ClaimBedAsync(client, "bed");
        Assert.Equal("bed", await first.RunCommandAsync("-c", "HKEYS", "{biosignal}:holders"));
        string runId = await client.ReadRunIdAsync();
        for (int i = 0; i < 10; i++)
            Assert.Equal(runId, await client.ReadRunIdAsync());

        string? error = await new JoinValidator(Connect($"{first.Url}/1"), new()).GetConfigurationErrorAsync();
        Assert.Contains("only database 0", error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("127.0.0.1", "redis", "ward", true)]
    [InlineData("127.0.0.1", null, "redis", true)]
    [InlineData("127.0.0.1", null, "ward", false)]
    [InlineData("127.0.0.1", null, null, false)]
    [InlineData("127.0.0.1", "ward", "redis", false)]
    [InlineData("localhost", "redis", null, false)]
    [InlineData("localhost", null, "redis", false)]
    public async Task Connect_Tls_RequiresTrustedRootAndHostName(
        string host,
        string? redisCa,
        string? nodeCa,
        bool isAccepted)
    {
        TestCertificate.WriteChain(directory, "ward");
        var server = CreateServer();
        await server.StartTlsAsync();
        var client = Connect(
            $"rediss://{host}:{server.Port}",
            new()
            {
                RedisCaFile = redisCa is null ? null : directory[$"{redisCa}-root.pem"],
                CaFile = nodeCa is null ? null : directory[$"{nodeCa}-root.pem"],
            });

        if (isAccepted)
            await ClaimBedAsync(client, "bed");
        else
            await WaitUntilAsync(async () => (await GetErrorAsync(client))!.Contains("certificate"));
    }

    private static async Task<string?> GetErrorAsync(RedisClient client, string bed = "probe")
    {
        try
        {
            await new BedStore(client, TimeProvider.System).ClaimAsync(bed, new BedOwner(0, "a", false), force: true);
            return null;
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            return RedisClient.FormatError(e);
        }
    }

    private static async Task ClaimBedAsync(RedisClient client, string bed)
    {
        string? error = null;
        await WaitUntilAsync(async () => (error = await GetErrorAsync(client, bed)) is null, () => error);
    }

    private static async Task WaitUntilAsync(Func<Task<bool>> condition, Func<string?>? getLastError = null)
    {
        long startTimestamp = TimeProvider.System.GetTimestamp();
        while (!await condition())
        {
            if (TimeProvider.System.GetElapsedTime(startTimestamp) > RecoveryTimeout)
                throw new TimeoutException(getLastError?.Invoke());
            await Task.Delay(100);
        }
    }

    private RedisServer CreateServer(string? password = null)
    {
        var server = new RedisServer(directory, password);
        resources.Add(server);
        return server;
    }

    private async Task<(RedisServer Primary, RedisServer Replica)> StartReplicatedPairAsync(string? password = null)
    {
        var (primary, replica) = (CreateServer(password), CreateServer(password));
        await primary.StartAsync();
        await replica.StartReplicaAsync(primary);
        return (primary, replica);
    }

    private RedisClient Connect(string url, ClusterSettings? settings = null)
    {
        var client = new RedisClient(new MonitorSettings { Cluster = (settings ?? new()) with { Redis = url } });
        resources.Insert(0, client);
        return client;
    }
}
