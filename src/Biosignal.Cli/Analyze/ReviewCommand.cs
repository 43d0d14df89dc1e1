using System.CommandLine;
using System.ComponentModel;
using System.Diagnostics;
using System.Text.Json;
using Biosignal.Cli.Live;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Web.Review;
using Biosignal.Reports.Review;
using Biosignal.Signals;

namespace Biosignal.Cli.Analyze;

internal sealed class ReviewCommand : Command
{
    // The dashboard's default port + 1, so that both can run concurrently.
    private const int DefaultPort = 8081;

    private readonly Argument<string[]> paths = new("PATH")
    {
        Arity = ArgumentArity.OneOrMore,
        Description = "Recordings, or directories: of recordings, a bed's, or a monitor's. Cluster nodes' are joined.",
    };
    private readonly Option<int?> httpPort = new("--http-port")
    {
        HelpName = "PORT",
        Description = $"The page's port. By default {DefaultPort}.",
    };
    private readonly Option<bool> noBrowser = new("--no-browser") { Description = "Only print the address." };
    private readonly SettingsOption settingsFile = new();
    private readonly AnalysisCommandOptions analysisOptions;
    private readonly RecordingCommandOptions recordingOptions;

    public ReviewCommand()
        : base(
            "review",
            "Opens recordings in the browser, to look through, measure and correct.\n"
                + "Example: biosignal review biosignal-data")
    {
        Arguments.Add(paths);
        foreach (var option in new Option[] { httpPort, noBrowser, settingsFile })
            Options.Add(option);
        analysisOptions = new AnalysisCommandOptions(this);
        recordingOptions = new RecordingCommandOptions(this);
        SetAction(RunAsync);
    }

    private static void OpenBrowser(string address)
    {
        // Without a graphical session, a text-mode browser would take over the terminal.
        bool hasDesktop =
            !OperatingSystem.IsLinux()
            || (Environment.GetEnvironmentVariable("DISPLAY") ?? Environment.GetEnvironmentVariable("WAYLAND_DISPLAY"))
                is not null;
        try
        {
            if (hasDesktop && !Console.IsErrorRedirected)
                Process.Start(new ProcessStartInfo(address) { UseShellExecute = true })?.Dispose();
        }
        catch (Win32Exception)
        {
            // No default browser is configured; the URL has already been printed.
        }
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        int port = parsed.GetValue(httpPort) ?? DefaultPort;
        if (port is < 0 or > ushort.MaxValue)
            throw new InputException($"--http-port must be from 0 to {ushort.MaxValue}.");
        string[] roots = parsed.GetRequiredValue(paths);
        if (roots.Contains(""))
            throw new InputException("PATH is empty; expected the path of a recording or a directory.");

        var settings = settingsFile.Read(
            parsed,
            loaded => analysisOptions.Apply(loaded, parsed) with { Http = loaded.Http with { Port = port } });
        var options = recordingOptions.Read(parsed);
        var reviewSettings = new ReviewSettings(roots, analysisOptions.CreateOptionsFactory(parsed, settings))
        {
            ReadOptions = options,
            Subject = analysisOptions.GetSubject(parsed),

            // Not cached with --beats: beat times are fast to analyse, and their file is not one of the signal files.
            CacheKey = options.BeatsExtension is null ? BuildCacheKey(parsed, settings) : null,
        };
        await using var host = await ReviewHost.StartAsync(settings, reviewSettings);
        Console.Error.WriteLine($"Review: {host.Address}");
        if (!parsed.GetValue(noBrowser))
            OpenBrowser(host.Address);
        await host.WaitForStopAsync(cancellationToken);
        return ExitCodes.Success;
    }

    private string BuildCacheKey(ParseResult parsed, MonitorSettings settings) => JsonSerializer.Serialize(new
    {
        MainsHz = analysisOptions.GetMainsHz(parsed) ?? settings.MainsHz,
        settings.Alarms,
        Beds = settings.Beds.Select(bed => new { bed.Id, bed.MainsHz, bed.Alarms }),
        Models = analysisOptions
            .GetModelFiles(parsed, settings)
            .Select(model => $"{model} {ReviewSession.GetFingerprint(model)}"),
    });
}
