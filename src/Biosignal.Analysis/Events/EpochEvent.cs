using System.Collections.ObjectModel;
using Biosignal.Signals;

namespace Biosignal.Analysis.Events;

/// <summary>A model's label for an epoch.</summary>
/// <param name="Label">The class.</param>
/// <param name="Confidence">The probability that the label is correct, 0 to 1.</param>
/// <param name="Model">The model's name.</param>
public sealed record EpochLabel(string Label, double Confidence, string Model)
{
    /// <summary>For an LVQ model, the index of the nearest prototype.</summary>
    public int? Prototype { get; init; }

    /// <summary>
    /// For an LVQ model, the features that contributed most to the margin between that prototype and the nearest
    /// competing prototype, in descending order.
    /// </summary>
    public IReadOnlyList<string>? DecidedBy { get; init; }
}

/// <summary>A 30 s segment of one channel; <see cref="BedEvent.T"/> is its start time.</summary>
public sealed record EpochEvent : BedEvent
{
    /// <summary>The duration of a full epoch, in seconds.</summary>
    public const int WholeSeconds = 30;

    /// <summary>Epoch i starts at 30·i seconds.</summary>
    public required int Index { get; init; }

    /// <summary>The duration in seconds; less than 30 only for a stream's last epoch.</summary>
    public required double Duration { get; init; }

    /// <summary>The channel's name.</summary>
    public required string Channel { get; init; }

    /// <summary>The channel's signal kind.</summary>
    public required SignalKind Kind { get; init; }

    /// <summary>Signal quality, from 0 (unusable) to 1.</summary>
    public required double Quality { get; init; }

    /// <summary>The feature values by name; null for a value that cannot be computed.</summary>
    public required IReadOnlyDictionary<string, double?> Features { get; init; }

    /// <summary>Each task's label; empty for an unusable epoch.</summary>
    public required IReadOnlyDictionary<string, EpochLabel> Labels { get; init; }

    /// <summary>
    /// The reasons for omitted results of a cardiac epoch. Maps <c>sleep</c> or <c>apnea</c> (a label) or <c>hrv</c>
    /// (the features) to one of <see cref="WithheldReasons"/>.
    /// </summary>
    public IReadOnlyDictionary<string, string> Withheld { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    /// <summary>
    /// True if the epoch's quality permits classification, even with no model loaded. Not serialised.
    /// </summary>
    internal bool IsUsable { get; init; }

    /// <summary>
    /// The input row for a sleep or apnea model, set on an epoch that is not yet classified. Not serialised.
    /// </summary>
    internal double[]? SleepModelInputs { get; init; }
}
