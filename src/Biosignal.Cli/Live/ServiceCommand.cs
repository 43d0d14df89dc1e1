using System.CommandLine;
using Biosignal.Monitor.Hosting;
using Biosignal.Monitor.Settings;
using Biosignal.Monitor.Storage;
using Biosignal.Mqtt;
using Biosignal.Signals;

namespace Biosignal.Cli.Live;

/// <summary>A command that runs the service until Ctrl-C or SIGTERM.</summary>
internal abstract class ServiceCommand : Command
{
    private readonly SettingsOption settingsFile = new();
    private readonly Option<int?> httpPort = new("--http-port")
    {
        HelpName = "PORT",
        Description = "The dashboard's port. By default 8080.",
    };
    private readonly Option<int?> mqttPort = new("--mqtt-port")
    {
        HelpName = "PORT",
        Description = "The embedded broker's port. By default 1883.",
    };
    private readonly Option<string> broker = new("--broker")
    {
        HelpName = "URL",
        Description = "Use the broker at mqtt://HOST:PORT or mqtts://HOST:PORT instead of the embedded one.",
    };
    private readonly Option<string> dataDirectory = new("--data-dir")
    {
        HelpName = "DIR",
        Description = "Where events and recordings are kept. By default biosignal-data.",
    };
    private readonly Option<bool> quiet = new("--quiet")
    {
        Description = "Print alerts only, without heart rates and epochs.",
    };
    private readonly ModelOption models = new();
    private readonly ClusterOptions cluster = new();

    protected ServiceCommand(string name, string description)
        : base(name, description)
    {
        Option[] options = [settingsFile, httpPort, mqttPort, broker, .. cluster.All, dataDirectory, quiet, models];
        foreach (var option in options)
            Options.Add(option);
        SetAction(RunAsync);
    }

    /// <summary>Returns <paramref name="settings"/> with the beds specified on the command line added.</summary>
    protected abstract MonitorSettings AddBeds(MonitorSettings settings, ParseResult parsed);

    private static int? GetPort(ParseResult parsed, Option<int?> option) =>
        parsed.GetValue(option) is < 0 or > ushort.MaxValue
            ? throw new InputException($"{option.Name} must be from 0 to {ushort.MaxValue}.")
            : parsed.GetValue(option);

    private MonitorSettings ApplyOptions(MonitorSettings settings, ParseResult parsed)
    {
        if (parsed.GetValue(broker) is { } url && BrokerAddress.GetValidationError(url) is { } errorMessage)
            throw new InputException($"--broker {errorMessage}");
        if (parsed.GetValue(dataDirectory) is "")
            throw new InputException("--data-dir is empty; expected a directory path.");

        return settings with
        {
            DataDir = parsed.GetValue(dataDirectory) ?? settings.DataDir,
            Models = parsed.GetValue(models) is [_, ..] modelPaths ? modelPaths : settings.Models,
            Http = settings.Http with { Port = GetPort(parsed, httpPort) ?? settings.Http.Port },
            Mqtt = settings.Mqtt with
            {
                Port = GetPort(parsed, mqttPort) ?? settings.Mqtt.Port,
                Broker = parsed.GetValue(broker) ?? settings.Mqtt.Broker,
            },
        };
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        MonitorSettings LoadSettings() =>
            settingsFile.Read(parsed, loaded => cluster.Apply(AddBeds(ApplyOptions(loaded, parsed), parsed), parsed));

        // The file's change stamp is captured before the file is read, so that no modification is missed.
        string path = parsed.GetValue(settingsFile) ?? SettingsFile.DefaultName;
        var source = File.Exists(path) ? new SettingsSource(path, LoadSettings) : null;
        var settings = LoadSettings();
        if (settings.Cluster.IsOn)
            settings = NodeDirectory.AssignDatabaseDirectory(settings);
        using var output = new LinePrinter(Console.Out);
        await using var host = await MonitorHost.StartAsync(
            settings,
            services =>
            {
                services.AddSettingsReloader(source);
                if (settings.Cluster.IsOn)
                    ClusterOptions.AddNode(services);
            },
            ward => ward.Subscribe(new WardView(ward, output, alertsOnly: parsed.GetValue(quiet)).PrintEvent));
        await host.WaitForStopAsync(cancellationToken);
        return ExitCodes.Success;
    }
}
