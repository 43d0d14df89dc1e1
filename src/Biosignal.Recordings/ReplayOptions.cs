namespace Biosignal.Recordings;

/// <summary>Options for a <see cref="RecordingReplay"/>.</summary>
public sealed record ReplayOptions
{
    /// <summary>
    /// Seconds of signal per second of scheduler time; 1 by default. <see cref="double.PositiveInfinity"/> replays as
    /// fast as the subscriber consumes the blocks.
    /// </summary>
    public double Speed { get; init; } = 1;

    /// <summary>Repeats the recording indefinitely as one stream with a continuously increasing index.</summary>
    public bool Loop { get; init; }

    /// <summary>
    /// The maximum duration of a block: at least 1 ms, and 100 ms by default. Null emits the reader's blocks unsliced,
    /// several thousand samples each, which is fastest.
    /// </summary>
    public TimeSpan? BlockDuration { get; init; } = TimeSpan.FromMilliseconds(100);

    /// <summary>The start offset, which becomes index 0. Later loop iterations start at the beginning.</summary>
    internal double FromSeconds { get; init; }

    /// <summary>
    /// Overrides <see cref="Speed"/>. Polled before each block and while waiting; 0 pauses the replay.
    /// </summary>
    internal Func<double>? CurrentSpeed { get; init; }
}
