using System.Net.Sockets;
using Biosignal.Cluster.State;
using Biosignal.Monitor;
using Biosignal.Monitor.Settings;
using Biosignal.Signals;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using StackExchange.Redis;

namespace Biosignal.Cluster.Silos;

/// <summary>
/// Maintains this node's cluster membership. Orleans terminates the process of a silo that is declared dead, and cannot
/// recover when Redis loses the membership table. In either case this class starts a new silo in a separate host while
/// the beds keep running.
/// </summary>
internal sealed class SiloRunner(
    MonitorSettings settings,
    SiloSetup setup,
    RedisClient redis,
    JoinValidator joinValidator,
    ILogger logger,
    ILoggerFactory loggerFactory,
    ThrottledLog log,
    TimeProvider time)
{
    private static readonly TimeSpan CheckInterval = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan GracefulStopTimeout = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan AbortTimeout = TimeSpan.FromMilliseconds(500);

    private volatile Membership? current;

    /// <summary>Null while this node is not a member.</summary>
    public Membership? Current => current;

    /// <summary>The reason that this node's configuration is incompatible with the cluster, or null.</summary>
    public string? ConfigurationError { get; private set; }

    /// <summary>
    /// Throws if the silo port cannot be bound, which Orleans would only detect later, in the background.
    /// </summary>
    public void CheckPort()
    {
        try
        {
            using var listener = new TcpListener(setup.Endpoint);
            listener.Start();
        }
        catch (SocketException e)
        {
            throw new InputException(
                $"the node cannot listen on port {settings.Cluster.Port}: {e.Message}. Set another --cluster-port.",
                e);
        }
    }

    public Task RunAsync(Action<ISiloBuilder> addServices, CancellationToken stoppingToken) =>
        PeriodicTask.RunAsync(
            CheckInterval,
            "cluster join",
            log,
            () => RunSiloAsync(addServices, stoppingToken),
            stoppingToken);

    private async Task RunSiloAsync(Action<ISiloBuilder> addServices, CancellationToken stoppingToken)
    {
        if (await ReadRedisRunIdAsync() is not { } redisRunId)
            return;
        if (ConfigurationError is not null)
            throw new InvalidOperationException(ConfigurationError);

        var failureHandler = new SiloFailureHandler();
        using var siloCancellation = CancellationTokenSource.CreateLinkedTokenSource(stoppingToken);
        var host = BuildHost(redisRunId, failureHandler, addServices);
        var monitorTask = MonitorMembershipAsync(redisRunId, failureHandler, siloCancellation);
        try
        {
            await host.StartAsync(siloCancellation.Token).WaitAsync(siloCancellation.Token);
            current = new Membership(host.Services, time);
            string endpoint = current.Address.Endpoint.ToString();
            logger.Joined(settings.Id, endpoint);
            await monitorTask;
        }
        catch (OperationCanceledException) when (siloCancellation.IsCancellationRequested)
        {
            // Either the failure handler has recorded a cause, or the node is stopping.
        }
        finally
        {
            current = null;
            await siloCancellation.CancelAsync();
            await monitorTask;
            if (failureHandler.Cause is { } cause && !stoppingToken.IsCancellationRequested)
                logger.JoiningAgain(cause);
            await StopAsync(host, failureHandler.Cause is null ? GracefulStopTimeout : AbortTimeout);
        }
    }

    private static async Task StopAsync(IHost host, TimeSpan timeout)
    {
        using var deadline = new CancellationTokenSource(timeout);
        var stopTask = Task.Run(async () =>
        {
            await using ((IAsyncDisposable)host)
                await host.StopAsync(deadline.Token);
        });
        await stopTask.WaitAsync(timeout + AbortTimeout).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private IHost BuildHost(string redisRunId, SiloFailureHandler failureHandler, Action<ISiloBuilder> addServices)
    {
        var builder = Host.CreateEmptyApplicationBuilder(
            new HostApplicationBuilderSettings { ContentRootPath = AppContext.BaseDirectory });
        builder.UseOrleans(silo =>
        {
            setup.Configure(silo, redisRunId);
            addServices(silo);
        });
        builder.Services
            .AddSingleton<IFatalErrorHandler>(failureHandler)
            .AddSingleton<IHostLifetime, NoOpHostLifetime>();

        // Orleans logs verbose warnings for every failure that it recovers from.
        if (settings.Logging.FrameworkLevel < LogLevel.Warning)
            builder.Services.AddSingleton(loggerFactory);
        return builder.Build();
    }

    private async Task MonitorMembershipAsync(
        string redisRunId,
        SiloFailureHandler failureHandler,
        CancellationTokenSource siloCancellation)
    {
        while (failureHandler.Cause is null && !siloCancellation.IsCancellationRequested)
        {
            await Task.Delay(CheckInterval, siloCancellation.Token)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            if (await ReadRedisRunIdAsync() is { } currentRunId && currentRunId != redisRunId)
            {
                failureHandler.Cause = "Redis has restarted or failed over";
                redis.Database.KeyExpire(
                    SiloSetup.GetMembersKey(redisRunId),
                    TimeSpan.FromMinutes(1),
                    CommandFlags.FireAndForget);
            }
            else if (current is { } member && await IsMissingFromTableAsync(redisRunId, member.Address))
            {
                failureHandler.Cause = "Redis has lost the membership table";
            }
        }

        await siloCancellation.CancelAsync();
    }

    /// <summary>Validates the configuration and returns the Redis run id, or null if Redis is unavailable.</summary>
    private async Task<string?> ReadRedisRunIdAsync()
    {
        try
        {
            ConfigurationError = await joinValidator.GetConfigurationErrorAsync();
            return await redis.ReadRunIdAsync();
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            return null;
        }
    }

    private async Task<bool> IsMissingFromTableAsync(string redisRunId, SiloAddress address)
    {
        try
        {
            return !await redis.Database.HashExistsAsync(SiloSetup.GetMembersKey(redisRunId), address.ToString());
        }
        catch (Exception e) when (RedisClient.IsFailure(e))
        {
            return false;
        }
    }

    /// <summary>Records why the silo must stop. Replaces Orleans's handler, which terminates the process.</summary>
    private sealed class SiloFailureHandler : IFatalErrorHandler
    {
        public string? Cause { get; set; }

        public bool IsUnexpected(Exception exception) => exception is not ThreadAbortException;

        public void OnFatalException(object? sender = null, string? context = null, Exception? exception = null) =>
            Cause = exception is null ? "the other nodes declared it dead" : $"its silo failed: {exception.Message}";
    }

    /// <summary>Ignores Ctrl-C and SIGTERM, which the monitor's host handles.</summary>
    private sealed class NoOpHostLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
