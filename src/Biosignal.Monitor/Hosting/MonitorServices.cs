using Biosignal.Analysis;
using Biosignal.Monitor.Broker;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Hosting;

/// <summary>Registers the monitor's services. The container disposes them in reverse order of creation.</summary>
internal static class MonitorServices
{
    public static IServiceCollection AddCore(this IServiceCollection services, MonitorSettings settings) => services
        .AddLogging()
        .AddMetrics()
        .AddSingleton(settings)
        .AddSingleton<LiveSettings>()
        .AddSingleton(TimeProvider.System)
        .AddSingleton(provider => provider.GetRequiredService<ILoggerFactory>().CreateLogger(LogMessages.Category))
        .AddSingleton<ThrottledLog>()
        .AddSingleton<ServiceMetrics>()
        .AddSingleton<MonitorInputs>();

    public static IServiceCollection AddStorage(this IServiceCollection services, MonitorSettings settings)
    {
        if (settings.Storage.Record)
            services.AddSingleton<BdfRecorder>();
        return services
            .AddSingleton<DataDirectory>()
            .AddSingleton<Retention>()
            .AddSingleton<AlertJournal>()
            .AddSingleton(provider => provider.GetRequiredService<AlertJournal>().States)
            .AddSingleton<EventStore>()
            .AddSingleton<RecordingArchiver>()
            .AddSingleton<StorageStatus>()
            .AddSingleton(new HistoryReader(settings.DatabaseDir))
            .AddHostedSingleton<Housekeeping>();
    }

    public static IServiceCollection AddBroker(this IServiceCollection services) => services
        .AddSingleton<BrokerSession>()
        .AddSingleton(CreateBroker)
        .AddSingleton(CreatePublisher)
        .AddSingleton<RejectionReporter>()
        .AddSingleton<MessageRouter>()
        .AddSingleton(CreateDeliveryCheck)
        .AddHostedSingleton<BrokerService>();

    public static IServiceCollection AddWard(this IServiceCollection services) =>
        services
            .AddSingleton(provider => provider.GetRequiredService<MonitorInputs>().SharedOptions)
            .AddSingleton<Analyzer>(Pipeline.Analyze)
            .AddSingleton(provider => new BedWorkerPool(
                BedWorkerPool.DefaultThreadCount,
                provider.GetRequiredService<TimeProvider>()))
            .AddSingleton(provider => provider.GetRequiredService<MonitorInputs>().Sources)
            .AddSingleton<IBedOwnership, LocalBedOwnership>()
            .AddSingleton<BedPipeline>()
            .AddSingleton<BedDischarge>()
            .AddSingleton<BedFactory>()
            .AddSingleton<Ward>()
            .AddHostedSingleton<WardSupervisor>();

    public static IServiceCollection AddSources(this IServiceCollection services) =>
        services.AddHostedService<SourceService>();

    /// <summary>Reloads the settings file on change, unless <paramref name="source"/> is null.</summary>
    public static IServiceCollection AddSettingsReloader(this IServiceCollection services, SettingsSource? source) =>
        source is null ? services : services.AddSingleton(source).AddHostedSingleton<SettingsReloader>();

    /// <summary>Registers a hosted service that can also be resolved as a singleton.</summary>
    private static IServiceCollection AddHostedSingleton<T>(this IServiceCollection services)
        where T : class, IHostedService =>
        services.AddSingleton<T>().AddHostedService(provider => provider.GetRequiredService<T>());

    private static DeliveryCheck CreateDeliveryCheck(IServiceProvider provider)
    {
        var publisher = provider.GetRequiredService<EventPublisher>();
        var broker = provider.GetRequiredService<IBroker>();
        return () => publisher.IsConnected && broker.ErrorMessage is null;
    }

    private static IBroker CreateBroker(IServiceProvider provider) =>
        provider.GetRequiredService<MonitorInputs>().ExternalBrokerAddress is { } address
            ? ActivatorUtilities.CreateInstance<ExternalBroker>(provider, address)
            : ActivatorUtilities.CreateInstance<EmbeddedBroker>(provider);

    private static EventPublisher CreatePublisher(IServiceProvider provider)
    {
        var metrics = provider.GetRequiredService<ServiceMetrics>();
        var log = provider.GetRequiredService<ThrottledLog>();
        var journal = provider.GetRequiredService<AlertJournal>();
        return new EventPublisher(
            journal.BrokerCursor,
            journal.Retained,
            onDropped: () => metrics.CountDroppedEvents("mqtt"),
            warn: log.PublishRejected);
    }
}
