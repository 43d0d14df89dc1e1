using System.CommandLine;
using Biosignal.Devices;
using Biosignal.Devices.Link;
using Biosignal.Signals;

namespace Biosignal.Cli.Devices;

internal static class DevicesCommand
{
    public static Command Create()
    {
        var name = new Argument<string?>("NAME")
        {
            Arity = ArgumentArity.ZeroOrOne,
            Description = "Print this profile's JSON instead, to start your own from.",
        };
        var probe = new Option<string?>("--probe")
        {
            HelpName = "PORT",
            Description = "Listen to this port, and print the command that reads it.",
        };
        var command = new Command(
            "devices",
            "List serial ports and device profiles.\nExample: biosignal devices olimex > my-board.json")
        {
            name,
            probe,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(probe) is not null && parsed.GetValue(name) is not null)
                throw new InputException("NAME and --probe are mutually exclusive.");

            if (parsed.GetValue(probe) is { } port)
                ProbePort(port);
            else if (parsed.GetValue(name) is { } profileName)
                Console.Write(DeviceProfiles.ReadJsonText(profileName));
            else
                PrintPortsAndProfiles();
        });
        return command;
    }

    private static void ProbePort(string port)
    {
        Console.Error.WriteLine($"Listening on {port}...");
        var probeResult = new PortProbe(port, profile => SerialPortLink.Open(port, profile), new Clock()).Run();
        foreach (string note in probeResult.Notes)
            Console.Error.WriteLine($"'{port}' {note}");

        string portArgument = port.Contains(' ', StringComparison.Ordinal) ? $"\"{port}\"" : port;
        foreach (string options in probeResult.Options)
            Console.WriteLine($"biosignal monitor --serial {portArgument} {options}");
    }

    private static void PrintPortsAndProfiles()
    {
        Console.WriteLine("Serial ports");
        foreach (string port in SerialPortLink.GetPortNames().DefaultIfEmpty("none"))
            Console.WriteLine($"  {port}");

        Console.WriteLine();
        Console.WriteLine("Device profiles");
        foreach (var profile in DeviceProfiles.ShippedNames.Select(name => DeviceProfiles.Resolve(name)))
        {
            string signals = $"{profile.Channels.Count} {SignalNames.GetName(profile.Channels[0].Kind)}";
            Console.WriteLine(
                $"  {profile.Name,-12} {signals,6} {profile.RateHz,5} Hz {profile.Baud,7} baud  {profile.Description}");
        }
    }
}
