using System.CommandLine;
using System.Reactive.Linq;
using Biosignal.Analysis;
using Biosignal.Analysis.Classification;
using Biosignal.Analysis.Events;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Cli.Live;

internal sealed class ReplayCommand : Command
{
    private const double SliceSeconds = 0.04;
    private const double MessageSeconds = 0.25;

    // Message duration scales with the speed up to this limit, so that the message rate does not throttle a fast
    // replay.
    private const double MaxMessageSeconds = 2;

    private readonly Argument<string> file = new("FILE") { Description = "A recording, in any format that opens." };
    private readonly SpeedOption speed = new();
    private readonly Option<bool> json = new("--json") { Description = "Print every event, as JSON Lines." };
    private readonly Option<string> brokerUrl = new("--to")
    {
        HelpName = "URL",
        Description = "Act as a device: publish the samples to the broker at mqtt://HOST:PORT.",
    };
    private readonly Option<bool> binary = new("--binary")
    {
        Description = "With --to, publish the binary form instead of JSON.",
    };
    private readonly Option<bool> loop = new("--loop") { Description = "Play the recording again and again." };
    private readonly BedOption bed = new("The bed's id. By default the recording's name.");
    private readonly SettingsOption settingsFile = new();
    private readonly ModelOption models = new();
    private readonly RecordingCommandOptions recordingOptions;

    public ReplayCommand()
        : base(
            "replay",
            "Plays a recording as a live bed, or publishes it as a device.\n"
            + "Example: biosignal replay replay-data/synthetic-asystole.hea --speed 5")
    {
        Arguments.Add(file);
        foreach (var option in new Option[] { speed, json, brokerUrl, binary, loop, bed, settingsFile, models })
            Options.Add(option);
        recordingOptions = new RecordingCommandOptions(this);

        SetAction(RunAsync);
    }

    private async Task<int> RunAsync(ParseResult parsed, CancellationToken cancellationToken)
    {
        string? broker = parsed.GetValue(brokerUrl);
        if (broker is null ? parsed.GetValue(binary) : parsed.GetValue(json))
        {
            throw new InputException(
                broker is null
                    ? "--binary applies only with --to."
                    : "--json cannot be combined with --to, because the monitor performs the analysis.");
        }

        var settings = settingsFile.Read(parsed, loaded => broker is null ? loaded : loaded.WithoutBroker());
        double speedFactor = speed.Read(parsed);
        string? bedId = bed.Read(parsed);
        using var recording = Recording.Open(parsed.GetRequiredValue(file), recordingOptions.Read(parsed));
        foreach (string warning in recording.Warnings)
            Console.Error.WriteLine($"warning: {warning}");

        if (broker is not null && recording.Selected.Count > SamplePayload.MaxChannels)
        {
            throw new InputException(
                $"{recording.FilePath}: {recording.Selected.Count} channels are selected, and an MQTT bed accepts "
                    + $"{SamplePayload.MaxChannels}; select fewer with --channel, or use monitor --replay.");
        }

        var replayOptions = new ReplayOptions
        {
            Speed = speedFactor,
            Loop = parsed.GetValue(loop),
            BlockDuration = GetBlockDuration(speedFactor, isPublished: broker is not null),
        };

        // Ctrl-C completes the stream, so that the analysis flushes its pending events.
        var blocks = new RecordingReplay(recording, replayOptions).TakeUntil(cancellationToken);
        if (broker is null)
        {
            var options =
                CreateAnalysisOptions(bedId ?? recording.Name, settings, parsed) with { Start = recording.Start };
            await PrintEventsAsync(
                blocks.Analyze(options),
                parsed.GetValue(json),
                isLive: double.IsFinite(speedFactor));
        }
        else
        {
            await PublishBlocksAsync(
                blocks,
                settings.Mqtt.CreateBrokerAddress(broker),
                bedId ?? Names.Sanitize(recording.Name),
                parsed.GetValue(binary),
                cancellationToken);
        }

        return ExitCodes.Success;
    }

    /// <summary>
    /// Returns the block duration, or null to use the file's native large blocks, which are the fastest to analyse.
    /// </summary>
    private static TimeSpan? GetBlockDuration(double speed, bool isPublished)
    {
        if (!isPublished && !double.IsFinite(speed))
            return null;

        double seconds = (isPublished ? MessageSeconds : SliceSeconds) * Math.Max(1, speed);
        return TimeSpan.FromSeconds(Math.Min(seconds, MaxMessageSeconds));
    }

    private AnalysisOptions CreateAnalysisOptions(string bedId, MonitorSettings settings, ParseResult parsed) => new()
    {
        Bed = bedId,
        Alarms = settings.GetAlarmLimits(bedId),
        MainsHz = settings.GetMainsHz(bedId),
        Models = parsed.GetValue(models) is [_, ..] ? models.Read(parsed) : ModelSet.Load(settings.Models),
    };

    private static async Task PrintEventsAsync(IObservable<BedEvent> events, bool asJson, bool isLive)
    {
        using var output = new StreamWriter(Console.OpenStandardOutput()) { AutoFlush = isLive, NewLine = "\n" };
        await events.ForEachAsync(bedEvent =>
        {
            if (asJson)
                output.WriteLine(bedEvent.ToJson());
            else if (EventFormatter.FormatEvent(bedEvent) is { } text)
                output.WriteLine($"{bedEvent.At,8:F1} s  {text}");
        });
    }

    private static async Task PublishBlocksAsync(
        IObservable<SampleBlock> blocks,
        BrokerAddress address,
        string bedId,
        bool asBinary,
        CancellationToken cancellationToken)
    {
        using var device = new DeviceClient(address, bedId, asBinary)
        {
            OnWarning = warning => Console.Error.WriteLine($"warning: {warning}"),
        };
        await device.ConnectAsync(cancellationToken);
        Console.Error.WriteLine($"Publishing as bed {bedId} to {address}");

        // Sending blocks the replay thread, which provides backpressure: nothing is queued.
        await blocks.ForEachAsync(block => SendBlock(device, block, cancellationToken), CancellationToken.None);
        await device.DisconnectAsync();
    }

    private static void SendBlock(DeviceClient device, SampleBlock block, CancellationToken cancellationToken)
    {
        try
        {
            device.SendAsync(block, cancellationToken).GetAwaiter().GetResult();
        }
        catch (Exception) when (cancellationToken.IsCancellationRequested)
        {
            // Ctrl-C ends the replay, including while the broker is unreachable.
        }
    }
}
