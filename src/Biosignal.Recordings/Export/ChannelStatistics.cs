using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Export;

/// <summary>Per-channel statistics from a first pass, needed to write a header before the samples.</summary>
/// <param name="channel">The channel of the blocks.</param>
/// <param name="unitText">The unit string from the source file.</param>
internal sealed class ChannelStatistics(Channel channel, string unitText)
{
    // Gaps beyond this count are still exported, but not annotated.
    private const int MaxGaps = 100_000;

    // Larger quantisation steps would distort QRS notches and high-frequency EEG rhythms.
    private const double MaxEcgStepMv = 0.005;
    private const double MaxEegStepMv = 0.001;

    private float min = float.PositiveInfinity;
    private float max = float.NegativeInfinity;

    public Channel Channel => channel;

    /// <summary>Empty for uncalibrated counts.</summary>
    public string Unit => channel.Unit == SignalUnit.Counts ? unitText : SignalNames.GetName(channel.Unit);

    /// <summary>The channel name, prefixed with its kind if the name does not identify it.</summary>
    public string Label => ChannelNames.FormatLabel(channel, int.MaxValue);

    public double Min => min <= max ? min : 0;

    public double Max => min <= max ? max : 0;

    public bool IsIntegerValued { get; private set; } = true;

    public long SampleCount { get; private set; }

    /// <summary>The runs of missing samples, excluding a trailing run.</summary>
    public List<(long From, long To)> Gaps { get; } = [];

    /// <summary>The index after the last valid sample.</summary>
    public long ValidEndIndex { get; private set; }

    public static ChannelStatistics[] FromRecording(Recording recording)
    {
        var statistics = recording.Selected.ToDictionary(channel => channel, channel => new ChannelStatistics(
            channel,
            recording.Signals.First(signal => signal.Channel.Name == channel.Name).UnitText));
        foreach (var block in recording.ReadBlocks())
            statistics[block.Channel].AddBlock(block);
        return [.. recording.Selected.Select(channel => statistics[channel])];
    }

    /// <summary>
    /// Determines whether quantising by <paramref name="step"/>, in the channel's unit, loses detail.
    /// </summary>
    public bool IsStepTooCoarse(double step) =>
        channel.MillivoltsPerUnit is { } millivoltsPerUnit && channel.Kind != SignalKind.Other
            ? step * millivoltsPerUnit > (channel.Kind == SignalKind.Eeg ? MaxEegStepMv : MaxEcgStepMv)
            : channel.Kind != SignalKind.Other && IsIntegerValued && step > 1;

    private void AddBlock(SampleBlock block)
    {
        SampleCount = Math.Max(SampleCount, block.EndIndex);
        var samples = block.LeadOff ? [] : block.Samples.Span;
        for (int i = 0; i < samples.Length; i++)
        {
            if (!float.IsFinite(samples[i]))
                continue;
            if (block.Index + i > ValidEndIndex && Gaps.Count < MaxGaps)
                Gaps.Add((ValidEndIndex, block.Index + i));
            ValidEndIndex = block.Index + i + 1;
            min = Math.Min(min, samples[i]);
            max = Math.Max(max, samples[i]);
            IsIntegerValued &= float.IsInteger(samples[i]);
        }
    }
}
