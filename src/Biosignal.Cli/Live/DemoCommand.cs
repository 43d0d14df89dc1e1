using System.CommandLine;
using Biosignal.Monitor.Settings;

namespace Biosignal.Cli.Live;

internal sealed class DemoCommand()
    : ServiceCommand(
        "demo",
        "Monitors the bundled recordings as live beds, in a loop.\nExample: biosignal demo --http-port 8080")
{
    // The start offsets make each recording raise its alarm within the first minute.
    private static readonly (string Record, string? Start)[] Beds =
    [
        ("mitdb-208", null),
        ("synthetic-asystole", null),
        ("synthetic-ecg-eeg", "70"),
        ("synthetic-3-leads", null),
    ];

    protected override MonitorSettings AddBeds(MonitorSettings settings, ParseResult parsed)
    {
        foreach (var (record, start) in Beds)
        {
            string file = Path.Combine(AppContext.BaseDirectory, "replay-data", record + ".hea");
            if (!File.Exists(file))
                throw new IOException($"demo recording '{file}' not found; reinstall the program.");
            settings = settings.WithBed(new BedSettings { Id = record, Replay = file, Start = start, Loop = true });
        }

        return settings;
    }
}
