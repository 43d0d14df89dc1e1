using System.CommandLine;
using System.Globalization;
using Biosignal.Devices;
using Biosignal.Devices.Emulation;
using Biosignal.Devices.Link;
using Biosignal.Devices.Profiles;
using Biosignal.Recordings;
using Biosignal.Signals;

namespace Biosignal.Cli.Devices;

internal sealed class EmulateCommand : Command
{
    // The signal is buffered in memory: this limit is 800 MB, or six days at 360 Hz.
    private const long MaxSamples = 200_000_000;

    // Closing a port may discard the bytes in the driver's transmit buffer.
    private static readonly TimeSpan DrainDelay = TimeSpan.FromMilliseconds(300);

    private readonly Argument<string> file = new("FILE")
    {
        Description = "The recording to send. --channel, --kind and --unit describe it; --rate sets the board's rate.",
    };
    private readonly Option<string> device = new("--device")
    {
        Required = true,
        HelpName = "NAME",
        Description = "A profile from 'biosignal devices', or the path of one.",
    };
    private readonly Option<string> serial = new("--serial")
    {
        Required = true,
        HelpName = "PORT",
        Description = "The port to speak on.",
    };
    private readonly Option<int?> baud = new("--baud")
    {
        HelpName = "N",
        Description = "Overrides the profile's baud rate.",
    };
    private readonly Option<string> speed = new("--speed")
    {
        HelpName = "N|max",
        Description = "Times real time.",
        DefaultValueFactory = _ => "1",
    };
    private readonly Option<bool> loop = new("--loop") { Description = "Start again at the recording's end." };
    private readonly RecordingCommandOptions recordingOptions;

    public EmulateCommand()
        : base(
            "emulate",
            "Act as a serial board, with a recording as its signal.\nExample: "
                + "biosignal emulate replay-data/mitdb-208.hea --device cyton --serial /tmp/board")
    {
        Arguments.Add(file);
        foreach (var option in new Option[] { device, serial, baud, speed, loop })
            Options.Add(option);
        recordingOptions = new RecordingCommandOptions(this);
        SetAction((parsed, cancellationToken) =>
            Task.Run(() => Run(parsed, cancellationToken), CancellationToken.None));
    }

    private static double ParseSpeed(string text) =>
        text == "max" ? double.PositiveInfinity
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double speedFactor)
            && speedFactor > 0 ? speedFactor
        : throw new InputException($"--speed must be a positive number or 'max'; found '{text}'.");

    private static EmulatedSignal ReadSignal(Recording recording, SignalKind boardKind)
    {
        var channel = recording.Selected.FirstOrDefault(selected => selected.Kind == boardKind)
            ?? recording.Selected[0];
        if (channel.Kind == SignalKind.Rr)
            throw new InputException($"{recording.FilePath} contains only beat times; emulate requires a waveform.");

        var samples = new List<float>();
        foreach (var block in recording.ReadBlocks().Where(block => block.Channel == channel))
        {
            if (block.EndIndex > MaxSamples)
            {
                throw new InputException(
                    $"{recording.FilePath} exceeds the emulation limit of {MaxSamples:N0} samples.");
            }
            samples.AddRange(Enumerable.Repeat(float.NaN, (int)Math.Max(0, block.Index - samples.Count)));
            samples.AddRange(block.Samples.Span);
        }

        return new EmulatedSignal(channel, [.. samples]);
    }

    private void Run(ParseResult parsed, CancellationToken cancellationToken)
    {
        string path = parsed.GetRequiredValue(file);
        string port = parsed.GetRequiredValue(serial);
        string name = parsed.GetRequiredValue(device);
        double speedFactor = ParseSpeed(parsed.GetRequiredValue(speed));
        var profile = DeviceProfiles.Load(name);
        var options = recordingOptions.Read(parsed);

        // If the file declares no sample rate, --rate applies to the file. It then also applies to the board only for
        // the text protocol, which has no fixed rate.
        bool rateAppliesToFile = options.RateHz is not null && !DeclaresSampleRate(path, options);
        using var recording = Recording.Open(path, rateAppliesToFile ? options : options with { RateHz = null });
        var overrides = new DeviceOverrides(
            RateHz: rateAppliesToFile && profile.Protocol != "text" ? null : options.RateHz,
            Baud: parsed.GetValue(baud));
        profile = DeviceProfiles.Validate(overrides.ApplyTo(profile) with { Channels = profile.Channels }, name);

        var signal = ReadSignal(recording, profile.Channels.First(channel => channel.Kind != SignalKind.Other).Kind);
        foreach (string warning in recording.Warnings)
            Console.Error.WriteLine($"warning: {warning}");

        using var link = SerialPortLink.Open(port, profile);
        Console.Error.WriteLine(
            $"Emulating {profile.Name} on {port}: "
                + $"{signal.DurationSeconds:0} s of '{signal.Channel.Name}' at {profile.RateHz} Hz.");
        var clock = new Clock();
        var board = ProtocolCatalog.CreateProtocol(profile).CreateBoard(profile);
        new Emulator(board, signal) { Speed = speedFactor, IsLooping = parsed.GetValue(loop) }.Run(
            link,
            clock,
            cancellationToken);
        clock.Wait(DrainDelay, cancellationToken);
    }

    private static bool DeclaresSampleRate(string path, RecordingOptions options)
    {
        using var recording = Recording.Inspect(path, options with { RateHz = null });
        return recording.Channels.Any(channel => channel.RateHz > 0);
    }
}
