using Biosignal.Analysis.Alarms;
using Biosignal.Mqtt;
using Biosignal.Signals;
using Microsoft.Extensions.Logging;

namespace Biosignal.Monitor.Settings;

/// <summary>The schema of appsettings.json. Each property name is a key.</summary>
internal sealed record MonitorSettings
{
    public const int CurrentVersion = 1;

    public int Version { get; init; } = CurrentVersion;

    /// <summary>Identifies this monitor in its status topic.</summary>
    public string Id { get; init; } = Names.Sanitize(Environment.MachineName);

    [FilePath]
    public string DataDir { get; init; } = "biosignal-data";

    public int? MainsHz { get; init; }

    [FilePath]
    public IReadOnlyList<string> Models { get; init; } = [];

    public AlarmLimits Alarms { get; init; } = new();

    public IReadOnlyList<BedSettings> Beds { get; init; } = [];

    public WardSettings Ward { get; init; } = new();

    public MqttSettings Mqtt { get; init; } = new();

    public HttpSettings Http { get; init; } = new();

    public StorageSettings Storage { get; init; } = new();

    public LoggingSettings Logging { get; init; } = new();

    public ClusterSettings Cluster { get; init; } = new();

    /// <summary>The database directory of a node that shares its data directory. Not a settings key.</summary>
    internal string? NodeDir { get; init; }

    internal string DatabaseDir => NodeDir ?? DataDir;

    /// <summary>
    /// Returns the limits of the bed's own entry, else of the first matching pattern, else the defaults.
    /// </summary>
    public AlarmLimits GetAlarmLimits(string bed) =>
        GetMatchingEntries(bed).Select(entry => entry.Alarms).FirstOrDefault(limits => limits is not null) ?? Alarms;

    public int? GetMainsHz(string bed) =>
        GetMatchingEntries(bed).Select(entry => entry.MainsHz).FirstOrDefault(hz => hz is not null) ?? MainsHz;

    /// <summary>Adds a bed with a source. It inherits the limits of an existing entry with the same id.</summary>
    public MonitorSettings WithBed(BedSettings bed)
    {
        var existing = Beds.FirstOrDefault(entry => entry.Id == bed.Id && entry.Source == BedSource.Mqtt);
        return this with
        {
            Beds =
            [
                .. Beds.Where(entry => entry != existing),
                bed with
                {
                    Alarms = existing?.Alarms,
                    MainsHz = existing?.MainsHz,
                },
            ],
        };
    }

    /// <summary>Removes Mqtt.Broker, for a client command whose option specifies the broker.</summary>
    public MonitorSettings WithoutBroker() => this with { Mqtt = Mqtt with { Broker = null } };

    private IEnumerable<BedSettings> GetMatchingEntries(string bed) =>
        Beds.Where(entry => Names.Matches(entry.Id, bed)).OrderBy(entry => entry.IsPattern);
}

internal enum BedSource
{
    Mqtt,
    Serial,
    Replay,
}

internal sealed record BedSettings
{
    /// <summary>A bed id, or a pattern with * whose limits apply to the matching beds.</summary>
    public string Id { get; init; } = "";

    public string? Serial { get; init; }

    public string? Device { get; init; }

    public int? Baud { get; init; }

    [FilePath]
    public string? Replay { get; init; }

    /// <summary>The custom topic of a device that publishes unframed numbers.</summary>
    public string? Topic { get; init; }

    public bool Loop { get; init; }

    public double Speed { get; init; } = 1;

    public string? Beats { get; init; }

    public string? Start { get; init; }

    public string? End { get; init; }

    public string? Zone { get; init; }

    public IReadOnlyList<string>? Channel { get; init; }

    public string? Kind { get; init; }

    public double? Rate { get; init; }

    public string? Unit { get; init; }

    public int? MainsHz { get; init; }

    public AlarmLimits? Alarms { get; init; }

    /// <summary>
    /// If true, a missing serial port fails startup. Not a settings key: set for a single bed on the command line.
    /// </summary>
    internal bool MustOpen { get; init; }

    internal SignalKind TopicKind => SignalNames.ParseKind(Kind ?? "") ?? SignalKind.Ecg;

    public bool IsPattern => Id.Contains('*', StringComparison.Ordinal);

    public BedSource Source =>
        Serial is not null ? BedSource.Serial
        : Replay is not null ? BedSource.Replay
        : BedSource.Mqtt;
}

internal sealed record WardSettings
{
    // The number of beds that two cores sustain with alert latency within 100 ms.
    public int MaxBeds { get; init; } = 2500;

    public double NoDataSeconds { get; init; } = 3;

    public double RetireAfterMinutes { get; init; } = 30;
}

internal sealed record StorageSettings
{
    public bool Record { get; init; } = true;

    public double FileMinutes { get; init; } = 60;

    /// <summary>The retention of recordings; null keeps them indefinitely.</summary>
    public double? RecordingDays { get; init; }

    /// <summary>The retention of beats, vitals and epochs, which can be recomputed from the recording.</summary>
    public double EventDays { get; init; } = 30;

    /// <summary>The retention of delivered alerts and of alarm strips; null keeps them indefinitely.</summary>
    public double? AlertDays { get; init; }

    /// <summary>Recording stops below this much free disk space, which is reserved for alerts.</summary>
    public int MinFreeMegabytes { get; init; } = 200;
}

internal enum LogFormat
{
    Text,
    Json,
}

internal sealed record LoggingSettings
{
    public LogLevel Level { get; init; } = LogLevel.Information;

    /// <summary>The log level for the web server and other .NET components.</summary>
    public LogLevel FrameworkLevel { get; init; } = LogLevel.Warning;

    public LogFormat Format { get; init; }
}

/// <summary>Marks a path that is resolved relative to the settings file's directory.</summary>
[AttributeUsage(AttributeTargets.Property)]
internal sealed class FilePathAttribute : Attribute;
