using System.CommandLine;
using Biosignal.Monitor.Settings;
using Biosignal.Mqtt;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Cli.Live;

internal sealed class MonitorCommand : ServiceCommand
{
    private readonly Option<string> serial = new("--serial")
    {
        HelpName = "PORT",
        Description = "Add a bed that reads a board on this serial port.",
    };
    private readonly Option<string> device = new("--device")
    {
        HelpName = "NAME",
        Description = "The board's profile: a name from `biosignal devices`, or a file.",
    };
    private readonly Option<int?> baud = new("--baud")
    {
        HelpName = "N",
        Description = "The line's speed, where it is not the profile's.",
    };
    private readonly Option<string> replay = new("--replay")
    {
        HelpName = "FILE",
        Description = "Add a bed that plays this recording.",
    };
    private readonly Option<string> topic = new("--topic")
    {
        HelpName = "TOPIC",
        Description = "Add a bed that reads plain numbers on this MQTT topic, at --rate. --channel names a JSON field.",
    };
    private readonly Option<bool> loop = new("--loop") { Description = "Play the recording again and again." };
    private readonly SpeedOption speed = new();
    private readonly BedOption bed = new("The added bed's id. By default the name of its port, recording or topic.");
    private readonly RecordingCommandOptions recordingOptions;

    public MonitorCommand()
        : base(
            "monitor",
            "Runs the service: the beds in the settings, and any device that publishes samples over MQTT.\n"
            + "Example: biosignal monitor --serial /dev/ttyUSB0 --device ad8232 --bed bed-1")
    {
        foreach (var option in new Option[] { serial, device, baud, replay, topic, loop, speed, bed })
            Options.Add(option);
        recordingOptions = new RecordingCommandOptions(this);
    }

    protected override MonitorSettings AddBeds(MonitorSettings settings, ParseResult parsed)
    {
        var port = parsed.GetValue(serial);
        var file = parsed.GetValue(replay);
        var topicName = parsed.GetValue(topic);
        if (new[] { port, file, topicName }.Count(value => value is not null) > 1)
        {
            throw new InputException(
                "--serial, --replay and --topic are mutually exclusive; define additional beds in the settings file.");
        }

        if (port is not null && parsed.GetValue(device) is null)
            throw new InputException("--serial requires --device; `biosignal devices` lists the profiles.");
        ValidateDependents(port is not null, "--serial", "--device", "--baud");
        ValidateDependents(file is not null, "--replay", "--loop", "--speed", "--beats", "--start", "--end", "--zone");
        ValidateDependents((file ?? topicName) is not null, "--replay or --topic", "--unit");
        string? source = port ?? file ?? topicName;
        ValidateDependents(
            source is not null,
            "--serial, --replay or --topic",
            "--bed",
            "--channel",
            "--kind",
            "--rate");
        if (source is null)
            return settings;

        var options = recordingOptions.Read(parsed);
        if (topicName is not null && options.RateHz is null)
            throw new InputException("--topic requires --rate, the device's sample rate in Hz.");
        return settings.WithBed(
            new BedSettings
            {
                Id = bed.Read(parsed)
                    ?? Names.Sanitize(
                        file is not null
                            ? RecordingFormats.GetRecordingName(RecordingFormats.ResolvePath(source) ?? source)
                            : topicName ?? Path.GetFileName(source)),
                Serial = port,
                MustOpen = settings.Beds.Count == 0,
                Device = parsed.GetValue(device),
                Baud = parsed.GetValue(baud),
                Replay = file,
                Topic = topicName,
                Loop = parsed.GetValue(loop),
                Speed = Math.Min(speed.Read(parsed), SettingsValidator.MaxSpeed),
                Channel = options.Channels.Count > 0 ? options.Channels : null,
                Kind = options.Kind is { } kind ? SignalNames.GetName(kind) : null,
                Rate = options.RateHz,
                Unit = options.Unit is { } unit ? SignalNames.GetName(unit) : null,
                Beats = options.BeatsExtension,
                Start = options.Start,
                End = options.End,
                Zone = options.Zone?.Id,
            });

        void ValidateDependents(bool isPresent, string requiredOption, params string[] dependents)
        {
            if (!isPresent
                && Options.FirstOrDefault(option =>
                    dependents.Contains(option.Name) && parsed.GetResult(option) is { Implicit: false })
                    is { } invalidOption)
            {
                throw new InputException($"{invalidOption.Name} applies only with {requiredOption}.");
            }
        }
    }
}
