namespace Biosignal.Monitor.Wards;

/// <summary>The origin of a bed's samples. The defaults describe a live device on an ordered transport.</summary>
internal interface IBedSource : IDisposable
{
    /// <summary>True if blocks can arrive out of order.</summary>
    bool CanReorder => false;

    /// <summary>True if exactly repeating samples indicate a hung device.</summary>
    bool CanFreeze => true;

    /// <summary>True while no samples are expected.</summary>
    bool IsSuspended => false;

    /// <summary>The lowest expected seconds of signal per wall-clock second.</summary>
    double MinSpeed => 1;

    /// <summary>Null unless the source plays a recording.</summary>
    ReplayState? Replay => null;

    /// <summary>Starts posting blocks to <paramref name="input"/> from the source's own thread.</summary>
    void Start(BedInput input);
}

/// <summary>A replay's playback state. The duration is null if the file does not declare it.</summary>
internal sealed record ReplayState(bool IsPaused, double Speed, double Seconds, double? DurationSeconds);

/// <summary>The source of every bed without a local one. The broker's message router posts its blocks.</summary>
internal sealed class MqttSource : IBedSource
{
    public static readonly MqttSource Instance = new();

    public bool CanReorder => true;

    public void Start(BedInput input)
    {
    }

    public void Dispose()
    {
    }
}
