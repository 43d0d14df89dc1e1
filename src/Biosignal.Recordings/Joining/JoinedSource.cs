using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Joining;

/// <summary>
/// Joins a bed's files into one recording, aligned by start time. A channel whose rate varies is resampled to its
/// highest rate.
/// </summary>
internal sealed class JoinedSource : RecordingSource
{
    // Start times have 1 ms resolution, so a file that starts within this tolerance of the previous end is contiguous.
    private const double ContiguityToleranceSeconds = 0.002;

    // The analysis synchronises its leads, so an absent lead must emit missing samples at this interval.
    private const double MaxLagSeconds = 0.5;

    // A stream's last record is padded, so a fast restart causes a short overlap.
    private const double OverlapToleranceSeconds = 2;

    private static readonly float[] MissingSample = [float.NaN];

    private readonly List<List<ChannelSegment>> channelSegments = [];

    /// <param name="files">One or more files, ordered by start time. They may overlap.</param>
    /// <param name="warnings">Receives a warning if files overlap.</param>
    public JoinedSource(List<BedFile> files, WarningList warnings)
    {
        var start = files[0].Start;
        var allParts = files.SelectMany(file =>
            file.Source.Signals.Select((signal, index) => (File: file, Index: index, Signal: signal)));
        var fullNames = files.SelectMany(file => file.Source.Waveforms)
            .Where(waveform => waveform.FullName is not null)
            .Select(waveform => (waveform.Label, Name: waveform.FullName!))
            .Distinct()
            .ToLookup(entry => entry.Label, entry => entry.Name);
        var signalGroups = allParts.GroupBy(part => (
            Name: GetChannelName(part.File, part.Index, fullNames),
            part.Signal.Channel.Kind,
            part.Signal.Channel.MillivoltsPerUnit is null));
        var signals = new List<StoredSignal>();
        foreach (var parts in signalGroups)
        {
            var signal = parts.MaxBy(part => part.Signal.Channel.RateHz).Signal
                .WithHighPass(parts.Max(part => part.Signal.Channel.HighPassHz));
            signals.Add(signal with { Channel = signal.Channel with { Name = parts.Key.Name } });
            channelSegments.Add([]);
            foreach (var part in parts)
                AddSegment(new ChannelSegment(part.File, part.Index, signal.Channel, 0), start, warnings);
        }

        BedFiles = files;
        Start = start;
        StartIsUtc = true;
        Signals = ChannelNames.WithUniqueNames(signals);
        DurationSeconds = (files.Max(file => file.End) - start).TotalSeconds;
        Files = [.. files.SelectMany(file => file.Source.Files)];
    }

    public override string Format => $"a bed's folder, {Files.Count} {(Files.Count == 1 ? "file" : "files")}";

    public override IReadOnlyList<string> Files { get; }

    public IReadOnlyList<BedFile> BedFiles { get; }

    public override bool CanSeek => true;

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) => ReadFrom(selected, 0);

    public override IEnumerable<SampleBlock> ReadFrom(IReadOnlyList<SelectedSignal> selected, double seconds)
    {
        JoinedChannelReader[] readers =
        [
            .. selected.Select(selection => new JoinedChannelReader(
                channelSegments[selection.Index],
                selection.Channel,
                (long)(seconds * Signals[selection.Index].Channel.RateHz))),
        ];
        long[] endIndexes = new long[readers.Length];
        try
        {
            Array.ForEach(readers, reader => reader.Advance());
            while (FindEarliestReader(readers) is { NextBlock: { } block } nextReader)
            {
                for (int i = 0; i < readers.Length; i++)
                {
                    long index = (long)(nextReader.NextSeconds * readers[i].Channel.RateHz);
                    if (readers[i] == nextReader)
                    {
                        endIndexes[i] = block.EndIndex;
                    }
                    else if (index >= endIndexes[i] && readers[i].NextSeconds > nextReader.NextSeconds + MaxLagSeconds
                        && (endIndexes[i] == 0 || index - endIndexes[i] > MaxLagSeconds * readers[i].Channel.RateHz))
                    {
                        endIndexes[i] = index + 1;
                        yield return new SampleBlock(readers[i].Channel, index, MissingSample);
                    }
                }

                yield return block;
                nextReader.Advance();
            }
        }
        finally
        {
            Array.ForEach(readers, reader => reader.Dispose());
        }
    }

    /// <summary>
    /// Returns a signal's name. Earlier releases stored only a truncated label, which is matched with the full name in
    /// later files if that is unambiguous.
    /// </summary>
    private static string GetChannelName(BedFile file, int index, ILookup<string, string> fullNames) =>
        file.Source.Waveforms[index] is { FullName: null, Label: var label }
        && fullNames[label].Count() == 1
        && file.Source.Waveforms.Count(waveform => waveform.Label == label) == 1
            ? fullNames[label].First()
            : file.Source.Signals[index].Channel.Name;

    private static JoinedChannelReader FindEarliestReader(JoinedChannelReader[] readers)
    {
        var earliest = readers[0];
        foreach (var reader in readers)
            earliest = reader.NextSeconds < earliest.NextSeconds ? reader : earliest;
        return earliest;
    }

    private void AddSegment(ChannelSegment segment, DateTimeOffset start, WarningList warnings)
    {
        double rateHz = segment.JoinedChannel.RateHz;
        long index = (long)Math.Round((segment.File.Start - start).TotalSeconds * rateHz);
        if (channelSegments[^1] is [.., var previous])
        {
            if (Math.Abs(index - previous.EndIndex) <= Math.Max(1, ContiguityToleranceSeconds * rateHz))
                index = previous.EndIndex;
            if (previous.EndIndex - index > OverlapToleranceSeconds * rateHz)
                warnings.Add("some files overlap in time; the file with the earliest start takes precedence.");
        }

        channelSegments[^1].Add(segment with { FirstIndex = index });
    }
}
