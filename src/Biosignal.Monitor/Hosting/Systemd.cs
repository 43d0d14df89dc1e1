using System.Globalization;
using System.Net.Sockets;
using Biosignal.Monitor.Wards;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Hosting.Systemd;

namespace Biosignal.Monitor.Hosting;

/// <summary>Sends systemd the ready, stopping and watchdog notifications.</summary>
internal static class Systemd
{
    /// <summary>
    /// Registers the notifier. Unlike AddSystemd, it does not change the log format and depends only on NOTIFY_SOCKET.
    /// </summary>
    public static IServiceCollection AddSystemdNotifications(this IServiceCollection services)
    {
        var notifier = new SystemdNotifier();
        if (!notifier.IsEnabled)
            return services;

        services.AddSingleton<ISystemdNotifier>(notifier).AddSingleton<IHostLifetime, SystemdLifetime>();
        if (GetWatchdogTimeout() is { } timeout)
        {
            services.AddHostedService(provider =>
                ActivatorUtilities.CreateInstance<SystemdWatchdog>(provider, timeout));
        }
        return services;
    }

    /// <summary>Returns the unit's WatchdogSec, or null if it is unset or applies to another process.</summary>
    private static TimeSpan? GetWatchdogTimeout()
    {
        static long? ReadVariable(string name) =>
            long.TryParse(Environment.GetEnvironmentVariable(name), CultureInfo.InvariantCulture, out long value)
                ? value
                : null;

        bool isForThisProcess = ReadVariable("WATCHDOG_PID") is not { } processId || processId == Environment.ProcessId;
        return isForThisProcess && ReadVariable("WATCHDOG_USEC") is > 0 and long microseconds
            ? TimeSpan.FromMicroseconds(microseconds)
            : null;
    }
}

/// <summary>
/// Sends keep-alives while the ward supervisor is running. A broker outage or a full disk does not stop them, because a
/// restart would fix neither.
/// </summary>
internal sealed class SystemdWatchdog(
    TimeSpan timeout,
    ISystemdNotifier notifier,
    WardSupervisor supervisor,
    TimeProvider time,
    ThrottledLog log) : BackgroundService
{
    private static readonly ServiceState KeepAlive = new("WATCHDOG=1");

    public void SendKeepAlive()
    {
        try
        {
            if (supervisor.IsAlive)
                notifier.Notify(KeepAlive);
        }
        catch (SocketException e)
        {
            log.OperationFailed("notifying systemd", e);
        }
    }

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        // Half the timeout, as systemd recommends, clamped to the timer's range.
        double intervalMs = Math.Clamp(timeout.TotalMilliseconds / 2, 1, int.MaxValue);
        using var timer = new PeriodicTimer(TimeSpan.FromMilliseconds(intervalMs), time);
        do
            SendKeepAlive();
        while (await timer.WaitForNextTickAsync(stoppingToken));
    }
}
