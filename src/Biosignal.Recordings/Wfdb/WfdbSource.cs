using Biosignal.Recordings.Formats;
using Biosignal.Signals;

namespace Biosignal.Recordings.Wfdb;

/// <summary>Reads a WFDB record. A signal with several samples per frame is read at its full rate.</summary>
internal sealed class WfdbSource : RecordingSource
{
    private const string NullName = "~";

    private readonly WfdbHeader header;
    private readonly WfdbHeader layoutHeader;
    private readonly WarningList warnings;

    public WfdbSource(string headerPath, WarningList warnings)
    {
        this.warnings = warnings;
        header = WfdbHeader.Read(headerPath);
        layoutHeader = Array.Find(header.Segments, segment => segment.Name != NullName) is { } first
            ? ReadSegmentHeader(first)
            : header;
        Signals = ChannelNames.WithUniqueNames(
            layoutHeader.Signals.Select((signal, i) =>
                CreateSignal(signal).WithHighPass(layoutHeader.GetHighPassHz(i))));
        Start = header.Start;
        Comments = header.Comments;
        DurationSeconds =
            (header.Segments.Length > 0
                ? header.Segments.Sum(segment => (double)segment.FrameCount)
                : GetAvailableFrameCount())
            / header.FrameRateHz;
        if (!header.HasDeclaredRate)
        {
            warnings.Add(
                $"WFDB header has no sample rate; using the default of {header.FrameRateHz} Hz. "
                + "Override it with --rate HZ.");
        }
    }

    public override string Format =>
        header.Segments.Length > 0
            ? $"WFDB, {header.Segments.Length} segments"
            : "WFDB, format "
                + string.Join(", ", header.Signals.Select(signal => signal.Format).Distinct().DefaultIfEmpty());

    public override bool CanSeek => layoutHeader.Signals.All(signal => signal.Format != 8);

    public override IReadOnlyList<string> Files =>
    [
        .. header.Segments.Where(segment => segment.Name != NullName).SelectMany(segment =>
            GetSignalFiles(ReadSegmentHeader(segment)).Prepend(header.ResolvePath(segment.Name + ".hea"))),
        .. GetSignalFiles(header),
    ];

    public override IEnumerable<SampleBlock> Read(IReadOnlyList<SelectedSignal> selected) => ReadFrom(selected, 0);

    public override IEnumerable<SampleBlock> ReadFrom(IReadOnlyList<SelectedSignal> selected, double seconds)
    {
        long fromFrame = (long)(seconds * header.FrameRateHz);
        return header.Segments.Length > 0
            ? ReadSegments(selected, fromFrame)
            : ReadSegment(header, selected, 0, null, fromFrame);
    }

    private static IEnumerable<string> GetSignalFiles(WfdbHeader segmentHeader) =>
        segmentHeader.Signals
            .Select(signal => signal.FileName)
            .Where(name => name != NullName)
            .Distinct()
            .Select(segmentHeader.ResolvePath);

    private static Channel CreateChannel(WfdbSignal signal) =>
        ChannelNames.CreateSignal(signal.Name, signal.Unit, 1, SignalKind.Other).Channel;

    private StoredSignal CreateSignal(WfdbSignal signal) => ChannelNames.CreateSignal(
        signal.Name, signal.Unit, header.FrameRateHz * signal.SamplesPerFrame,
        defaultKind: ChannelNames.ParseUnit(signal.Unit) == SignalUnit.Millivolts ? SignalKind.Ecg : SignalKind.Other);

    private long? GetAvailableFrameCount()
    {
        if (header.Signals is not [var first, ..]
            || !File.Exists(header.ResolvePath(first.FileName))
            || first.Format is 0 or > 500)
        {
            return header.FrameCount;
        }
        using var file = new BufferedFileReader(header.ResolvePath(first.FileName));
        return Math.Min(header.FrameCount ?? long.MaxValue, new WfdbSignalReader(header, 0, file, 1).StoredFrameCount);
    }

    private WfdbHeader ReadSegmentHeader(WfdbSegment segment)
    {
        string path = header.ResolvePath(segment.Name + ".hea");
        var segmentHeader = File.Exists(path)
            ? WfdbHeader.Read(path)
            : throw new InputException($"header file of segment {FileText.Quote(segment.Name)} not found.");
        return segmentHeader.Segments.Length == 0
            ? segmentHeader
            : throw new InputException($"segment {FileText.Quote(segment.Name)} must not have nested segments.");
    }

