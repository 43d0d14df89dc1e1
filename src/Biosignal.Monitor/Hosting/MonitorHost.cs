using System.Net.Sockets;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Wards;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Hosting;

/// <summary>The running service, on .NET's generic host.</summary>
internal sealed class MonitorHost : IAsyncDisposable
{
    private readonly WebApplication app;

    private MonitorHost(WebApplication app) => this.app = app;

    public IServiceProvider Services => app.Services;

    public Ward Ward => Services.GetRequiredService<Ward>();

    public string DashboardAddress => app.Urls.First() + "/";

    public string BrokerAddress => Services.GetRequiredService<IBroker>().Address;

    /// <param name="settings">The settings, which are validated here regardless of their source.</param>
    /// <param name="configure">Can add or replace services.</param>
    /// <param name="beforeStart">Invoked before any source starts, so that it can subscribe to every event.</param>
    /// <exception cref="Signals.InputException">A setting, model, recording or serial port cannot be used.</exception>
    /// <exception cref="IOException">A port or the data directory cannot be used.</exception>
    public static async Task<MonitorHost> StartAsync(
        MonitorSettings settings,
        Action<IServiceCollection>? configure = null,
        Action<Ward>? beforeStart = null)
    {
        SettingsValidator.Validate(settings);
        var host = new MonitorHost(BuildApplication(settings, configure));
        try
        {
            host.CreateServices();
            beforeStart?.Invoke(host.Ward);
            await host.StartServicesAsync(settings);
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    /// <summary>
    /// Returns at Ctrl-C, SIGTERM or <paramref name="cancellationToken"/>. Disposal then stops the services.
    /// </summary>
    /// <exception cref="IOException">The broker task has failed permanently.</exception>
    public async Task WaitForStopAsync(CancellationToken cancellationToken)
    {
        using var linkedSource =
            CancellationTokenSource.CreateLinkedTokenSource(cancellationToken, app.Lifetime.ApplicationStopping);

        // Yielding frees the thread that delivers the signal.
        await Task.Delay(Timeout.Infinite, linkedSource.Token)
            .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ForceYielding);
        if (Services.GetRequiredService<BrokerService>().ErrorMessage is { } error)
            throw new IOException($"alerts can no longer be sent: {error}");
    }

    public async ValueTask DisposeAsync()
    {
        await using (app)
            await app.StopAsync();
    }

    private static WebApplication BuildApplication(MonitorSettings settings, Action<IServiceCollection>? configure)
    {
        // The empty builder reads no environment variable or file that could open another address.
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ApplicationName = "biosignal", ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.AddServiceLog(settings.Logging);

        // Hosted services start in this order and stop in reverse. The web server is always the last to start.
        builder.Services
            .AddCore(settings)
            .AddStorage(settings)
            .AddBroker()
            .AddWard()
            .AddSources()
            .AddPrometheus()
            .AddSystemdNotifications();
        builder.AddWebServer(settings);
        configure?.Invoke(builder.Services);
        return builder.Build();
    }

    private void CreateServices()
    {
        // Models, files and serial ports are opened first, so that invalid input does not create a data directory.
        Services.GetRequiredService<MonitorInputs>();
        _ = Services.GetServices<IHostedService>();
        app.MapRoutes();
    }

    private async Task StartServicesAsync(MonitorSettings settings)
    {
        try
        {
            await app.StartAsync();
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            // Every other file and port is open by now.
            string cause = e.GetBaseException().Message;
            throw new IOException(
                $"the dashboard cannot listen on port {settings.Http.Port}: {cause}. Specify another --http-port.",
                e);
        }

        string directory = Path.GetFullPath(settings.DataDir);
        var logger = Services.GetRequiredService<ILogger>();
        logger.DashboardListening(DashboardAddress);
        logger.BrokerListening(BrokerAddress);
        logger.DataDirectoryInUse(directory);
        logger.MonitoringStarted();
    }
}
