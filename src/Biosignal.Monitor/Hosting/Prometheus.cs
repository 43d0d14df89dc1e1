using System.Text;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Mqtt;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using OpenTelemetry;
using OpenTelemetry.Metrics;

namespace Biosignal.Monitor.Hosting;

/// <summary>Exports the service's instruments at /metrics, without scope or target labels.</summary>
internal static class Prometheus
{
    public static IServiceCollection AddPrometheus(this IServiceCollection services) =>
        services.AddSingleton(provider =>
            CreateExporter(provider));

    public static IEndpointConventionBuilder MapMetrics(this IEndpointRouteBuilder routes) =>
        routes.MapPrometheusScrapingEndpoint(
            "/metrics",
            meterProvider: null,
            configureBranchedPipeline: branch => branch.Use(RemoveEmptyLabelSets),
            optionsName: null);

    /// <summary>
    /// Rewrites the exporter's "name{} 1" as "name 1". Prometheus accepts both, but scripts that match text do not.
    /// </summary>
    private static async Task RemoveEmptyLabelSets(HttpContext context, RequestDelegate export)
    {
        // Without these headers the response is always uncompressed text in format version 0.0.4.
        context.Request.Headers.Remove("Accept");
        context.Request.Headers.Remove("Accept-Encoding");
        var body = context.Response.Body;
        using var buffer = new MemoryStream();
        context.Response.Body = buffer;
        try
        {
            await export(context);
        }
        finally
        {
            context.Response.Body = body;
        }

        string text = Encoding.UTF8.GetString(buffer.ToArray()).Replace("{} ", " ", StringComparison.Ordinal);
        await context.Response.WriteAsync(text, context.RequestAborted);
    }

    private static MeterProvider CreateExporter(IServiceProvider provider)
    {
        var metrics = provider.GetRequiredService<ServiceMetrics>();
        var exporter = Sdk.CreateMeterProviderBuilder()
            .AddMeter(ServiceMetrics.MeterName)

            // Another host in the same process has a meter of the same name.
            .AddView(instrument => instrument.Meter == metrics.Meter ? null : MetricStreamConfiguration.Drop)
            .AddPrometheusExporter(options =>
            {
                options.ScopeInfoEnabled = false;
                options.TargetInfoEnabled = false;
                options.ScrapeResponseCacheDurationMilliseconds = 0;
            })
            .Build();
        metrics.InitializeCounters();
        AddGauges(
            metrics,
            provider.GetRequiredService<Ward>(),
            provider.GetRequiredService<EventPublisher>(),
            provider.GetRequiredService<AlertJournal>());
        return exporter;
    }

    private static void AddGauges(ServiceMetrics metrics, Ward ward, EventPublisher publisher, AlertJournal journal)
    {
        metrics.AddGauge("beds", "Beds being monitored.", () => ward.Count);
        metrics.AddGauge("alarms_active", "Alarms in the beds' active lists.", () =>
            ward.Beds.Sum(bed => bed.Alarms.Active.Length));
        metrics.AddGauge("wait_seconds", "How long samples now wait for a thread.", () => ward.Load.Wait.TotalSeconds);
        metrics.AddGauge("falling_behind", "1 while new beds are refused for lack of time.", () =>
            ward.Load.IsOverloaded ? 1 : 0);
        metrics.AddGauge("broker_connected", "1 while the broker can be reached.", () =>
            publisher.IsConnected ? 1 : 0);
        metrics.AddGauge("outbox_messages", "Alerts and retained messages that await the broker.", () =>
            journal.BrokerCursor.GetPendingAlerts().Length + journal.Retained.PendingCount);
        metrics.AddGauge("resident_memory_bytes", "The process's working set.", () => Environment.WorkingSet);
        metrics.AddGauge("processor_seconds", "Processor time used so far.", () =>
            Environment.CpuUsage.TotalTime.TotalSeconds);
    }
}
