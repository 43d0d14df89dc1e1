using Biosignal.Signals;

namespace Biosignal.Recordings.Formats;

/// <summary>A channel's metadata as stored in the file.</summary>
/// <param name="Channel">The channel. Its rate is NaN if the file specifies none.</param>
/// <param name="UnitText">The unit string from the file, or empty.</param>
/// <param name="HasExplicitKind">True if the kind was inferred from the name or unit and is not a default.</param>
internal sealed record StoredSignal(Channel Channel, string UnitText, bool HasExplicitKind)
{
    /// <summary>
    /// The content type that excludes it from default selection, such as "a counter"; otherwise null.
    /// </summary>
    public string? ExclusionReason { get; init; }

    public StoredSignal WithOtherKind() =>
        this with { Channel = Channel with { Kind = SignalKind.Other }, HasExplicitKind = true };

    public StoredSignal WithHighPass(double? cornerHz) =>
        cornerHz > 0 ? this with { Channel = Channel with { HighPassHz = cornerHz } } : this;
}

/// <summary>The index of a signal to read, and the channel of its blocks with the options applied.</summary>
internal sealed record SelectedSignal(int Index, Channel Channel);

/// <summary>Base class of the format readers. Error messages omit the path, which the caller prefixes.</summary>
internal abstract class RecordingSource
{
    /// <summary>
    /// Large enough to amortise the per-block overhead, and small enough to fit in the CPU cache.
    /// </summary>
    protected const int BlockSamples = 4096;

    public abstract string Format { get; }

    public IReadOnlyList<StoredSignal> Signals { get; protected init; } = [];

    public DateTimeOffset? Start { get; protected init; }

    /// <summary>True if the start time is known to be UTC, not a recorder's local time.</summary>
    public bool StartIsUtc { get; protected init; }

    /// <summary>The paths of the signal files, if the opened path is not the only one.</summary>
    public virtual IReadOnlyList<string> Files => [];

    /// <summary>True if the cost of <see cref="ReadFrom"/> is independent of the start time.</summary>
    public virtual bool CanSeek => false;

    /// <summary>True if the channels were recorded at different times, so only one can be selected.</summary>
    public virtual bool ChannelsAreSeparateRecordings => false;

    /// <summary>The duration at the stored sample rates; an estimate for text files.</summary>
    public double? DurationSeconds { get; protected init; }

    public IReadOnlyList<string> Comments { get; protected init; } = [];

    /// <summary>The error message for a missing sample rate, with its cause and remedy.</summary>
    public string MissingRateMessage { get; protected init; } =
        "the file has no sample rate; specify it with --rate HZ.";

    /// <summary>
    /// Returns the block length. With several channels of one rate, a block is limited to 1 s so that no channel leads
    /// by more.
    /// </summary>
    public static int GetBlockLength(IReadOnlyList<SelectedSignal> selected) =>
        selected.Count > 1 ? (int)Math.Clamp(selected[0].Channel.RateHz, 1, BlockSamples) : BlockSamples;

    public abstract IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected);

    /// <summary>
    /// Like <see cref="Read"/>, but may skip samples before <paramref name="seconds"/>, measured at the stored rates.
    /// </summary>
    public virtual IEnumerable<SampleBlock> ReadFrom(IReadOnlyList<SelectedSignal> selected, double seconds) =>
        Read(selected);

    public virtual IEnumerable<Annotation> ReadAnnotations() => [];
}