    private IEnumerable<SampleBlock> ReadSegments(IReadOnlyList<SelectedSignal> selected, long fromFrame)
    {
        long frame = 0;
        var endIndexes = new Dictionary<Channel, long>();
        foreach (var segment in header.Segments.Where(segment => segment.FrameCount > 0))
        {
            foreach (
                var block in segment.Name == NullName || frame + segment.FrameCount <= fromFrame
                    ? []
                    : ReadSegment(ReadSegmentHeader(segment), selected, frame, segment.FrameCount, fromFrame))
            {
                endIndexes[block.Channel] = block.EndIndex;
                yield return block;
            }

            frame += segment.FrameCount;
        }

        // A trailing gap is visible only if a sample marks its end.
        foreach (var (index, channel) in selected)
        {
            long end = frame * layoutHeader.Signals[index].SamplesPerFrame;
            if (endIndexes.GetValueOrDefault(channel) < end)
                yield return new SampleBlock(channel, end - 1, new[] { float.NaN });
        }
    }

    private IEnumerable<SampleBlock> ReadSegment(
        WfdbHeader segmentHeader,
        IReadOnlyList<SelectedSignal> selected,
        long firstFrame,
        long? segmentFrames,
        long fromFrame)
    {
        var files = new Dictionary<string, BufferedFileReader>();
        try
        {
            var sources = selected
                .Select(selection => OpenChannel(segmentHeader, selection, files))
                .OfType<ChannelSource>()
                .ToList();
            if (sources.Count == 0)
                yield break;

            long storedFrames = sources.Min(source => source.Reader.StoredFrameCount);
            long declaredFrames = segmentFrames ?? segmentHeader.FrameCount ?? storedFrames;
            if (storedFrames == 0 && segmentFrames is null)
                throw new InputException("the WFDB signal file contains no samples.");
            if (storedFrames < declaredFrames)
            {
                warnings.Add(
                    $"truncated WFDB signal file: expected {declaredFrames} frames, found {storedFrames}.");
            }

            // With several channels, each block is limited to 1 s to bound the lag between them.
            int framesPerBlock = Math.Clamp(
                selected.Count > 1 ? (int)header.FrameRateHz : BlockSamples,
                1,
                sources.Min(source => source.Reader.MaxFramesPerRead));
            float[] values = new float[framesPerBlock * sources.Max(source => source.SamplesPerFrame)];
            long frameCount = Math.Min(storedFrames, declaredFrames);
            long skippedFrames = Math.Clamp(fromFrame - firstFrame, 0, frameCount);
            sources.ForEach(source => source.Reader.SkipFrames(skippedFrames));
            for (long frame = skippedFrames; frame < frameCount; frame += framesPerBlock)
            {
                foreach (var (channel, reader, samplesPerFrame) in sources)
                {
                    var samples =
                        values.AsMemory(0, (int)Math.Min(framesPerBlock, frameCount - frame) * samplesPerFrame);
                    reader.ReadFrames(samples.Span);
                    yield return new SampleBlock(channel, (firstFrame + frame) * samplesPerFrame, samples);
                }
            }

            foreach (var source in sources.Where(source => source.Reader.HasChecksumMismatch(declaredFrames)))
            {
                warnings.Add(
                    $"checksum mismatch in channel '{source.Channel.Name}'; "
                    + "the file may be corrupt or modified.");
            }
        }
        finally
        {
            foreach (var file in files.Values)
                file.Dispose();
        }
    }

    /// <summary>Opens the selected signal in a segment. Returns null if the segment does not contain it.</summary>
    private ChannelSource? OpenChannel(
        WfdbHeader segmentHeader,
        SelectedSignal selection,
        Dictionary<string, BufferedFileReader> files)
    {
        // A zero-length first segment defines the layout. The other segments contain any subset, in any order.
        var layoutSignal = layoutHeader.Signals[selection.Index];
        int index = header.Segments is [{ FrameCount: 0 }, ..]
            ? Array.FindIndex(segmentHeader.Signals, signal => signal.Name == layoutSignal.Name)
            : selection.Index;
        if (index < 0
            || index >= segmentHeader.Signals.Length
            || (segmentHeader != header && segmentHeader.Signals[index].FileName == NullName))
        {
            return null;
        }

        var signal = segmentHeader.Signals[index];
        if (signal.SamplesPerFrame != layoutSignal.SamplesPerFrame || segmentHeader.FrameRateHz != header.FrameRateHz)
            throw new InputException($"sample rate of channel '{selection.Channel.Name}' differs between segments.");
        if (!files.TryGetValue(signal.FileName, out var file))
        {
            string path = segmentHeader.ResolvePath(signal.FileName);
            files[signal.FileName] = file = File.Exists(path)
                ? new BufferedFileReader(path)
                : throw new InputException(
                    $"signal file {FileText.Quote(signal.FileName)} not found; "
                    + "use --beats EXT to read beat times from an annotation file instead.");
        }

        double unitFactor =
            CreateChannel(signal).MillivoltsPerUnit / CreateChannel(layoutSignal).MillivoltsPerUnit ?? 1;
        return new ChannelSource(
            selection.Channel,
            new WfdbSignalReader(segmentHeader, index, file, unitFactor),
            signal.SamplesPerFrame);
    }

    private sealed record ChannelSource(Channel Channel, WfdbSignalReader Reader, int SamplesPerFrame);
}
