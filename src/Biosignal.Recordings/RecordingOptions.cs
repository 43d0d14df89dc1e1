using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings;

/// <summary>Supplies or overrides a file's signal metadata.</summary>
public sealed record RecordingOptions
{
    /// <summary>
    /// Channels by name or by index from 0; "all" stands for every ECG and EEG channel.
    /// With none, up to three ECG leads and every EEG channel are taken.
    /// </summary>
    public IReadOnlyList<string> Channels { get; init; } = [];

    /// <summary>The signal kind of the specified channels. If none is specified, only this kind is selected.</summary>
    public SignalKind? Kind { get; init; }

    /// <summary>The sample rate of the selected channels, in Hz.</summary>
    public double? RateHz { get; init; }

    /// <summary>The unit of the selected channels' values.</summary>
    public SignalUnit? Unit { get; init; }

    /// <summary>The extension of a WFDB annotation file from which to read beat times instead of waveforms.</summary>
    public string? BeatsExtension { get; init; }

    /// <summary>
    /// The start of the range to read: an offset (90, 15m, 2h30m, +1:30:00), a time of day (23:30) or an ISO 8601 date
    /// and time. The first sample of the range has index 0.
    /// </summary>
    public string? Start { get; init; }

    /// <summary>
    /// The end of the range, in the same formats as <see cref="Start"/>. An offset is relative to the start of the full
    /// recording.
    /// </summary>
    public string? End { get; init; }

    /// <summary>
    /// The time zone for times of day. Defaults to the local zone for the monitor's recordings, and to UTC for other
    /// files, whose timestamps are then used unconverted.
    /// </summary>
    public TimeZoneInfo? Zone { get; init; }

    /// <summary>If no channel is specified, selects all channels, including those that are not analysed.</summary>
    internal bool SelectEveryChannel { get; init; }

    internal static TimeZoneInfo? FindTimeZone(string? name) =>
        name is null ? null
        : TimeZoneInfo.TryFindSystemTimeZoneById(name, out var zone) ? zone
        : throw new InputException(
            $"time zone {FileText.Quote(name)} not found; the local time zone is '{TimeZoneInfo.Local.Id}'.");
}
