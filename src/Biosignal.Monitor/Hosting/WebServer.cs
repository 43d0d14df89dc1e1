using System.Net;
using System.Net.Sockets;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Monitor.Wards;
using Biosignal.Monitor.Web;
using Biosignal.Monitor.Web.Review;
using Biosignal.Mqtt;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Hosting;

/// <summary>Configures Kestrel's endpoints and the HTTP routes.</summary>
internal static class WebServer
{
    private const int MaxRequestBytes = 16 * 1024;

    // Applies to requests in progress. The other services have their own timeouts.
    private static readonly TimeSpan ShutdownTimeout = TimeSpan.FromSeconds(2);

    public static void AddWebServer(this WebApplicationBuilder builder, MonitorSettings settings)
    {
        var http = settings.Http;
        var certificate = http.LoadCertificate();
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.AddServerHeader = false;
            kestrel.Limits.MaxRequestBodySize = MaxRequestBytes;
            foreach (var address in GetListenAddresses(http))
            {
                kestrel.Listen(address, http.Port, listen =>
                    _ = certificate is null ? listen : listen.UseHttps(CreateTlsOptions(certificate)));
            }
        });

        if (http.Users.Count > 0)
            builder.Services.AddSingleton(_ => new Login(http.Users, settings.DataDir));
        builder.Services
            .Configure<HostOptions>(host => host.ShutdownTimeout = ShutdownTimeout)
            .AddRouting()
            .AddApiDocument()
            .AddSingleton<RequestGuard>()
            .AddSingleton<WardApi>()
            .AddSingleton<IWardView, LocalWardView>()
            .AddReview(CreateLiveReviewSettings)
            .AddSingleton<HealthCheck>();
    }

    public static void UseGuards(this WebApplication app)
    {
        app.UseWebSockets();
        app.Use(CollapseSlashes);
        app.UseRouting();
        app.UseMiddleware<RequestGuard>();

        // For example the cluster's middleware, which forwards an authorized request to the node that owns the bed.
        foreach (var middleware in app.Services.GetServices<IMiddleware>())
            app.Use(middleware.InvokeAsync);
    }

    public static void MapRoutes(this WebApplication app)
    {
        app.UseGuards();
        app.MapPages(app.Services.GetService<Login>());
        app.MapApi(app.Services.GetRequiredService<WardApi>());
        var library = app.Services.GetRequiredService<ReviewSessionCache>();
        new ControlApi(app.Services.GetRequiredService<Ward>(), library.Evict).MapRoutes(app);
        app.MapReview();
        app.MapOpenApi();
        app.MapMetrics().WithMetadata(new AllowAnyHostMetadata());
        app.MapGroup("").AllowAnonymous().MapGetAndHead("/healthz", CheckHealth)
            .WithMetadata(new AllowAnyHostMetadata())
            .WithOperationInfo("health", "200 with ok, or 503 with a line for each fault. It needs no login.")
            .Produces<string>(StatusCodes.Status200OK, "text/plain")
            .Produces<string>(StatusCodes.Status503ServiceUnavailable, "text/plain");
    }

    private static ReviewSettings CreateLiveReviewSettings(IServiceProvider services) =>
        new(
            [BdfRecorder.GetRecordingsDirectory(services.GetRequiredService<MonitorSettings>().DataDir)],
            bed => services.GetRequiredService<BedFactory>().GetAnalysisOptions(bed))
        {
            IsLive = true,
        };

    private static HttpsConnectionAdapterOptions CreateTlsOptions(PemCertificate certificate) =>
        new() { ServerCertificate = certificate.Leaf, ServerCertificateChain = certificate.Intermediates };

    /// <summary>
    /// Collapses repeated slashes: a script that appends "/api/beds" to the printed address requests "//api/beds".
    /// </summary>
    private static Task CollapseSlashes(HttpContext context, RequestDelegate next)
    {
        if (context.Request.Path.Value is { } path && path.Contains("//", StringComparison.Ordinal))
        {
            context.Request.Path = new PathString(
                "/" + string.Join('/', path.Split('/', StringSplitOptions.RemoveEmptyEntries)));
        }
        return next(context);
    }

    private static IResult CheckHealth(HealthCheck health)
    {
        string[] errors = [.. health.GetErrors()];
        int status = errors.Length == 0 ? StatusCodes.Status200OK : StatusCodes.Status503ServiceUnavailable;
        return Results.Text(string.Join('\n', errors.DefaultIfEmpty("ok")) + "\n", statusCode: status);
    }

    /// <summary>
    /// Returns the addresses to bind. The IPv6 wildcard also accepts IPv4, and port 0 can be bound on only one address.
    /// </summary>
    private static IPAddress[] GetListenAddresses(HttpSettings http)
    {
        IPAddress[] available = [.. http.Addresses.Where(IsAvailable)];
        if (available is [_, var any] && any.Equals(IPAddress.IPv6Any))
            return [any];
        return http.Port == 0 ? available[..1] : available;
    }

    /// <summary>Containers often have IPv6 in the kernel but no ::1.</summary>
    private static bool IsAvailable(IPAddress address, int index)
    {
        try
        {
            using var probe = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(new IPEndPoint(address, 0));
            return true;
        }
        catch (SocketException)
        {
            return index == 0;
        }
    }
}
