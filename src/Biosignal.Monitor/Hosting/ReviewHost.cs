using System.Net.Sockets;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Web;
using Biosignal.Monitor.Web.Review;
using Biosignal.Recordings;
using Biosignal.Signals;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;

namespace Biosignal.Monitor.Hosting;

/// <summary>Hosts only the review page, with the dashboard's request guards but no ward or broker.</summary>
internal sealed class ReviewHost : IAsyncDisposable
{
    // Stores the login's data protection keys, because a recording's directory may be read-only.
    private readonly DirectoryInfo tempDirectory = Directory.CreateTempSubdirectory("biosignal-review-");
    private WebApplication? app;

    private ReviewHost()
    {
    }

    public string Address => app!.Urls.First() + "/";

    /// <exception cref="InputException">A setting cannot be used, or there is nothing to review.</exception>
    /// <exception cref="IOException">The port cannot be used.</exception>
    public static async Task<ReviewHost> StartAsync(MonitorSettings settings, ReviewSettings review)
    {
        SettingsValidator.Validate(settings);
        var host = new ReviewHost();
        try
        {
            await host.StartServerAsync(settings with { DataDir = host.tempDirectory.FullName }, review);
            return host;
        }
        catch
        {
            await host.DisposeAsync();
            throw;
        }
    }

    public Task WaitForStopAsync(CancellationToken cancellationToken) => app!.WaitForShutdownAsync(cancellationToken);

    public async ValueTask DisposeAsync()
    {
        if (app is not null)
            await app.DisposeAsync();
        tempDirectory.Delete(recursive: true);
    }

    private async Task StartServerAsync(MonitorSettings settings, ReviewSettings review)
    {
        var builder = WebApplication.CreateEmptyBuilder(
            new WebApplicationOptions { ApplicationName = "biosignal", ContentRootPath = AppContext.BaseDirectory });
        builder.Logging.AddServiceLog(settings.Logging);
        builder.Services.AddCore(settings);
        builder.AddWebServer(settings);

        // Overrides the registration for the monitor's own recordings.
        builder.Services.AddSingleton(review);
        app = builder.Build();
        app.UseGuards();
        app.MapPages(app.Services.GetService<Login>(), homePage: "review.html");
        app.MapReview();
        ValidateAndPreload(app.Services, review.Roots);
        try
        {
            await app.StartAsync();
        }
        catch (Exception e) when (e is IOException or SocketException)
        {
            string cause = e.GetBaseException().Message;
            throw new IOException(
                $"review cannot listen on port {settings.Http.Port}: {cause}. Specify another --http-port.",
                e);
        }
    }

    /// <summary>
    /// Validates <paramref name="roots"/>. A single recording is opened immediately, so that its errors are reported at
    /// startup and its analysis starts before the browser connects.
    /// </summary>
    private static void ValidateAndPreload(IServiceProvider services, IReadOnlyList<string> roots)
    {
        var names = services.GetRequiredService<RecordingCatalog>().ListRecordings().Keys;
        string? missingPath =
            roots.FirstOrDefault(path => !Path.Exists(path) && RecordingFormats.ResolvePath(path) is null);
        string root = missingPath ?? roots[0];
        if (names.Count == 0 || missingPath is not null)
        {
            throw new InputException(
                $"{root}: {(Directory.Exists(root) ? "no recording found" : "there is no such file or directory")}.");
        }

        try
        {
            if (names.Count == 1)
                services.GetRequiredService<ReviewSessionCache>().GetOrOpen(names.Single());
        }
        catch (BadHttpRequestException e)
        {
            throw new InputException($"{root}: {e.Message}", e);
        }
    }
}
